#pragma once

#include <cmath>
#include <sympnet/sympnet.hpp>

namespace examples {

using namespace sympnet;

struct Arctan : KernelOp<Arctan> {
  std::string name() const override { return "arctan"; }
  Shape shape(std::span<const Shape> inputs) const override { return inputs[0]; }

  template <class T>
  void kernel(const Operands<T>& x) const {
    for (std::size_t i = 0; i < x.output.size(); ++i) x.output[i] = std::atan(x.inputs[0][i]);
  }

  Var pull_back(const Pullback& at, std::size_t) const override {
    return at.adjoint / (1 + square(at.inputs[0]));
  }
};

inline Var arctan(const Var& x) { return record(std::make_shared<Arctan>(), {x}); }

inline const bool arctan_registered = register_activation("arctan", arctan);

}  // namespace examples
