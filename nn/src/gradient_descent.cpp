// Adam and SGD with momentum, on full or mini batches.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/autodiff/detail/streams.hpp>
#include <sympnet/nn/detail/compiled_loss.hpp>
#include <sympnet/nn/random.hpp>

#include "method.hpp"

namespace sympnet::detail {
namespace {

template <class T>
class GradientDescent : public Method {
 public:
  GradientDescent(const Parameters& start, const Objective& objective, const TrainOptions& options)
      : options_(options),
        samples_(objective.data[0].shape(0)),
        batch_(options.batch < samples_ ? options.batch : 0),
        step_(start, objective, options, true, batch_),
        theta_(step_.parameters()),
        moments_(2 * start.size()) {
    if (batch_ != 0) whole_.emplace(start, objective, options, false);
  }

  double loss() override {
    if (whole_) {
      std::ranges::copy(theta_, whole_->parameters().begin());
      return whole_->run();
    }
    if (!evaluated_) evaluated_ = step_.run();
    return *evaluated_;
  }

  void copy_iterate(std::span<double> out) const override {
    const T* theta = theta_.data();
#pragma omp simd
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = theta[i];
  }

  std::optional<double> advance(std::size_t epoch) override {
    if (batch_ != 0) return run_batches(epoch);
    const double before = loss();
    update(epoch, 1);
    evaluated_.reset();
    return before;
  }

  std::vector<double> save() const override {
    std::vector<double> saved(theta_.begin(), theta_.end());
    saved.insert(saved.end(), moments_.begin(), moments_.end());
    saved.insert(saved.end(), {beta1_power_, beta2_power_});
    return saved;
  }

  bool restore(std::span<const double> saved) override {
    if (saved.size() != 3 * theta_.size() + 2) return false;
    std::copy_n(saved.begin(), theta_.size(), theta_.begin());
    std::copy_n(saved.begin() + theta_.size(), moments_.size(), moments_.begin());
    beta1_power_ = saved[saved.size() - 2];
    beta2_power_ = saved.back();
    evaluated_.reset();
    return true;
  }

 private:
  /// The order depends on the seed and the epoch alone, so resuming needs no generator state.
  double run_batches(std::size_t epoch) {
    Random random(options_.seed, epoch + 1);
    order_.resize(samples_);
    std::iota(order_.begin(), order_.end(), 0);
    for (std::size_t i = samples_; i > 1; --i) std::swap(order_[i - 1], order_[random.below(i)]);
    const std::size_t batches = (samples_ + batch_ - 1) / batch_;
    double total = 0;
    for (std::size_t b = 0; b < batches; ++b) {
      // The last batch reaches back to be full.
      step_.load_batch(std::span(order_).subspan(std::min(b * batch_, samples_ - batch_), batch_));
      total += step_.run();
      update(epoch * batches + b, batches);
    }
    return total / static_cast<double>(batches);
  }

  void update(std::size_t step, std::size_t steps_per_epoch) {
    const double steps =
        static_cast<double>(options_.epochs) * static_cast<double>(steps_per_epoch);
    const double rate = options_.rate * options_.schedule(static_cast<double>(step) / steps);
    options_.optimizer == Optimizer::adam ? adam(rate) : sgd(rate);
  }

  /// θ −= rate·m̂/(√v̂ + ε), with the bias corrections of m and v moved out of the loop.
  void adam(double rate) {
    constexpr double beta1 = 0.9, beta2 = 0.999;
    beta1_power_ *= beta1;
    beta2_power_ *= beta2;
    const double correction = std::sqrt(1 - beta2_power_);
    const T scale = static_cast<T>(rate * correction / (1 - beta1_power_));
    const T epsilon = static_cast<T>(1e-8 * correction);
    const std::size_t count = theta_.size();
    moment_step_({count, step_.gradient().data(), moments_.data(), moments_.data() + count,
                  theta_.data(), T(1 - beta1), T(1 - beta2), scale, epsilon});
  }

  void sgd(double rate) {
    for (std::size_t i = 0; i < theta_.size(); ++i) {
      moments_[i] = static_cast<T>(options_.momentum) * moments_[i] + step_.gradient()[i];
      theta_[i] -= static_cast<T>(rate) * moments_[i];
    }
  }

  TrainOptions options_;
  std::size_t samples_, batch_;
  CompiledLoss<T> step_;
  std::optional<CompiledLoss<T>> whole_;  // With mini-batches, for the loss over all samples.
  std::span<T> theta_;
  std::vector<T> moments_;
  void (*moment_step_)(const MomentStep<T>&) = stream_kernels<T>().moment_step;
  double beta1_power_ = 1, beta2_power_ = 1;
  std::optional<double> evaluated_;  // The loss, while step_ holds the gradient at theta_.
  std::vector<std::size_t> order_;
};

}  // namespace

std::unique_ptr<Method> make_gradient_descent(const Parameters& start, const Objective& objective,
                                              const TrainOptions& options) {
  if (options.precision == Precision::f32) {
    return std::make_unique<GradientDescent<float>>(start, objective, options);
  }
  return std::make_unique<GradientDescent<double>>(start, objective, options);
}

}  // namespace sympnet::detail
