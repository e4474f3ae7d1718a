#pragma once

#include <functional>
#include <optional>
#include <sympnet/nn/train.hpp>

namespace sympnet::detail {

/// An optimiser with its current iterate.
class Method {
 public:
  virtual ~Method() = default;

  /// The loss over all samples at the current iterate.
  virtual double loss() = 0;
  virtual void copy_iterate(std::span<double> out) const = 0;

  /// Does epoch number `epoch` and returns a loss seen on the way, or nothing if no step helps.
  virtual std::optional<double> advance(std::size_t epoch) = 0;

  /// For the epochs to come, if the method can change their number as it goes.
  virtual void set_threads(std::size_t) {}

  /// A method whose epochs are long asks `goes_on` during them. If that is false, advance() throws
  /// Interrupted and leaves the method as it was.
  virtual void watch(std::function<bool()>) {}  // NOLINT(performance-unnecessary-value-param)

  /// The iterate, followed by whatever else later steps depend on.
  virtual std::vector<double> save() const = 0;

  /// False if `saved` does not have the size that save() gives.
  virtual bool restore(std::span<const double> saved) = 0;
};

using MethodFactory = std::unique_ptr<Method>(const Parameters&, const Objective&,
                                              const TrainOptions&);
MethodFactory make_gradient_descent, make_lbfgs, make_levenberg_marquardt;

}  // namespace sympnet::detail
