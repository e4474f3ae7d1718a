#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/nn/random.hpp>
#include <sympnet/nn/train.hpp>

namespace sympnet::detail {

/// The batches and the step sizes of Adam and SGD, which are the same wherever those run.
class DescentRule {
 public:
  static constexpr double beta1 = 0.9, beta2 = 0.999;

  /// `options` must outlive it.
  DescentRule(const TrainOptions& options, std::size_t samples)
      : options_(options), samples_(samples), batch_(options.batch < samples ? options.batch : 0) {}

  /// The samples of a step, or 0 for all.
  std::size_t batch() const { return batch_; }
  std::size_t steps_per_epoch() const { return batch_ == 0 ? 1 : (samples_ + batch_ - 1) / batch_; }

  /// Where a batch begins in the order. The last reaches back to be full.
  std::size_t first_of(std::size_t step) const {
    return std::min(step * batch_, samples_ - batch_);
  }

  /// The order depends on the seed and the epoch alone, so resuming needs no generator state.
  template <class Index>
  static void shuffle(std::span<Index> order, std::uint64_t seed, std::size_t epoch) {
    Random random(seed, epoch + 1);
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t i = order.size(); i > 1; --i) std::swap(order[i - 1], order[random.below(i)]);
  }

  /// SGD moves by scale·m. Adam moves by scale·m/(√v + epsilon), which is rate·m̂/(√v̂ + ε) with the
  /// bias corrections of m and v moved out of the loop.
  struct Step {
    double scale, epsilon = 0;
  };

  /// To be called once for each step, in turn.
  Step next(std::size_t epoch, std::size_t step) {
    const double steps =
        static_cast<double>(options_.epochs) * static_cast<double>(steps_per_epoch());
    const double done = static_cast<double>(epoch * steps_per_epoch() + step) / steps;
    const double rate = options_.rate * options_.schedule(done);
    if (options_.optimizer != Optimizer::adam) return {rate};
    beta1_power_ *= beta1;
    beta2_power_ *= beta2;
    const double correction = std::sqrt(1 - beta2_power_);
    return {rate * correction / (1 - beta1_power_), 1e-8 * correction};
  }

  /// A saved state is the weights, both moments, and then what these two append and take.
  void save(std::vector<double>& saved) const {
    saved.insert(saved.end(), {beta1_power_, beta2_power_});
  }
  bool restore(std::span<const double> saved, std::size_t weights) {
    if (saved.size() != 3 * weights + 2) return false;
    beta1_power_ = saved[saved.size() - 2];
    beta2_power_ = saved.back();
    return true;
  }

 private:
  const TrainOptions& options_;
  std::size_t samples_, batch_;
  double beta1_power_ = 1, beta2_power_ = 1;
};

}  // namespace sympnet::detail
