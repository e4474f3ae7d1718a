#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <sympnet/autodiff/array.hpp>
#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet {

std::size_t element_count(const Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies<>());
}

Shape shape_of(const Array& array) { return {array.shape().begin(), array.shape().end()}; }

std::string to_string(const Shape& shape) { return fmt::format("({})", fmt::join(shape, ", ")); }

Array zeros(const Shape& shape) {
  Array array = Array::from_shape(shape);
  std::fill_n(array.data(), array.size(), 0.0);
  return array;
}

Array make_array(const Shape& shape, std::span<const double> values) {
  if (values.size() != element_count(shape)) {
    detail::fail("make_array: {} values do not fill shape {}", values.size(), to_string(shape));
  }
  Array array = Array::from_shape(shape);
  std::copy(values.begin(), values.end(), array.data());
  return array;
}

}  // namespace sympnet
