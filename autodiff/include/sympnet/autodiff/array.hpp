#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

// Newer xtensor releases keep their headers in subfolders.
#if __has_include(<xtensor/containers/xarray.hpp>)
#include <xtensor/containers/xarray.hpp>
#else
#include <xtensor/xarray.hpp>
#endif

namespace sympnet {

/// xtensor's defaults, spelled out: macros such as XTENSOR_USE_XSIMD change them, and a user's file
/// would then disagree with the library about the type.
template <class T>
using ArrayOf = xt::xarray<T, xt::layout_type::row_major, std::allocator<T>>;

/// The row-major array of the public API.
using Array = ArrayOf<double>;

/// The extent of each axis. A scalar has none.
using Shape = std::vector<std::size_t>;

std::size_t element_count(const Shape& shape);
Shape shape_of(const Array& array);

/// Such as "(3, 2)".
std::string to_string(const Shape& shape);

Array zeros(const Shape& shape);

/// Copies row-major `values`, whose number must fit `shape`.
Array make_array(const Shape& shape, std::span<const double> values);

}  // namespace sympnet
