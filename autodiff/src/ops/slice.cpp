// Slicing and concatenation, each the other's rule.

#include "ops/builtin.hpp"

namespace sympnet {
namespace detail {
namespace {

/// The number of entries in the axes from `axis` on.
std::size_t entries_from(const Shape& shape, std::size_t axis) {
  return element_count({shape.begin() + axis, shape.end()});
}

struct Slice : Rearrangement<Slice> {
  Slice(std::size_t first, std::size_t last, std::size_t along)
      : begin(first), end(last), axis(along) {}
  std::string name() const override { return "slice"; }
  std::vector<std::size_t> attributes() const override { return {begin, end, axis}; }

  Shape shape(std::span<const Shape> inputs) const override {
    Shape result = inputs[0];
    require_axis(result, axis, "slice");
    if (begin >= end || end > result[axis]) {
      fail("slice: [{}, {}) is empty or outside axis {} of shape {}", begin, end, axis,
           to_string(result));
    }
    result[axis] = end - begin;
    return result;
  }

  void kernel(const auto& x) const {
    const std::size_t block = entries_from(x.shapes[0], axis);
    const std::size_t inner = block / x.shapes[0][axis];
    auto out = x.output.begin();
    for (std::size_t first = 0; first < x.inputs[0].size(); first += block) {
      out = std::copy_n(x.inputs[0].begin() + first + begin * inner, (end - begin) * inner, out);
    }
  }

  Var pull_back(const Pullback& at, std::size_t) const override {
    const Shape whole = at.inputs[0].shape();
    std::vector<Var> parts;
    const auto pad = [&](std::size_t extent) {
      Shape padding = whole;
      padding[axis] = extent;
      if (extent > 0) parts.push_back(broadcast(at.adjoint.tape().constant(0), padding));
    };
    pad(begin);
    parts.push_back(at.adjoint);
    pad(whole[axis] - end);
    return concat(parts, axis);
  }

  std::size_t begin, end, axis;
};

struct Concat : Rearrangement<Concat> {
  explicit Concat(std::size_t along) : axis(along) {}
  std::string name() const override { return "concat"; }
  std::vector<std::size_t> attributes() const override { return {axis}; }

  Shape shape(std::span<const Shape> inputs) const override {
    Shape result = inputs[0];
    require_axis(result, axis, "concat");
    for (const Shape& next : inputs.subspan(1)) {
      Shape expected = result;
      if (next.size() == expected.size()) expected[axis] = next[axis];
      if (next != expected) {
        fail("concat: shapes {} and {} do not join along axis {}", to_string(inputs[0]),
             to_string(next), axis);
      }
      result[axis] += next[axis];
    }
    return result;
  }

  void kernel(const auto& x) const {
    const std::size_t blocks = x.inputs[0].size() / entries_from(x.shapes[0], axis);
    auto out = x.output.begin();
    for (std::size_t block = 0; block < blocks; ++block) {
      for (const auto& input : x.inputs) {
        const std::size_t count = input.size() / blocks;
        out = std::copy_n(input.begin() + block * count, count, out);
      }
    }
  }

  Var pull_back(const Pullback& at, std::size_t input) const override {
    std::size_t begin = 0;
    for (std::size_t i = 0; i < input; ++i) begin += Graph::node(at.inputs[i]).shape[axis];
    return slice(at.adjoint, begin, begin + at.inputs[input].shape()[axis], axis);
  }

  std::size_t axis;
};

}  // namespace
}  // namespace detail

Var slice(const Var& x, std::size_t begin, std::size_t end, std::size_t axis) {
  return record(std::make_shared<detail::Slice>(begin, end, axis), {x});
}

Var concat(const std::vector<Var>& parts, std::size_t axis) {
  return record(std::make_shared<detail::Concat>(axis), parts);
}

Var stack(const std::vector<Var>& parts) {
  if (parts.empty()) detail::fail("stack: needs at least one Var");
  std::vector<Var> rows;
  for (const Var& part : parts) {
    Shape shape = part.shape();
    if (shape != parts[0].shape()) {
      detail::fail("stack: shapes {} and {} differ", to_string(parts[0].shape()), to_string(shape));
    }
    shape.insert(shape.begin(), 1);
    rows.push_back(reshape(part, shape));
  }
  return concat(rows);
}

}  // namespace sympnet
