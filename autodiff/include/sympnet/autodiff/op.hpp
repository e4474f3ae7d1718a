#pragma once

#include <memory>
#include <span>
#include <string>
#include <sympnet/autodiff/tape.hpp>
#include <vector>

namespace sympnet {

/// The row-major inputs and output of an op, for one sample.
template <class T>
struct Operands {
  std::span<const Shape> shapes;  ///< Of the inputs.
  std::span<const std::span<const T>> inputs;
  std::span<T> output;
};

/// What a derivative rule may use.
struct Pullback {
  std::vector<Var> inputs;
  Var output;
  Var adjoint;  ///< ∂loss/∂output, with the shape of the output.
};

/// A differentiable operation: a shape, a kernel and a rule. Derive from KernelOp.
class Op {
 public:
  virtual ~Op() = default;

  virtual std::string name() const = 0;

  /// The shape of the result. Throws an Error for inputs that do not fit.
  virtual Shape shape(std::span<const Shape> inputs) const = 0;

  /// ∂loss/∂inputs[input], or an empty Var for zero. Written in tape ops, so gradients nest.
  virtual Var pull_back(const Pullback& at, std::size_t input) const = 0;

  virtual void evaluate(const Operands<float>& operands) const = 0;
  virtual void evaluate(const Operands<double>& operands) const = 0;
};

/// An Op whose `template <class T> void kernel(const Operands<T>&) const` serves both precisions.
/// Kernels may run on several threads at once.
template <class Derived, class Base = Op>
class KernelOp : public Base {
 public:
  void evaluate(const Operands<float>& operands) const final { derived().kernel(operands); }
  void evaluate(const Operands<double>& operands) const final { derived().kernel(operands); }

 private:
  const Derived& derived() const { return static_cast<const Derived&>(*this); }
};

/// Records `op` on the tape of its inputs.
Var record(std::shared_ptr<const Op> op, const std::vector<Var>& inputs);

}  // namespace sympnet
