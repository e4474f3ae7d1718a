#include "modules/generating.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/autodiff/detail/newton_op.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "require.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t most_entries = 2 * GeneratingFunction::largest_d;
using SmallVector = std::array<double, most_entries>;
using SmallMatrix = std::array<SmallVector, most_entries>;

/// Gauss–Jordan elimination with row pivoting, of the leading n × n block.
SmallMatrix small_inverse(SmallMatrix a, std::size_t n) {
  SmallMatrix inverse{};
  for (std::size_t i = 0; i < n; ++i) inverse[i][i] = 1;
  for (std::size_t k = 0; k < n; ++k) {
    std::size_t pivot = k;
    for (std::size_t i = k; i < n; ++i)
      pivot = std::abs(a[i][k]) > std::abs(a[pivot][k]) ? i : pivot;
    std::swap(a[k], a[pivot]);
    std::swap(inverse[k], inverse[pivot]);
    for (std::size_t i = 0; i < n; ++i) {
      const double factor = i == k ? 0 : a[i][k] / a[k][k];
      for (std::size_t j = 0; j < n; ++j) {
        a[i][j] -= factor * a[k][j];
        inverse[i][j] -= factor * inverse[k][j];
      }
    }
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) inverse[i][j] /= a[i][i];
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

/// From (x, c), the m with m = x + J·∇S(m) for the coefficients c, and then the inverse of that
/// equation's Jacobian. It has no gradient of its own.
class GeneratingFunction::Midpoint : public KernelOp<Midpoint, NewtonOp> {
 public:
  Midpoint(std::size_t n, std::size_t degree)
      : monomials(n, degree), n_(n), slopes_(slopes_of(monomials)) {
    lower_ = static_cast<std::size_t>(Monomials::count(n, degree - 1));
    while (lower_slopes_ < slopes_.size() && slopes_[lower_slopes_].monomial < lower_)
      ++lower_slopes_;
  }

  std::string name() const override { return "implicit midpoint"; }
  Shape shape(std::span<const Shape>) const override { return {n_ + n_ * n_}; }
  Var pull_back(const Pullback&, std::size_t) const override { return {}; }

  template <class T>
  void kernel(const Operands<T>& operands) const {
    thread_local std::vector<double> field, values;  // The coefficients of J·∇S, and the monomials.
    field.assign(lower_ * n_, 0);
    values.resize(lower_);
    for (const MonomialSlope& slope : slopes_) {
      const double term = slope.power * operands.inputs[1][slope.monomial - 1];
      field[(slope.variable + n_ / 2) % n_ * lower_ + slope.lower] =
          slope.variable < n_ / 2 ? term : -term;
    }
    SmallVector x{};
    std::ranges::copy(operands.inputs[0], x.begin());
    SmallVector m = x;
    double last = 1;
    for (int iteration = 0; iteration < most_iterations && std::isfinite(last); ++iteration) {
      SmallMatrix inverse;
      const double change = newton_step(field, values, x, m, inverse);
      if (change < converged || (change < stalled && change >= last)) {
        T* out = std::copy_n(m.begin(), n_, operands.output.data());
        for (std::size_t i = 0; i < n_; ++i) out = std::copy_n(inverse[i].begin(), n_, out);
        return;
      }
      last = change;
    }
    std::ranges::fill(operands.output, std::numeric_limits<T>::quiet_NaN());
  }

  /// Each first and second derivative of S is a row of coefficients times the monomials.
  Equation equation(const Var& m, const std::vector<Var>& inputs) const override {
    Tape& tape = m.tape();
    const std::size_t d = n_ / 2, lowest = lower_slopes_ / n_;
    std::vector<const MonomialSlope*> sources(n_ * lower_);  // By variable and lower monomial.
    for (const MonomialSlope& slope : slopes_)
      sources[slope.variable * lower_ + slope.lower] = &slope;
    std::vector<Var> c(1);
    while (c.size() < monomials.size()) c.push_back(slice(inputs[1], c.size() - 1, c.size()));
    const Var values = concat({tape.constant(Array{1.0}), monomials.record(m)});
    // A row for each list of variables to differentiate by.
    const auto derivatives = [&](const std::vector<std::vector<std::size_t>>& rows,
                                 std::size_t terms) {
      std::vector<Var> picked;
      std::vector<double> factors;
      for (std::size_t i = 0; i < terms * rows.size(); ++i) {
        std::size_t monomial = i / rows.size();
        factors.push_back(1);
        for (const std::size_t variable : rows[i % rows.size()]) {
          factors.back() *= sources[variable * lower_ + monomial]->power;
          monomial = sources[variable * lower_ + monomial]->monomial;
        }
        picked.push_back(c[monomial]);
      }
      const Var table = concat(picked) * tape.constant(make_array({factors.size()}, factors));
      return matmul(slice(values, 0, terms), reshape(table, {terms, rows.size()}));
    };
    std::vector<std::vector<std::size_t>> singles, pairs;
    for (std::size_t i = 0; i < n_; ++i) {
      singles.push_back({i});
      for (std::size_t j = 0; j <= i; ++j) pairs.push_back({i, j});
    }
    const Var slope = derivatives(singles, lower_), curvature = derivatives(pairs, lowest);
    std::vector<Var> jacobian;
    for (std::size_t i = 0; i < n_; ++i) {
      for (std::size_t j = 0; j < n_; ++j) {
        const std::size_t high = std::max((i + d) % n_, j), low = std::min((i + d) % n_, j);
        jacobian.push_back((i == j) + (i < d ? 1 : -1) * curvature[high * (high + 1) / 2 + low]);
      }
    }
    return {m - inputs[0] - join({-slice(slope, d, n_), slice(slope, 0, d)}), stack(jacobian)};
  }

  const Monomials monomials;

 private:
  /// Moves m, and returns by how much, relative to its size.
  double newton_step(std::span<const double> field, std::span<double> values, const SmallVector& x,
                     SmallVector& m, SmallMatrix& inverse) const {
    monomials.evaluate(m.data(), values);
    SmallVector residual{};
    SmallMatrix jacobian{};
    for (std::size_t i = 0; i < n_; ++i) {
      residual[i] = m[i] - x[i];
      jacobian[i][i] = 1;
    }
    for (std::size_t k = 0; k < lower_; ++k) {
      for (std::size_t i = 0; i < n_; ++i) residual[i] -= field[i * lower_ + k] * values[k];
    }
    for (const MonomialSlope& slope : std::span(slopes_).first(lower_slopes_)) {
      const double value = slope.power * values[slope.lower];
      for (std::size_t i = 0; i < n_; ++i) {
        jacobian[i][slope.variable] -= field[i * lower_ + slope.monomial] * value;
      }
    }
    inverse = small_inverse(jacobian, n_);
    double change = 0, size = 1;
    for (std::size_t i = 0; i < n_; ++i) {
      double move = 0;
      for (std::size_t j = 0; j < n_; ++j) move += inverse[i][j] * residual[j];
      m[i] -= move;
      change += std::abs(move);
      size += std::abs(m[i]);
    }
    return change / size;
  }

  std::size_t n_;
  std::vector<MonomialSlope> slopes_;
  std::size_t lower_ = 0, lower_slopes_ = 0;  // Of the monomials below the top degree.
};

GeneratingFunction::GeneratingFunction(const ModuleConfig& config) : SymplecticModule(config) {
  constexpr double most_terms = 50'000;
  in_range("the d of a generating function", d(), 1, largest_d);
  if (Monomials::count(2 * d(), in_range("degree", config.degree, 2, limits::degree)) >
      most_terms) {
    fail("a generating function of degree {} has more than {} terms at d = {}", config.degree,
         most_terms, d());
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
