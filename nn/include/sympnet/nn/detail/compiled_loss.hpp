#pragma once

#include <sympnet/autodiff/plan.hpp>
#include <sympnet/nn/train.hpp>

namespace sympnet::detail {

/// An objective's mean loss with weight decay, and perhaps its gradient, as a plan.
template <class T>
class CompiledLoss {
 public:
  /// `batch` is the number of samples to hold, or 0 for all, which are then loaded at once.
  CompiledLoss(const Parameters& start, const Objective& objective, const TrainOptions& options,
               bool with_gradient, std::size_t batch = 0);

  void load_batch(std::span<const std::size_t> samples);

  /// The loss at parameters(), where it also leaves gradient().
  double run() {
    plan_.run();
    return *loss_;
  }

  std::span<T> parameters() const { return parameters_; }
  std::span<const T> gradient() const { return gradient_; }
  std::size_t workspace_bytes() const { return plan_.workspace_bytes(); }

 private:
  const Objective& objective_;
  Plan<T> plan_;
  std::span<T> parameters_;
  std::span<const T> gradient_;
  const T* loss_;
};

extern template class CompiledLoss<float>;
extern template class CompiledLoss<double>;

}  // namespace sympnet::detail
