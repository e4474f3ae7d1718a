#include "modules/generating.hpp"

#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/autodiff/detail/newton_op.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "require.hpp"

namespace sympnet::detail {
namespace {

template <std::size_t n>
using Square = std::array<std::array<double, n>, n>;

/// Gauss–Jordan elimination with row pivoting.
template <std::size_t n>
Square<n> small_inverse(Square<n> a) {
  Square<n> inverse{};
  for (std::size_t i = 0; i < n; ++i) inverse[i][i] = 1;
#pragma GCC unroll 8
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t i = k + 1; i < n; ++i) {
      if (std::abs(a[i][k]) <= std::abs(a[k][k])) continue;
      std::swap(a[k], a[i]);
      std::swap(inverse[k], inverse[i]);
    }
    const double scale = 1 / a[k][k];
    for (std::size_t j = 0; j < n; ++j) {
      a[k][j] *= scale;
      inverse[k][j] *= scale;
    }
#pragma GCC unroll 8
    for (std::size_t i = 0; i < n; ++i) {
      const double factor = a[i][k];
      for (std::size_t j = 0; j < n && i != k; ++j) {
        a[i][j] -= factor * a[k][j];
        inverse[i][j] -= factor * inverse[k][j];
      }
    }
  }
  return inverse;
}

}  // namespace

std::vector<MonomialSlope> slopes_of(const Monomials& monomials) {
  std::map<std::vector<std::size_t>, std::uint32_t> indices;
  std::vector<MonomialSlope> slopes;
  for (std::uint32_t m = 0; m < monomials.size(); ++m) {
    std::vector<std::size_t> powers = monomials.powers(m);
    indices[powers] = m;
    for (std::uint32_t v = 0; v < powers.size(); ++v) {
      if (powers[v] == 0) continue;
      const auto power = static_cast<double>(powers[v]--);
      slopes.push_back({m, v, indices.at(powers), power});
      ++powers[v];
    }
  }
  return slopes;
}

/// The first or the second derivatives of S = Σ cₘ·xᵐ, as polynomials. The coefficient of monomial
/// k in derivative r is factors[i]·c[sources[i]], where i = k·rows + r.
struct DerivativeTable {
  /// The second derivatives go as (0, 0), (1, 0), (1, 1), (2, 0), ….
  DerivativeTable(const std::vector<MonomialSlope>& slopes, std::size_t n, std::size_t degree,
                  bool second)
      : rows(second ? n * (n + 1) / 2 : n),
        terms(static_cast<std::size_t>(Monomials::count(n, degree - (second ? 2 : 1)))) {
    std::vector<const MonomialSlope*> raised(slopes.size());
    for (const MonomialSlope& slope : slopes) raised[slope.lower * n + slope.variable] = &slope;
    for (std::size_t i = 0; i < terms * n; ++i) {
      for (std::size_t j = 0; j <= (second ? i % n : 0); ++j) {
        const MonomialSlope& last = second ? *raised[raised[i]->monomial * n + j] : *raised[i];
        sources.push_back(last.monomial - 1);
        factors.push_back(last.power * (second ? raised[i]->power : 1));
      }
    }
  }

  template <class T>
  void fill(std::span<const T> c, std::vector<double>& table) const {
    table.resize(sources.size());
    for (std::size_t i = 0; i < table.size(); ++i) table[i] = factors[i] * c[sources[i]];
  }

  /// The derivatives, from the entries of c and the values of the monomials.
  Var record(const std::vector<Var>& c, const Var& values) const {
    std::vector<Var> picked;
    picked.reserve(sources.size());
    for (const std::uint32_t source : sources) picked.push_back(c[source]);
    const Var table =
        concat(picked) * values.tape().constant(make_array({factors.size()}, factors));
    return matmul(slice(values, 0, terms), reshape(table, {terms, rows}));
  }

  std::size_t rows, terms;
  std::vector<std::uint32_t> sources;
  std::vector<double> factors;
};

namespace {

/// The derivatives from a filled table. A known number of rows keeps their sums in registers.
template <std::size_t rows>
std::array<double, rows> table_sums(const std::vector<double>& table, const double* values) {
  std::array<double, rows> sums{};
  for (const double* at = table.data(); at != table.data() + table.size(); at += rows, ++values) {
#pragma GCC unroll 36
    for (std::size_t r = 0; r < rows; ++r) sums[r] += at[r] * *values;
  }
  return sums;
}

}  // namespace

/// From (x, c), the m with m = x + J·∇S(m) for the coefficients c, and then the inverse of that
/// equation's Jacobian. It has no gradient of its own.
class GeneratingFunction::Midpoint : public KernelOp<Midpoint, NewtonOp> {
 public:
  Midpoint(std::size_t n, std::size_t degree)
      : monomials(n, degree),
        n_(n),
        slopes_(slopes_of(monomials), n, degree, false),
        curvatures_(slopes_of(monomials), n, degree, true) {}

  std::string name() const override { return "implicit midpoint"; }
  Shape shape(std::span<const Shape>) const override { return {n_ + n_ * n_}; }
  Var pull_back(const Pullback&, std::size_t) const override { return {}; }

  template <class T>
  void kernel(const Operands<T>& operands) const {
    const std::span<const T> c = operands.inputs[1];
    thread_local Scratch scratch;
    thread_local std::vector<T> filled;  // One sample after another mostly has the same c.
    if (scratch.n != n_ || filled.size() != c.size() ||
        std::memcmp(filled.data(), c.data(), c.size_bytes()) != 0) {
      slopes_.fill(c, scratch.slopes);
      curvatures_.fill(c, scratch.curvatures);
      scratch.values.resize(slopes_.terms);
      scratch.n = n_;
      filled.assign(c.begin(), c.end());
    }
    static_assert(largest_d == 4);
    if (n_ == 2) solve<2>(scratch, operands);
    if (n_ == 4) solve<4>(scratch, operands);
    if (n_ == 6) solve<6>(scratch, operands);
    if (n_ == 8) solve<8>(scratch, operands);
  }

  double iteration_operations() const override {
    return static_cast<double>(slopes_.sources.size() + curvatures_.sources.size() +
                               2 * n_ * n_ * n_ + 32);
  }

  Equation equation(const Var& m, const std::vector<Var>& inputs) const override {
    std::vector<Var> c, residual, jacobian;
    while (c.size() < inputs[1].size()) c.push_back(slice(inputs[1], c.size(), c.size() + 1));
    const Var values = concat({m.tape().constant(Array{1.0}), monomials.record(m)});
    const Var slope = slopes_.record(c, values), curvature = curvatures_.record(c, values);
    for (std::size_t i = 0; i < n_; ++i) {
      residual.push_back(m[i] - inputs[0][i] + sign(i, n_) * slope[partner(i, n_)]);
      for (std::size_t j = 0; j < n_; ++j) {
        jacobian.push_back((i == j ? 1 : 0) + sign(i, n_) * curvature[pair_row(partner(i, n_), j)]);
      }
    }
    return {stack(residual), stack(jacobian)};
  }

  const Monomials monomials;

 private:
  struct Scratch {
    std::size_t n = 0;
    std::vector<double> slopes, curvatures, values;
  };

  // Entry i of −J·∇S is sign(i) times the slope by partner(i).
  static double sign(std::size_t i, std::size_t n) { return 2 * i < n ? 1 : -1; }
  static std::size_t partner(std::size_t i, std::size_t n) { return (i + n / 2) % n; }
  static std::size_t pair_row(std::size_t i, std::size_t j) {
    return std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j);
  }

  template <std::size_t n, class T>
  void solve(Scratch& scratch, const Operands<T>& operands) const {
    std::array<double, n> x;
    std::copy_n(operands.inputs[0].begin(), n, x.begin());
    std::array<double, n> m = x;
    double last = 1;
    for (int iteration = 0; iteration < most_iterations && std::isfinite(last); ++iteration) {
      Square<n> inverse;
      const double change = newton_step(scratch, x, m, inverse);
      if (change < converged || (change < stalled && change >= last)) {
        T* out = std::ranges::copy(m, operands.output.data()).out;
        for (const auto& row : inverse) out = std::ranges::copy(row, out).out;
        return;
      }
      last = change;
    }
    std::ranges::fill(operands.output, std::numeric_limits<T>::quiet_NaN());
  }

  /// Moves m, and returns by how much, relative to its size.
  template <std::size_t n>
  double newton_step(Scratch& scratch, const std::array<double, n>& x, std::array<double, n>& m,
                     Square<n>& inverse) const {
    monomials.evaluate(m.data(), scratch.values);
    const auto slope = table_sums<n>(scratch.slopes, scratch.values.data());
    const auto curvature = table_sums<n*(n + 1) / 2>(scratch.curvatures, scratch.values.data());
    std::array<double, n> residual;
    Square<n> jacobian;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < n; ++i) {
      residual[i] = m[i] - x[i] + sign(i, n) * slope[partner(i, n)];
#pragma GCC unroll 8
      for (std::size_t j = 0; j < n; ++j) {
        jacobian[i][j] = (i == j ? 1 : 0) + sign(i, n) * curvature[pair_row(partner(i, n), j)];
      }
    }
    inverse = small_inverse(jacobian);
    double change = 0, size = 1;
    for (std::size_t i = 0; i < n; ++i) {
      double move = 0;
      for (std::size_t j = 0; j < n; ++j) move += inverse[i][j] * residual[j];
      m[i] -= move;
      change += std::abs(move);
      size += std::abs(m[i]);
    }
    return change / size;
  }

  std::size_t n_;
  DerivativeTable slopes_, curvatures_;
};

GeneratingFunction::GeneratingFunction(const ModuleConfig& config) : SymplecticModule(config) {
  in_range("the d of a generating function", d(), 1, largest_d);
  if (Monomials::count(2 * d(), in_range("degree", config.degree, 2, limits::degree)) >
      Monomials::most_terms) {
    fail("a generating function of degree {} has more than {} terms at d = {}", config.degree,
         Monomials::most_terms, d());
  }
  midpoint_ = std::make_shared<Midpoint>(2 * d(), config.degree);
  add_parameter("a", {midpoint_->monomials.size() - 1}, init::zeros());
}

State GeneratingFunction::forward(const Weights& w, const State& state, const Var& h) const {
  const std::size_t n = 2 * d();
  const Var x = join(state), c = 0.5 * h * w["a"];
  const Var solved = stop_gradient(record(midpoint_, {x, c}));
  const Var inverse = reshape(slice(solved, n, solved.size()), {n, n});
  Var m = slice(solved, 0, n);
  // These Newton steps no longer move m, but each makes one more order of its derivatives right.
  for (int order = 0; order < 2; ++order) {
    const State slope =
        split(grad([&](const Var& y) { return dot(c, midpoint_->monomials.record(y)); }, m));
    m -= matmul(inverse, m - x - join({-slope.q, slope.p}));
  }
  return split(2 * with_gradient_of(slice(solved, 0, n), m) - x);
}

}  // namespace sympnet::detail
