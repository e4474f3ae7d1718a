#include "ops/builtin.hpp"

namespace sympnet {
namespace detail {
namespace {

/// The only op that mixes samples. Its kernel gives one sample's term.
struct SumSamples : KernelOp<SumSamples, BuiltinOp> {
  std::string name() const override { return "sum_samples"; }
  Shape shape(std::span<const Shape> inputs) const override { return inputs[0]; }
  bool per_sample(bool) const override { return false; }

  template <class T>
  void kernel(const Operands<T>& x) const {
    std::ranges::fill(x.output, T{0});
    for (const auto& term : x.inputs) {
      for (std::size_t i = 0; i < term.size(); ++i) x.output[i] += term[i];
    }
  }

  Var pull_back(const Pullback& at, std::size_t) const override { return at.adjoint; }

  Cells lower(Builder& builder, std::span<const Shape>, CellViews inputs) const override {
    return builder.sum_samples(copies_of(inputs));
  }
};

}  // namespace

Var sum_samples_of(const std::vector<Var>& terms) {
  return record_builtin(the<SumSamples>(), terms);
}

}  // namespace detail

Var sum_samples(const Var& x) { return detail::sum_samples_of({x}); }

Var mean_samples(const Var& x) { return sum_samples(x) / sum_samples(x.tape().constant(1)); }

}  // namespace sympnet
