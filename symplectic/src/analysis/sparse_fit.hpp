#pragma once

#include <sympnet/autodiff/array.hpp>

// Least squares for A·c = b, where the columns of A go from simple to complicated. A list of
// columns is ascending, and the coefficients of all others are 0.
namespace sympnet::detail {

using Columns = std::vector<std::size_t>;

/// The columns that the ones before them cannot stand in for. `reference` is A for points that are
/// known to fill a region, against which the part of a column that is new must not be small.
Columns independent_columns(const Array& a, const Array& reference);

std::vector<double> fit_columns(const Array& a, const Array& b, const Columns& columns);

/// Those of `columns` that are left after dropping, the last first, each that adds little to the
/// residual: less than a part of that residual, or than `floor`.
Columns columns_that_matter(const Array& a, const Array& b, const Columns& columns, double floor);

/// b − A·c.
Array residual_of(const Array& a, const Array& b, std::span<const double> coefficients);

}  // namespace sympnet::detail
