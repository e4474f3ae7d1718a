// An entry that nothing uses has the adjoint 0, but 0 times an infinite slope would be NaN.

#include "ops/elementwise.hpp"

namespace sympnet::detail {
namespace {

/// The third input, or 0 where the first is 0 and the second is not finite. Where the second is
/// finite a zero may be mere chance, and has to keep its derivatives.
struct DropUnused : Elementwise<DropUnused, Function::drop_unused> {
  static constexpr auto label = "drop_unused";
  Use use_of(std::span<const Var>, std::size_t) const override { return Use::branch; }
  Var pull_back(const Pullback& at, std::size_t input) const override {
    return input == 2 ? of({at.inputs[0], at.inputs[1], at.adjoint}) : Var();
  }
};

}  // namespace

Var drop_unused(const Var& adjoint, const Var& x) { return DropUnused::of({adjoint, x, x}); }

Var drop_unused_factor(const Var& adjoint, const Var& factor, const Shape& kept) {
  // A shared factor would have to be copied for each sample.
  if (adjoint.per_sample() && !factor.per_sample()) return factor;
  return drop_unused(sum_to(abs(adjoint), kept), factor);
}

}  // namespace sympnet::detail
