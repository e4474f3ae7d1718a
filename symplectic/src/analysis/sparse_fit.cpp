#include "analysis/sparse_fit.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>

namespace sympnet::detail {
namespace {

/// Aᵀ·A for some columns. Its diagonal is a little larger, so that it stays positive definite.
Array gram_matrix(const Array& a, const Columns& columns) {
  const std::size_t rows = a.shape(0), n = columns.size();
  std::vector<double> picked(rows * n);
  for (std::size_t i = 0; i < picked.size(); ++i) picked[i] = a(i / n, columns[i % n]);
  Array gram = zeros({n, n});
  syrk(true, n, rows, picked.data(), n, 0, gram.data());
  for (std::size_t i = 0; i < n; ++i) {
    gram(i, i) = gram(i, i) * (1 + 1e-13) + 1e-290;
    for (std::size_t j = 0; j < i; ++j) gram(i, j) = gram(j, i);
  }
  return gram;
}

/// Takes row and column k out of the symmetric `matrix`, as in Gaussian elimination. Only the upper
/// triangle of the rows in `rest` is kept up.
void eliminate_column(Array& matrix, std::size_t k, std::span<const std::size_t> rest) {
  const std::size_t n = matrix.shape(0);
  std::vector<double> line(n);
  for (const std::size_t i : rest) line[i] = matrix(std::min(i, k), std::max(i, k));
  for (const std::size_t i : rest) {
    const double factor = line[i] / matrix(k, k);
    double* const row = &matrix(i, 0);
    for (std::size_t j = i; j <= rest.back(); ++j) row[j] -= factor * line[j];
  }
}

Columns first_columns(std::size_t count) {
  Columns all(count);
  for (std::size_t k = 0; k < count; ++k) all[k] = k;
  return all;
}

}  // namespace

Columns independent_columns(const Array& a, const Array& reference) {
  constexpr double rounding = 1e-11, thin = 0.25;  // Both of squared lengths.
  const Columns all = first_columns(a.shape(1));
  Array gram = gram_matrix(a, all), filled = gram_matrix(reference, all);
  std::vector<double> lengths, filled_lengths;
  for (const std::size_t k : all) {
    lengths.push_back(gram(k, k));
    filled_lengths.push_back(filled(k, k));
  }
  Columns kept;
  for (const std::size_t k : all) {
    const double fresh = gram(k, k) / lengths[k];
    if (!(lengths[k] > rounding * filled_lengths[k] && fresh > rounding &&
          fresh > thin * filled(k, k) / filled_lengths[k])) {
      continue;
    }
    kept.push_back(k);
    eliminate_column(gram, k, std::span(all).subspan(k + 1));
    eliminate_column(filled, k, std::span(all).subspan(k + 1));
  }
  return kept;
}

Array residual_of(const Array& a, const Array& b, std::span<const double> coefficients) {
  Array residual = b;
  gemv(false, a.shape(0), a.shape(1), -1, a.data(), a.shape(1), coefficients.data(), 1,
       residual.data());
  return residual;
}

std::vector<double> fit_columns(const Array& a, const Array& b, const Columns& columns) {
  const std::size_t n = columns.size();
  std::vector<double> coefficients(a.shape(1)), slope(a.shape(1)), move(n);
  Array gram = gram_matrix(a, columns);
  if (n == 0 || !cholesky(n, gram.data())) return coefficients;
  for (int round = 0; round < 3; ++round) {  // Refining wins back what the normal equations lose.
    gemv(true, a.shape(0), a.shape(1), 1, a.data(), a.shape(1),
         residual_of(a, b, coefficients).data(), 0, slope.data());
    for (std::size_t i = 0; i < n; ++i) move[i] = slope[columns[i]];
    cholesky_solve(n, gram.data(), move.data());
    for (std::size_t i = 0; i < n; ++i) coefficients[columns[i]] += move[i];
  }
  return coefficients;
}

// Dropping column k adds c[k]²/G⁻¹[k, k] to the squared residual, where G = Aᵀ·A.
Columns columns_that_matter(const Array& a, const Array& b, const Columns& columns, double floor) {
  if (columns.empty()) return columns;
  const std::vector<double> all = fit_columns(a, b, columns);
  const double error = frobenius_norm(residual_of(a, b, all));
  std::optional<Array> inverse = solve(gram_matrix(a, columns), identity(columns.size()));
  if (!inverse) return columns;
  std::vector<double> c;
  for (const std::size_t column : columns) c.push_back(all[column]);
  Columns left = first_columns(columns.size());
  double allowance = error * error;
  for (const double part : {0.01, 0.1, 0.3, 0.3}) {
    for (std::size_t place = left.size(); place-- > 0;) {
      const std::size_t k = left[place];
      const double pivot = (*inverse)(k, k), cost = c[k] * c[k] / pivot;
      if (!(pivot > 0)) continue;
      if (cost > floor * floor) {
        if (cost > std::min(allowance, part * part * error * error)) continue;
        allowance -= cost;
      }
      left.erase(left.begin() + place);
      for (const std::size_t i : left)
        c[i] -= c[k] * (*inverse)(std::min(i, k), std::max(i, k)) / pivot;
      eliminate_column(*inverse, k, left);
    }
  }
  for (std::size_t& k : left) k = columns[k];
  return left;
}

}  // namespace sympnet::detail
