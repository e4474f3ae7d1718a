#include "ops/builtin.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Broadcast : Rearrangement<Broadcast> {
  explicit Broadcast(Shape shape) : target(std::move(shape)) {}
  std::string name() const override { return "broadcast"; }

  Shape shape(std::span<const Shape> inputs) const override {
    if (common_shape(inputs[0], target) != target) {
      fail("broadcast: shape {} does not broadcast to {}", to_string(inputs[0]), to_string(target));
    }
    return target;
  }

  void kernel(const auto& x) const {
    auto out = x.output.begin();
    for (const std::size_t source : broadcast_sources(x.shapes[0], target)) {
      *out++ = x.inputs[0][source];
    }
  }

  Var pull_back(const Pullback& at, std::size_t) const override {
    return sum_to(at.adjoint, at.inputs[0].shape());
  }

  Shape target;
};

}  // namespace

std::optional<Shape> common_shape(Shape a, Shape b) {
  if (a.size() < b.size()) std::swap(a, b);
  for (std::size_t i = 0; i < b.size(); ++i) {
    std::size_t& extent = a[a.size() - b.size() + i];
    if (extent == 1) extent = b[i];
    if (b[i] != 1 && b[i] != extent) return std::nullopt;
  }
  return a;
}

std::vector<std::size_t> broadcast_sources(const Shape& from, const Shape& to) {
  if (element_count(to) == 0) return {};
  std::vector<std::size_t> sources{0};
  sources.reserve(element_count(to));
  std::size_t stride = 1;
  for (std::size_t back = 1; back <= to.size(); ++back) {
    const std::size_t extent = back <= from.size() ? from[from.size() - back] : 1;
    const std::size_t block = sources.size();
    for (std::size_t i = 1; i < to[to.size() - back]; ++i) {
      for (std::size_t j = 0; j < block; ++j) {
        sources.push_back(sources[j] + (extent == 1 ? 0 : i * stride));
      }
    }
    stride *= extent;
  }
  return sources;
}

std::vector<Var> broadcast_together(std::vector<Var> values, std::string_view caller) {
  Shape shape;
  for (const Var& value : values) {
    const std::optional<Shape> common = common_shape(shape, value.shape());
    if (!common) {
      fail("{}: shapes {} and {} do not broadcast", caller, to_string(shape),
           to_string(value.shape()));
    }
    shape = *common;
  }
  for (Var& value : values) value = broadcast(value, shape);
  return values;
}

}  // namespace detail

Var broadcast(const Var& x, const Shape& shape) {
  return x.shape() == shape ? x : record(std::make_shared<detail::Broadcast>(shape), {x});
}

}  // namespace sympnet
