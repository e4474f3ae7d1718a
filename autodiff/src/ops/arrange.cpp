// Ops that are made of gathers, slices and sums.

#include <numeric>

#include "ops/builtin.hpp"

namespace sympnet {
namespace {

using detail::fail;

Shape matrix_shape(const Var& x, std::string_view caller) {
  Shape shape = x.shape();
  if (shape.size() != 2) fail("{}: needs a matrix, not shape {}", caller, to_string(shape));
  return shape;
}

Var flattened(const Var& x) { return reshape(x, {x.size()}); }

/// With zeros except where keeps(column − row).
Var masked_diagonals(const Var& x, std::string_view caller, const auto& keeps) {
  const Shape shape = matrix_shape(x, caller);
  std::vector<std::size_t> kept;
  for (std::size_t e = 0; e < x.size(); ++e) {
    if (keeps(static_cast<std::ptrdiff_t>(e % shape[1]) -
              static_cast<std::ptrdiff_t>(e / shape[1])))
      kept.push_back(e);
  }
  return reshape(scatter_add(gather(flattened(x), kept), kept, x.size()), shape);
}

std::vector<std::size_t> diagonal_places(std::size_t rows, std::size_t columns) {
  std::vector<std::size_t> places(std::min(rows, columns));
  for (std::size_t i = 0; i < places.size(); ++i) places[i] = i * (columns + 1);
  return places;
}

}  // namespace

Var detail::strided(const Var& x, const Shape& shape, const std::vector<std::size_t>& strides) {
  std::vector<std::size_t> places{0};
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    std::vector<std::size_t> finer;
    finer.reserve(places.size() * shape[axis]);
    for (const std::size_t place : places) {
      for (std::size_t i = 0; i < shape[axis]; ++i) finer.push_back(place + i * strides[axis]);
    }
    places = std::move(finer);
  }
  const bool in_order = places.size() == x.size() &&
                        std::ranges::adjacent_find(places, std::greater_equal()) == places.end();
  return reshape(in_order ? x : gather(flattened(x), places), shape);
}

std::vector<std::size_t> detail::strides_of(const Shape& shape) {
  std::vector<std::size_t> strides(shape.size());
  std::exclusive_scan(shape.rbegin(), shape.rend(), strides.rbegin(), std::size_t{1},
                      std::multiplies());
  return strides;
}

Var transpose(const Var& x, const std::vector<std::size_t>& axes) {
  const Shape shape = x.shape();
  std::vector<std::size_t> every(shape.size());
  std::iota(every.begin(), every.end(), 0);
  if (!std::ranges::is_permutation(axes, every))
    fail("transpose: ({}) is no order of the axes of shape {}", fmt::join(axes, ", "),
         to_string(shape));
  const std::vector<std::size_t> old_strides = detail::strides_of(shape);
  Shape moved;
  std::vector<std::size_t> strides;
  for (const std::size_t axis : axes) {
    moved.push_back(shape[axis]);
    strides.push_back(old_strides[axis]);
  }
  return detail::strided(x, moved, strides);
}

Var pad(const Var& x, std::size_t before, std::size_t after, std::size_t axis) {
  Shape shape = x.shape();
  detail::require_axis(shape, axis, "pad");
  shape[axis] += before + after;
  return detail::sum_padded({{axis, before, x}}, shape);
}

Var diag(const Var& x) {
  if (x.shape().size() == 1) {
    const std::size_t n = x.size();
    return reshape(scatter_add(x, diagonal_places(n, n), n * n), {n, n});
  }
  const Shape shape = matrix_shape(x, "diag");
  return gather(flattened(x), diagonal_places(shape[0], shape[1]));
}

Var trace(const Var& x) {
  matrix_shape(x, "trace");
  return sum(diag(x));
}

Var tril(const Var& x, std::ptrdiff_t offset) {
  return masked_diagonals(x, "tril", [offset](std::ptrdiff_t k) { return k <= offset; });
}

Var triu(const Var& x, std::ptrdiff_t offset) {
  return masked_diagonals(x, "triu", [offset](std::ptrdiff_t k) { return k >= offset; });
}

Var cumsum(const Var& x, std::size_t axis) {
  const Shape shape = x.shape();
  detail::require_axis(shape, axis, "cumsum");
  std::vector<Var> sums;
  sums.reserve(shape[axis]);
  for (std::size_t i = 0; i < shape[axis]; ++i) {
    const Var term = slice(x, i, i + 1, axis);
    sums.push_back(i == 0 ? term : sums.back() + term);
  }
  return sums.empty() ? x : concat(sums, axis);
}

}  // namespace sympnet
