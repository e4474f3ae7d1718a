#include "data/npy.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdint>
#include <optional>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "table/table.hpp"

namespace sympnet::detail {
namespace {

constexpr std::string_view npy_magic = "\x93NUMPY";

std::uint64_t unsigned_from(std::string_view bytes, bool big_endian) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    bits = bits << 8 | static_cast<unsigned char>(bytes[big_endian ? i : bytes.size() - 1 - i]);
  }
  return bits;
}

struct NpyType {
  char kind;  ///< 'f', 'i' or 'u'.
  std::size_t size;
  bool big_endian;

  double decode(std::string_view bytes) const {
    const std::uint64_t bits = unsigned_from(bytes, big_endian);
    if (kind == 'u') return static_cast<double>(bits);
    if (kind == 'f' && size == 8) return std::bit_cast<double>(bits);
    if (kind == 'f') return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    const std::size_t spare = 64 - 8 * size;  // Shifting up and back extends the sign.
    return static_cast<double>(static_cast<std::int64_t>(bits << spare) >> spare);
  }
};

[[noreturn]] void damaged_npy(const std::string& source) {
  fail("{}: the .npy header is damaged or truncated; write the file again with numpy.save", source);
}

/// The header from the value of `key` on. A header is a Python dictionary.
std::string_view npy_field(std::string_view header, std::string_view key,
                           const std::string& source) {
  const std::size_t colon = header.find(':', header.find(key));
  if (colon == std::string_view::npos) damaged_npy(source);
  return trim(header.substr(colon + 1));
}

std::optional<NpyType> npy_type(std::string_view field) {
  if (field.size() >= 5 && field[0] == field[4] &&
      (field[1] == '<' || field[1] == '>' || field[1] == '|')) {
    const std::string_view code = field.substr(2, 2);
    for (const std::string_view known :
         {"f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"}) {
      if (code == known)
        return NpyType{code[0], static_cast<std::size_t>(code[1] - '0'), field[1] == '>'};
    }
  }
  return {};
}

Shape npy_shape(std::string_view field, const std::string& source) {
  if (!field.starts_with('(')) damaged_npy(source);
  Shape shape;
  for (field = trim(field.substr(1)); !field.starts_with(')');) {
    const auto [end, error] =
        std::from_chars(field.data(), field.data() + field.size(), shape.emplace_back());
    if (error != std::errc() || shape.size() > 32) damaged_npy(source);
    field.remove_prefix(end - field.data());
    field.remove_prefix(std::min(field.find_first_not_of("L, "), field.size()));  // Python 2: 3L.
  }
  return shape;
}

/// The header, and the data after it.
std::pair<std::string_view, std::string_view> npy_parts(std::string_view bytes,
                                                        const std::string& source) {
  if (bytes.size() < 12) damaged_npy(source);
  const int version = static_cast<unsigned char>(bytes[6]);
  if (version < 1 || version > 3) {
    fail("{}: .npy format {} is unknown; write the file with numpy.save", source, version);
  }
  const std::size_t start = version == 1 ? 10 : 12;
  const std::size_t length = unsigned_from(bytes.substr(8, start - 8), false);
  if (length > bytes.size() - start) damaged_npy(source);
  return {bytes.substr(start, length), bytes.substr(start + length)};
}

}  // namespace

bool is_npy(std::string_view bytes) { return bytes.starts_with(npy_magic); }

bool holds_real_numbers(std::string_view bytes, const std::string& source) {
  return npy_type(npy_field(npy_parts(bytes, source).first, "descr", source)).has_value();
}

void require_array_size(std::size_t count, const std::string& source) {
  constexpr std::size_t most = limits::table_bytes / sizeof(float);
  if (count <= most) return;
  fail("{}: {} numbers are above the limit of {}; save fewer states", source, count, most);
}

Array parse_npy(std::string_view bytes, const std::string& source) {
  const auto [header, data] = npy_parts(bytes, source);
  const std::string_view element = npy_field(header, "descr", source);
  const std::optional<NpyType> known = npy_type(element);
  if (!known) {
    fail("{}: the element type {} is not float32, float64 or an integer; save array.astype(float)",
         source, excerpt(element.substr(0, element.find(','))));
  }
  const NpyType type = *known;
  const Shape shape = npy_shape(npy_field(header, "shape", source), source);
  const std::string_view order = npy_field(header, "fortran_order", source);
  const bool fortran = order.starts_with("True");
  if (!fortran && !order.starts_with("False")) damaged_npy(source);
  if (std::ranges::count(shape, 0) > 0) {  // Its other extents may be anything.
    return zeros(std::ranges::max(shape) <= limits::line_bytes && shape.size() <= 3 ? shape
                                                                                    : Shape{0});
  }
  double needed = static_cast<double>(type.size);  // A double, as the product may overflow.
  for (const std::size_t extent : shape) needed *= static_cast<double>(extent);
  if (const auto present = static_cast<double>(data.size()); needed != present) {
    fail("{} {}: shape {} takes {} bytes, and there are {}; write it again with one numpy.save",
         source, needed > present ? "is truncated" : "has data after its array", to_string(shape),
         needed, data.size());
  }
  require_array_size(data.size() / type.size, source);

  Array array = Array::from_shape(shape);
  for (std::size_t from = 0; from < array.size(); ++from) {
    std::size_t to = fortran ? 0 : from;
    // In Fortran's order the first index runs fastest.
    for (std::size_t axis = 0, rest = from; fortran && axis < shape.size(); rest /= shape[axis++]) {
      to = to * shape[axis] + rest % shape[axis];
    }
    array.data()[to] = type.decode(data.substr(from * type.size, type.size));
  }
  return array;
}

std::optional<NpyRows> npy_rows(std::string_view bytes, const std::string& source) {
  const auto [header, data] = npy_parts(bytes, source);
  const std::optional<NpyType> known = npy_type(npy_field(header, "descr", source));
  const Shape shape = npy_shape(npy_field(header, "shape", source), source);
  if (!known || shape.empty() || shape.size() > 2 || shape.back() > limits::line_bytes ||
      !npy_field(header, "fortran_order", source).starts_with("False")) {
    return {};
  }
  const auto decode = [type = *known](std::string_view part) {
    std::vector<double> values(part.size() / type.size);
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = type.decode(part.substr(i * type.size, type.size));
    }
    return values;
  };
  return NpyRows{bytes.size() - data.size(), shape.size() == 2 ? shape[0] : 1, shape.back(),
                 shape.back() * known->size, decode};
}

std::string npy_header(const Shape& shape) {
  std::string header =
      fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': {}, }}", to_string(shape));
  // The data start at a multiple of 64.
  header.append(63 - (10 + header.size()) % 64, ' ') += '\n';
  return std::string(npy_magic) + '\1' + '\0' + static_cast<char>(header.size()) +
         static_cast<char>(header.size() >> 8) + header;
}

std::string npy_values(std::span<const double> values) {
  std::string bytes(reinterpret_cast<const char*>(values.data()), values.size_bytes());
  for (auto at = bytes.begin(); std::endian::native == std::endian::big && at < bytes.end();
       at += 8) {
    std::reverse(at, at + 8);
  }
  return bytes;
}

std::string format_npy(const Array& array) {
  return npy_header(shape_of(array)) + npy_values({array.data(), array.size()});
}

}  // namespace sympnet::detail
