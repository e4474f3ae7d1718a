// Adam and SGD with momentum, on full or mini batches.

#include <algorithm>
#include <sympnet/autodiff/detail/streams.hpp>
#include <sympnet/nn/detail/compiled_loss.hpp>

#include "descent_rule.hpp"
#include "method.hpp"

namespace sympnet::detail {
namespace {

template <class T>
class GradientDescent : public Method {
 public:
  GradientDescent(const Parameters& start, const Objective& objective, const TrainOptions& options)
      : options_(options),
        samples_(objective.data[0].shape(0)),
        rule_(options_, samples_),
        step_(start, objective, options, true, rule_.batch()),
        theta_(step_.parameters()),
        moments_(2 * start.size()) {
    if (rule_.batch() != 0) whole_.emplace(start, objective, options, false);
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
    if (rule_.batch() != 0) return run_batches(epoch);
    const double before = loss();
    update(rule_.next(epoch, 0));
    evaluated_.reset();
    return before;
  }

  std::vector<double> save() const override {
    std::vector<double> saved(theta_.begin(), theta_.end());
    saved.insert(saved.end(), moments_.begin(), moments_.end());
    rule_.save(saved);
    return saved;
  }

  bool restore(std::span<const double> saved) override {
    if (!rule_.restore(saved, theta_.size())) return false;
    std::copy_n(saved.begin(), theta_.size(), theta_.begin());
    std::copy_n(saved.begin() + theta_.size(), moments_.size(), moments_.begin());
    evaluated_.reset();
    return true;
  }

 private:
  double run_batches(std::size_t epoch) {
    order_.resize(samples_);
    DescentRule::shuffle(std::span(order_), options_.seed, epoch);
    double total = 0;
    for (std::size_t b = 0; b < rule_.steps_per_epoch(); ++b) {
      step_.load_batch(std::span(order_).subspan(rule_.first_of(b), rule_.batch()));
      total += step_.run();
      update(rule_.next(epoch, b));
    }
    return total / static_cast<double>(rule_.steps_per_epoch());
  }

  void update(DescentRule::Step step) {
    if (options_.optimizer != Optimizer::adam) return sgd(step.scale);
    const std::size_t count = theta_.size();
    moment_step_({count, step_.gradient().data(), moments_.data(), moments_.data() + count,
                  theta_.data(), T(1 - DescentRule::beta1), T(1 - DescentRule::beta2),
                  static_cast<T>(step.scale), static_cast<T>(step.epsilon)});
  }

  void sgd(double rate) {
    for (std::size_t i = 0; i < theta_.size(); ++i) {
      moments_[i] = static_cast<T>(options_.momentum) * moments_[i] + step_.gradient()[i];
      theta_[i] -= static_cast<T>(rate) * moments_[i];
    }
  }

  TrainOptions options_;
  std::size_t samples_;
  DescentRule rule_;
  CompiledLoss<T> step_;
  std::optional<CompiledLoss<T>> whole_;  // With mini-batches, for the loss over all samples.
  std::span<T> theta_;
  std::vector<T> moments_;
  void (*moment_step_)(const MomentStep<T>&) = stream_kernels<T>().moment_step;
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
