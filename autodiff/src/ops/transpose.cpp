#include "ops/builtin.hpp"

namespace sympnet {
namespace detail {
namespace {

struct Transpose : Rearrangement<Transpose> {
  std::string name() const override { return "transpose"; }

  Shape shape(std::span<const Shape> inputs) const override {
    return {inputs[0].rbegin(), inputs[0].rend()};
  }

  void kernel(const auto& x) const {
    const Shape& extents = x.shapes[0];
    for (std::size_t entry = 0; entry < x.output.size(); ++entry) {
      std::size_t rest = entry;
      std::size_t target = 0;
      for (auto extent = extents.rbegin(); extent != extents.rend(); ++extent) {
        target = target * *extent + rest % *extent;
        rest /= *extent;
      }
      x.output[target] = x.inputs[0][entry];
    }
  }

  Var pull_back(const Pullback& at, std::size_t) const override { return transpose(at.adjoint); }
};

}  // namespace
}  // namespace detail

Var transpose(const Var& x) {
  return detail::record_builtin(detail::the<detail::Transpose>(), {x});
}

}  // namespace sympnet
