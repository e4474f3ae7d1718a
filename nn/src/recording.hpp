#pragma once

#include <sympnet/autodiff/plan.hpp>
#include <sympnet/nn/objective.hpp>

namespace sympnet::detail {

/// A function of the parameters and one sample of each of `arrays`, recorded for a Plan.
class Recording {
 public:
  Recording(const SampleFunction& function, const Parameters& layout,
            std::span<const Array> arrays);

  /// The flat parameters, then a sample of each array.
  const std::vector<Var>& inputs() const { return inputs_; }
  const Var& result() const { return result_; }

  /// seedᵀ·∂y/∂θ as a flat vector, and then the same by each of `others`.
  std::vector<Var> pull_back(const Var& y, const Var& seed,
                             const std::vector<Var>& others = {}) const;

  /// The mean of the result plus weight_decay·‖θ‖², and perhaps its gradient.
  std::vector<Var> mean_loss(double weight_decay, bool with_gradient) const;

 private:
  Tape tape_;
  std::vector<Var> inputs_;
  std::vector<Var> views_;  // Of each parameter, or else the flat vector alone.
  Var result_;
};

/// Fills a per-sample input of `plan` with the samples of `array` that pick(0), pick(1), … name.
template <class T, class Pick>
void gather_samples(Plan<T>& plan, std::size_t input, const Array& array, Pick pick) {
  const std::size_t size = array.size() / array.shape(0);
  const std::size_t stride = plan.stride();
  T* out = plan.input(input).data();
  for (std::size_t n = 0, count = plan.samples(); n < count; ++n) {
    const double* sample = array.data() + pick(n) * size;
    for (std::size_t e = 0; e < size; ++e) out[e * stride + n] = static_cast<T>(sample[e]);
  }
}

}  // namespace sympnet::detail
