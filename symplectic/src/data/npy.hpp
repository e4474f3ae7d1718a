#pragma once

#include <string>
#include <string_view>
#include <sympnet/autodiff/array.hpp>

/// NumPy's array format. xtensor's reader is not used: it allocates whatever a header claims, does
/// not notice truncation, and reads one element type in one byte order.
namespace sympnet::detail {

bool is_npy(std::string_view bytes);

/// Whether the elements are floats or integers, as parse_npy needs, and not text or objects.
bool holds_real_numbers(std::string_view bytes, const std::string& source);

/// Throws if that many numbers are above the limit for one file.
void require_array_size(std::size_t count, const std::string& source);

/// Reads an array in either order and byte order.
Array parse_npy(std::string_view bytes, const std::string& source);

/// Format 1.0, float64, C order.
std::string format_npy(const Array& array);

}  // namespace sympnet::detail
