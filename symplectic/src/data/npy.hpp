#pragma once

#include <functional>
#include <optional>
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

/// Its two parts. The header of up to three axes has one length, whatever their extents.
std::string npy_header(const Shape& shape);
std::string npy_values(std::span<const double> values);

/// Where the rows of an array lie, for reading a few at a time.
struct NpyRows {
  std::size_t offset, rows, width, row_bytes;
  std::function<std::vector<double>(std::string_view)> decode;
};

/// From the first bytes of a file. Nothing unless it has rows of numbers in C order, or one row.
std::optional<NpyRows> npy_rows(std::string_view bytes, const std::string& source);

}  // namespace sympnet::detail
