#include "factorize/search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>
#include <tuple>

#include "factorize/block_diagonal.hpp"
#include "factorize/noise.hpp"
#include "factorize/refine.hpp"

// For H = [[A, B], [C, D]] and a symmetric s that makes K = A + s·C invertible,
//   H = up(−s) · low(C·K⁻¹) · diag(K, K⁻ᵀ) · up(K⁻¹·(B + s·D)).
// The outer factors of diag(K, K⁻ᵀ) merge with their neighbours, so four of them give five in all,
// and eight give nine. The search is over s, and over the symmetries of the problem.
namespace sympnet::detail {
namespace {

/// Hᵀ, J·H·J⁻¹ or both in place of H. Their factors are those of H, rearranged.
struct MatrixView {
  bool transpose, conjugate;
};
constexpr std::array<MatrixView, 4> matrix_views{
    {{false, false}, {false, true}, {true, false}, {true, true}}};

struct Quadrants {
  Array a, b, c, d;
  MatrixView view;
};

Quadrants quadrants_of(const Array& matrix, MatrixView view) {
  const std::size_t d = matrix.shape()[0] / 2;
  const Array h = view.transpose ? transposed(matrix) : matrix;
  const auto part = [&](std::size_t row, std::size_t col) { return block(h, row, col, d, d); };
  if (!view.conjugate) return {part(0, 0), part(0, d), part(d, 0), part(d, d), view};
  return {part(d, d), scaled(-1, part(d, 0)), scaled(-1, part(0, d)), part(0, 0), view};
}

void undo_view(std::vector<Factor>& factors, MatrixView view) {
  for (Factor& factor : factors) {
    if (view.transpose != view.conjugate) factor.side = opposite(factor.side);
    if (view.conjugate) factor.S = scaled(-1, factor.S);
  }
  if (view.transpose) std::reverse(factors.begin(), factors.end());
}

/// Merges neighbours of one side, and drops factors that are the identity to rounding.
std::vector<Factor> simplified_factors(const std::vector<Factor>& factors, std::size_t d) {
  std::vector<Factor> result;
  for (const Factor& factor : factors) {
    if (!result.empty() && result.back().side == factor.side) {
      result.back().S = added(result.back().S, factor.S);
    } else {
      result.push_back(factor);
    }
    if (frobenius_norm(result.back().S) <= 1e-15) result.pop_back();
  }
  if (result.empty()) result.push_back({Side::up, zeros({d, d})});
  return result;
}

/// An s with ‖K⁻¹‖ ≤ 2‖H‖ and ‖C·K⁻¹‖ ≤ 2, for `threshold` between 1/4 and 1/2.
///
/// An orthonormal basis of the columns of [A; C] has the form [Q·cos θ; Q·sin θ]·Vᵀ. Where
/// cos² θ is below the threshold, adding a multiple of sin θ keeps it away from zero.
Array lifting_shear(const Quadrants& h, double threshold) {
  const std::size_t d = h.a.shape()[0];
  Array columns = zeros({2 * d, d});
  set_block(columns, 0, 0, h.a);
  set_block(columns, d, 0, h.c);
  Svd cosines = svd(block(qr(columns).q, 0, 0, d, d));
  const double lift = 2 * std::sqrt(threshold / (1 - threshold));
  for (double& value : cosines.values) value = value * value < threshold ? lift : 0;
  return from_spectrum(cosines.u, cosines.values);
}

/// s = (C·Cᵀ)^(−1/2) − A·C⁻¹, which makes K orthogonal, if C is invertible.
std::optional<Array> orthogonalising_shear(const Quadrants& h) {
  Svd parts = svd(h.c);
  const auto ratio = solve(transposed(h.c), transposed(h.a));
  if (!ratio || !(parts.values.back() > 1e-8 * parts.values.front())) return std::nullopt;
  for (double& value : parts.values) value = 1 / value;
  return added(from_spectrum(parts.u, parts.values), symmetric_part(*ratio), -1);
}

class FactorSearch {
 public:
  /// `report` gets the number of attempts before each.
  FactorSearch(const Array& matrix, std::function<void(std::size_t)> report)
      : matrix_(matrix), d_(matrix.shape()[0] / 2), report_(std::move(report)) {}

  const FactorCandidate& best() const { return best_; }

  /// Factorizes with the shear s, and with `split` for diag(K, K⁻ᵀ).
  template <class Split>
  void attempt(const Quadrants& h, const Array& s, Split split) {
    report_(attempts_++);
    const Array k = added(h.a, product(s, h.c));
    if (!(frobenius_norm(k) < 1e150)) return;
    const auto first = solve(k, added(h.b, product(s, h.d)));
    const auto last = solve(transposed(k), transposed(h.c));
    if (!first || !last) return;
    MaybeFactors factors = split(k);
    if (!factors) return;
    factors->insert(factors->begin(), {Side::up, symmetric_part(*first)});
    factors->push_back({Side::low, symmetric_part(*last)});
    factors->push_back({Side::up, scaled(-1, s)});
    undo_view(*factors, h.view);
    consider(simplified_factors(*factors, d_));
  }

  /// Refines the best candidate, if it is new and has accuracy to gain.
  void polish() {
    if (!unpolished_ || best_.error <= 1e-13) return;
    consider(refine_factors(best_.factors, matrix_));
    unpolished_ = false;
  }

 private:
  /// Errors at the level of rounding tie, and then fewer and smaller factors win.
  static auto rank(const FactorCandidate& candidate) {
    return std::tuple(std::max(candidate.error, 1e-14), candidate.factors.size(),
                      candidate.largest);
  }

  void consider(std::vector<Factor> factors) {
    FactorCandidate candidate{std::move(factors)};
    candidate.error = frobenius_norm(added(multiply(candidate.factors, d_), matrix_, -1)) /
                      frobenius_norm(matrix_);
    if (!std::isfinite(candidate.error)) return;
    for (const Factor& factor : candidate.factors) {
      for (const double value : factor.S.storage()) {
        candidate.largest = std::max(candidate.largest, std::abs(value));
      }
    }
    if (rank(best_) <= rank(candidate)) return;
    best_ = std::move(candidate);
    unpolished_ = true;
  }

  const Array& matrix_;
  std::size_t d_;
  std::function<void(std::size_t)> report_;
  std::size_t attempts_ = 0;
  FactorCandidate best_;
  bool unpolished_ = false;
};

}  // namespace

FactorCandidate search_factors(const Array& matrix, const FactorizeOptions& options) {
  const int max_factors = options.max_factors;
  const std::size_t d = matrix.shape()[0] / 2;
  const std::size_t general_attempts = d <= 20 ? 32 : d <= 64 ? 8 : 2, repeats = d <= 20 ? 4 : 1;
  constexpr int least_exponent = -11;
  const std::size_t in_each_view = max_factors == 9 ? 7 : 4;
  const std::size_t most = matrix_views.size() * in_each_view +
                           (max_factors == 9 ? 0 : general_attempts + repeats * -least_exponent);
  FactorSearch search(matrix, [&](std::size_t begun) {
    if (options.progress) options.progress(static_cast<double>(begun) / static_cast<double>(most));
  });
  for (const MatrixView view : matrix_views) {
    const Quadrants h = quadrants_of(matrix, view);
    // Two thresholds, since angles that sit exactly on one can spoil its shear.
    for (const Array& s : {zeros({d, d}), lifting_shear(h, 0.27), lifting_shear(h, 0.41)}) {
      search.attempt(h, s, split_normal);
      if (max_factors == 9) search.attempt(h, s, split_polar);
    }
    if (const auto s = orthogonalising_shear(h)) search.attempt(h, *s, split_normal);
    if (d > 64 && search.best().error <= 1e-12) break;  // More views would cost much for little.
  }
  search.polish();
  if (max_factors == 9) return search.best();

  // Any other K needs a general symmetrizer. How good the best one is varies with s.
  std::mt19937_64 random(1);
  std::size_t attempts = 0;
  const auto attempt_general = [&](double perturbation) {
    const Quadrants h = quadrants_of(matrix, matrix_views[attempts++ % matrix_views.size()]);
    const Array s = added(lifting_shear(h, 0.41), symmetric_part(uniform_noise({d, d}, random)),
                          0.5 / std::sqrt(static_cast<double>(d)));
    search.attempt(h, s, [&](const Array& k) {
      const Array noise = uniform_noise({d, d}, random);
      const double size = perturbation * frobenius_norm(k) / frobenius_norm(noise);
      return split_general(added(k, noise, size), random);
    });
    search.polish();
  };
  while (attempts < general_attempts && search.best().error > 1e-12) {
    attempt_general(0);
  }
  // All symmetrizers of a defective K can be nearly singular. A nearby K has better ones.
  for (int exponent = least_exponent; exponent < 0; ++exponent) {
    const double perturbation = std::pow(10.0, exponent);
    for (std::size_t i = 0; i < repeats && search.best().error > perturbation; ++i) {
      attempt_general(perturbation);
    }
  }
  return search.best();
}

}  // namespace sympnet::detail
