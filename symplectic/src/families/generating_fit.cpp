#include "families/generating_fit.hpp"

#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>

#include <map>
#include "modules/monomials.hpp"
#include "train/linear_start.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t most_pairs_per_term = 8;

/// ∂(monomial)/∂x[variable] = power·(monomial `lower`).
struct MonomialSlope {
  std::uint32_t monomial, variable, lower;
  double power;
};

/// Those that are not zero, ordered by monomial.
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

/// ∇S(m) = g at the midpoints m, as equations for the coefficients of S. Those of a lower degree
/// are the first few.
class GradientEquations {
 public:
  GradientEquations(const Model& linear, const Dataset& dataset, std::size_t degree,
                    std::size_t most)
      : n_(2 * linear.d()), lower_(static_cast<std::size_t>(Monomials::count(n_, degree - 1))) {
    const Monomials monomials(n_, degree);
    slopes_ = slopes_of(monomials);
    const auto [before, after] = scaled_pairs(linear, dataset, most);
    const Array start = linear.net(before);
    const Array midpoints = scaled(0.5, added(start, after)), moves = added(after, start, -1);
    count_ = before.shape(0);
    values_.resize(count_ * lower_);
    for (std::size_t i = 0; i < count_; ++i) {
      monomials.evaluate(&midpoints(i, 0), {&values_[i * lower_], lower_});
      for (std::size_t v = 0; v < n_; ++v) {
        targets_.push_back(v < n_ / 2 ? moves(i, v + n_ / 2) : -moves(i, v - n_ / 2));
      }
    }
  }

  /// The upper triangle of AᵀA, from the far smaller Gram matrix of the monomials' values.
  std::vector<double> gram(std::size_t terms) const {
    std::vector<double> inner(lower_ * lower_), result(terms * terms);
    syrk(true, lower_, count_, values_.data(), lower_, 0, inner.data());
    for (std::size_t v = 0; v < n_; ++v) {
      std::vector<MonomialSlope> own;  // Both of their indices rise.
      std::ranges::copy_if(slopes_, std::back_inserter(own),
                           [v](const auto& s) { return s.variable == v; });
      for (auto a = own.begin(); a != own.end(); ++a) {
        for (auto b = a; b != own.end(); ++b) {
          result[(a->monomial - 1) * terms + b->monomial - 1] +=
              a->power * b->power * inner[a->lower * lower_ + b->lower];
        }
      }
    }
    return result;
  }

  /// g − A·c.
  std::vector<double> residuals(std::span<const double> c) const {
    std::vector<double> gradient(lower_ * n_), result = targets_;
    for (const MonomialSlope& s : slopes_) {
      if (s.monomial <= c.size()) gradient[s.lower * n_ + s.variable] = s.power * c[s.monomial - 1];
    }
    gemm(false, false, count_, n_, lower_, -1, values_.data(), lower_, gradient.data(), n_, 1,
         result.data(), n_);
    return result;
  }

  /// The first `terms` entries of Aᵀ·r.
  std::vector<double> pulled_back(std::span<const double> r, std::size_t terms) const {
    std::vector<double> sums(lower_ * n_), result(terms);
    gemm(true, false, lower_, n_, count_, 1, values_.data(), lower_, r.data(), n_, 0, sums.data(),
         n_);
    for (const MonomialSlope& s : slopes_) {
      if (s.monomial <= terms) result[s.monomial - 1] += s.power * sums[s.lower * n_ + s.variable];
    }
    return result;
  }

  double loss(std::span<const double> c) const {
    double sum = 0;
    for (const double r : residuals(c)) sum += r * r;
    return sum / static_cast<double>(targets_.size());
  }

 private:
  std::size_t n_, lower_, count_ = 0;
  std::vector<MonomialSlope> slopes_;
  std::vector<double> values_, targets_;
};

std::size_t term_count(std::size_t d, std::size_t degree) {
  return static_cast<std::size_t>(Monomials::count(2 * d, degree)) - 1;
}

/// Solves for the first `terms` coefficients, by the leading block of the Cholesky factor. Each
/// further pass wins back digits that the normal equations lose.
std::vector<double> refined_solution(const GradientEquations& equations,
                                     const std::vector<double>& factor, std::size_t all_terms,
                                     std::size_t terms) {
  std::vector<double> leading(terms * terms), c(terms);
  for (std::size_t i = 0; i < terms; ++i)
    std::copy_n(&factor[i * all_terms], terms, &leading[i * terms]);
  for (int pass = 0; pass < 2; ++pass) {
    std::vector<double> change = equations.pulled_back(equations.residuals(c), terms);
    cholesky_solve(terms, leading.data(), change.data());
    for (std::size_t i = 0; i < terms; ++i) c[i] += change[i];
  }
  return c;
}

}  // namespace

std::size_t affordable_degree(std::size_t d, std::size_t pairs, double seconds) {
  constexpr double most_terms = 6000;
  constexpr std::size_t most_degree = 30;
  std::size_t degree = 2;
  for (; degree < most_degree; ++degree) {
    const auto terms = static_cast<double>(term_count(d, degree + 1));
    const double used = std::min(static_cast<double>(pairs), most_pairs_per_term * terms);
    const double time = terms * (terms * (2e-11 * used + 4e-11 * terms) + 1e-7 * used);
    if (terms > most_terms || 3 * terms > static_cast<double>(2 * d * pairs) || time > seconds)
      break;
  }
  return degree;
}

std::optional<GeneratingFit> fit_generating(const Model& linear, const Dataset& training,
                                            const Dataset& held_out, std::size_t most_degree) {
  const SerialBlas serial;
  const std::size_t terms = term_count(linear.d(), most_degree);
  const GradientEquations equations(linear, training, most_degree,
                                    std::max<std::size_t>(4000, most_pairs_per_term * terms));
  const GradientEquations test(linear, held_out, most_degree, 2000);
  const std::vector<double> gram = equations.gram(terms);
  std::optional<GeneratingFit> best;
  double least = INFINITY;
  for (const double ridge : {1e-6, 1e-10, 1e-14}) {
    std::vector<double> factor = gram;
    for (std::size_t i = 0; i < terms; ++i)
      factor[i * terms + i] += ridge * factor[i * terms + i] + 1e-100;
    if (!cholesky(terms, factor.data())) continue;
    for (std::size_t degree = best ? best->degree : 2; degree <= most_degree; ++degree) {
      std::vector<double> c =
          refined_solution(equations, factor, terms, term_count(linear.d(), degree));
      const double loss = test.loss(c);
      if (!(loss < 0.8 * least)) continue;  // A richer one has to earn its place.
      least = loss;
      best = {degree, std::move(c)};
    }
  }
  if (!best) return best;
  const double first = equations.loss({}), last = equations.loss(best->coefficients);
  best->summary = {TrainStatus::converged, 1, first, last, last, 1, {{0, first}, {1, last}}};
  return best;
}

}  // namespace sympnet::detail
