#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/factorize.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "factorize/search.hpp"

namespace sympnet {
namespace {

void validate_factorize_input(const Array& matrix, const FactorizeOptions& options) {
  if (options.max_factors != 5 && options.max_factors != 9) {
    detail::fail("factorize: max_factors is {}, but must be 5 or 9", options.max_factors);
  }
  if (!std::isfinite(options.tolerance) || options.tolerance < 0) {
    detail::fail("factorize: tolerance is {}, but must be finite and at least 0",
                 options.tolerance);
  }
  const Shape shape = shape_of(matrix);
  if (shape.size() != 2 || shape[0] != shape[1]) {
    detail::fail("factorize: the matrix has shape {}, but must be square", to_string(shape));
  }
  const std::size_t n = shape[0];
  if (n == 0 || n % 2 != 0) {
    detail::fail(
        "factorize: the matrix is {0} × {0}, but must have an even size of at least 2: a row for "
        "each p, then one for each q",
        n);
  }
  const std::size_t max_d =
      options.max_factors == 5 ? limits::five_factor_dimension : limits::dimension;
  if (n / 2 > max_d) {
    detail::fail("factorize: d is {}, above the limit of {} for {} factors; {}", n / 2, max_d,
                 options.max_factors,
                 n / 2 <= limits::dimension ? "ask for nine" : "use a smaller matrix");
  }
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    constexpr double limit = 1e100;  // Products of three entries must not overflow.
    if (std::abs(matrix.data()[i]) <= limit) continue;
    detail::fail(
        "factorize: the entry in row {}, column {} is {}, but must be finite and at most {} in "
        "magnitude",
        i / n + 1, i % n + 1, matrix.data()[i], limit);
  }
}

/// Each entry of HᵀJH − J is measured against its own two columns, so that one large column cannot
/// hide a defect in the others.
double checked_symplectic_defect(const Array& matrix, double tolerance) {
  const std::size_t n = matrix.shape()[0], d = n / 2;
  const Array half = detail::product(detail::transposed(detail::block(matrix, 0, 0, d, n)),
                                     detail::block(matrix, d, 0, d, n));
  std::vector<double> norms(n);
  for (std::size_t j = 0; j < n; ++j) {
    norms[j] = detail::frobenius_norm(detail::block(matrix, 0, j, n, 1));
  }
  double defect = 0, difference = 0;
  std::size_t row = 0, col = 0;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = i + 1; j < n; ++j) {
      const double entry = half(i, j) - half(j, i) - (j == i + d ? 1 : 0);
      const double relative = std::abs(entry) / std::max(1.0, norms[i] * norms[j]);
      if (relative <= defect) continue;
      defect = relative;
      difference = entry;
      row = i;
      col = j;
    }
  }
  if (defect > tolerance) {
    detail::fail(
        "factorize: the matrix is not symplectic: its defect is {:.3g}, above the tolerance of "
        "{:.3g} (HᵀJH − J is {:.3g} in row {}, column {}). Check that all p come before all q; if "
        "the entries are rounded, give more digits or raise the tolerance",
        defect, tolerance, difference, row + 1, col + 1);
  }
  return defect;
}

std::string lost_accuracy_warning(const Factorization& result, int max_factors) {
  if (result.relative_error <= 1e-10) return {};
  const double kept = std::max(0.0, std::floor(-std::log10(result.relative_error)));
  return fmt::format(
      "the factors reproduce the matrix to a relative error of only {:.2g}, so about {:.0f} of 16 "
      "digits are lost: its condition number is {:.2g}, its symplectic defect {:.2g} and the "
      "largest factor {:.2g}{}",
      result.relative_error, 16 - kept, result.condition_number, result.symplectic_defect,
      result.largest_factor, max_factors == 5 ? "; nine factors are usually more accurate" : "");
}

}  // namespace

Factorization factorize(const Array& matrix, const FactorizeOptions& options) {
  validate_factorize_input(matrix, options);
  const detail::SerialBlas serial;
  Factorization result;
  result.symplectic_defect = checked_symplectic_defect(matrix, options.tolerance);
  result.condition_number = std::pow(detail::svd(matrix).values.front(), 2);
  detail::FactorCandidate best = detail::search_factors(matrix, options);
  if (best.factors.empty()) {
    detail::fail(
        "factorize: the matrix is singular in double precision (norm {:.3g}, symplectic defect "
        "{:.3g}); rescale p and q to bring its entries closer to 1",
        std::sqrt(result.condition_number), result.symplectic_defect);
  }
  result.factors = std::move(best.factors);
  result.relative_error = best.error;
  result.largest_factor = best.largest;
  result.warning = lost_accuracy_warning(result, options.max_factors);
  return result;
}

Array multiply(const std::vector<Factor>& factors, std::size_t d) {
  if (d == 0 || d > 1 << 20) detail::fail("multiply: d is {}, but must be from 1 to 2^20", d);
  const std::size_t n = 2 * d;
  Array result = detail::identity(n);
  double* const p = result.data();
  double* const q = p + d * n;
  for (std::size_t k = 0; k < factors.size(); ++k) {
    const Array& s = factors[k].S;
    if (shape_of(s) != Shape{d, d}) {
      detail::fail("multiply: S of factor {} has shape {}, but must be {}", k + 1,
                   to_string(shape_of(s)), to_string(Shape{d, d}));
    }
    const bool up = factors[k].side == Side::up;
    detail::gemm(false, false, d, n, d, 1, s.data(), d, up ? q : p, n, 1, up ? p : q, n);
  }
  return result;
}

}  // namespace sympnet
