// Linear systems and determinants. Elimination is recorded like any formula, with selects for the
// pivoting, so it needs no rule of its own.

#include <sympnet/autodiff/detail/graph_tools.hpp>

#include "ops/builtin.hpp"

namespace sympnet {
namespace {

using detail::fail;

std::size_t order_of(const Var& a, std::string_view caller) {
  constexpr std::size_t largest_order = 128;
  const Shape shape = a.shape();
  if (shape.size() != 2 || shape[0] != shape[1] || shape[0] == 0)
    fail("{}: needs a square matrix, not shape {}", caller, to_string(shape));
  if (shape[0] > largest_order)
    fail("{}: a matrix of {} rows is above the limit of {}", caller, shape[0], largest_order);
  return shape[0];
}

Var rest_of(const Var& row) { return slice(row, 1, row.size()); }

/// Moves to place k the row from there on whose first entry is the largest. Returns, for each
/// exchange that it considered, whether it made it.
std::vector<Var> choose_pivot(std::vector<Var>& rows, std::size_t k) {
  std::vector<Var> exchanges;
  for (std::size_t i = k + 1; i < rows.size(); ++i) {
    const Var larger = exchanges.emplace_back(square(rows[i][0]) > square(rows[k][0]));
    std::tie(rows[k], rows[i]) =
        std::pair(select(larger, rows[i], rows[k]), select(larger, rows[k], rows[i]));
  }
  return exchanges;
}

/// Numbers whose product is det A. With `guarded`, a pivot of 0 divides nothing.
std::vector<Var> signed_pivots(const Var& a, std::size_t n, bool guarded) {
  std::vector<Var> rows, pivots;
  rows.reserve(n);
  pivots.reserve(n);
  for (std::size_t i = 0; i < n; ++i) rows.push_back(a[i]);
  for (std::size_t k = 0; k < n; ++k) {
    Var sign = a.tape().constant(1);
    for (const Var& exchanged : choose_pivot(rows, k)) sign *= 1 - 2 * exchanged;
    const Var pivot = rows[k][0], divisor = guarded ? select(pivot, pivot, 1.0) : pivot;
    pivots.push_back(sign * pivot);
    for (std::size_t i = k + 1; i < n; ++i)
      rows[i] = rest_of(rows[i]) - rows[i][0] / divisor * rest_of(rows[k]);
  }
  return pivots;
}

/// The guard gives a singular matrix its value, but would give it a wrong gradient instead of NaN.
Var of_pivots(const Var& a, std::string_view caller, const auto& combine) {
  const std::size_t n = order_of(a, caller);
  return detail::with_gradient_of(combine(signed_pivots(a, n, true)),
                                  combine(signed_pivots(a, n, false)));
}

}  // namespace

// Gauss–Jordan. Each row holds the columns of A that are still to be cleared, and its part of b.
Var detail::eliminate(const Var& a, const Var& b) {
  const std::size_t n = a.shape()[0];
  std::vector<Var> rows;
  rows.reserve(n);
  for (std::size_t i = 0; i < n; ++i) rows.push_back(concat({a[i], b[i]}));
  for (std::size_t k = 0; k < n; ++k) {
    choose_pivot(rows, k);
    const Var pivot = (1 / rows[k][0]) * rest_of(rows[k]);
    for (std::size_t i = 0; i < n; ++i)
      rows[i] = i == k ? pivot : rest_of(rows[i]) - rows[i][0] * pivot;
  }
  return stack(rows);
}

Var solve(const Var& a, const Var& b) {
  const std::size_t n = order_of(a, "solve");
  const Shape shape = b.shape();
  if (shape.empty() || shape.size() > 2 || shape[0] != n)
    fail("solve: shapes {} and {} do not fit", to_string(a.shape()), to_string(shape));
  return reshape(detail::eliminate(a, reshape(b, {n, b.size() / n})), shape);
}

Var inv(const Var& a) {
  const std::size_t n = order_of(a, "inv");
  Array identity = zeros({n, n});
  for (std::size_t i = 0; i < n; ++i) identity(i, i) = 1;
  return detail::eliminate(a, a.tape().constant(identity));
}

Var det(const Var& a) {
  return of_pivots(a, "det", [](const std::vector<Var>& pivots) {
    Var product = pivots[0];
    for (const Var& pivot : std::span(pivots).subspan(1)) product *= pivot;
    return product;
  });
}

Var log_abs_det(const Var& a) {
  return of_pivots(a, "log_abs_det",
                   [](const std::vector<Var>& pivots) { return sum(log(abs(stack(pivots)))); });
}

}  // namespace sympnet
