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
  std::array<std::size_t, 3> attributes() const override { return {begin, end, axis}; }

  Shape shape(std::span<const Shape> inputs) const override {
    Shape result = inputs[0];
    require_axis(result, axis, "slice");
    if (begin > end || end > result[axis]) {
      fail("slice: [{}, {}) is no range within axis {} of shape {}", begin, end, axis,
           to_string(result));
    }
    result[axis] = end - begin;
    return result;
  }

  void kernel(const auto& x) const {
    const std::size_t block = entries_from(x.shapes[0], axis);
    const std::size_t inner = entries_from(x.shapes[0], axis + 1);
    auto out = x.output.begin();
    for (std::size_t first = 0; first < x.inputs[0].size(); first += block) {
      out = std::copy_n(x.inputs[0].begin() + first + begin * inner, (end - begin) * inner, out);
    }
  }

  Use use_of(std::span<const Var>, std::size_t) const override { return Use::part; }

  Var pull_back(const Pullback& at, std::size_t) const override {
    return sum_padded({{axis, begin, at.adjoint}}, at.inputs[0].shape());
  }

  std::size_t begin, end, axis;
};

struct Concat : Rearrangement<Concat> {
  Concat(const std::vector<Var>& parts, std::size_t along) : axis(along) {
    for (const Var& part : parts) {
      const Shape shape = part.shape();
      bounds.push_back(bounds.back() + (axis < shape.size() ? shape[axis] : 0));
    }
  }
  std::string name() const override { return "concat"; }
  std::array<std::size_t, 3> attributes() const override { return {axis}; }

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
    const std::size_t blocks = element_count({x.shapes[0].begin(), x.shapes[0].begin() + axis});
    auto out = x.output.begin();
    for (std::size_t block = 0; block < blocks; ++block) {
      for (const auto& input : x.inputs) {
        const std::size_t count = input.size() / blocks;
        out = std::copy_n(input.begin() + block * count, count, out);
      }
    }
  }

  Var pull_back(const Pullback& at, std::size_t input) const override {
    return slice(at.adjoint, bounds[input], bounds[input + 1], axis);
  }

  std::size_t axis;
  std::vector<std::size_t> bounds{0};  // Of the parts along the axis.
};

}  // namespace

std::optional<SliceAdjoint> slice_adjoint(const Node& node, const Var& adjoint) {
  if (typeid(*node.op) != typeid(Slice)) return std::nullopt;
  const auto& op = static_cast<const Slice&>(*node.op);
  return SliceAdjoint{op.axis, op.begin, adjoint};
}

Var sum_padded(const std::vector<SliceAdjoint>& parts, const Shape& shape) {
  const auto range = [](const SliceAdjoint& part) {
    return std::array{part.axis, part.begin, part.begin + part.adjoint.shape()[part.axis]};
  };
  std::map<std::array<std::size_t, 3>, Var> sums;  // By axis, begin and end.
  for (const SliceAdjoint& part : parts) {
    Var& sum = sums[range(part)];
    sum = sum ? sum + part.adjoint : part.adjoint;
  }
  Var total;
  while (!sums.empty()) {  // Each round takes ranges that follow each other along one axis.
    const std::size_t axis = sums.begin()->first[0];
    Tape& tape = sums.begin()->second.tape();
    std::vector<Var> row;
    std::size_t filled = 0;
    const auto pad_to = [&](std::size_t position) {
      Shape padding = shape;
      padding[axis] = position - filled;
      if (position > filled) row.push_back(broadcast(tape.constant(0), padding));
    };
    for (auto next = sums.begin(); next != sums.end() && next->first[0] == axis;
         next = sums.lower_bound({axis, filled, 0})) {
      pad_to(next->first[1]);
      row.push_back(next->second);
      filled = next->first[2];
      sums.erase(next);
    }
    pad_to(shape[axis]);
    total = total ? total + concat(row, axis) : concat(row, axis);
  }
  return total;
}

}  // namespace detail

Var slice(const Var& x, std::size_t begin, std::size_t end, std::size_t axis) {
  return record(std::make_shared<detail::Slice>(begin, end, axis), {x});
}

Var concat(const std::vector<Var>& parts, std::size_t axis) {
  return record(std::make_shared<detail::Concat>(parts, axis), parts);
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
