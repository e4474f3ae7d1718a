#pragma once

#include <functional>
#include <span>
#include <sympnet/symplectic/dataset.hpp>

// Models that keep no structure, to measure ours against.
namespace sympnet::detail {

/// Moves a row, which is a state and then any conditions, on from `time` by `step`.
using BaselineStep = std::function<void(std::span<double> row, double time, double step)>;

/// From the inputs below to the change of the state, in deviations.
using Regression = std::function<std::vector<double>(std::span<const double> inputs)>;

/// The inputs of a regression: the state and the conditions within ±1, an angle and a drive's phase
/// by their sine and cosine, and any uneven step.
class RegressionInputs {
 public:
  explicit RegressionInputs(const Dataset& data);

  std::vector<double> operator()(std::span<const double> row, double time, double step) const;

  /// Of up to `most` pairs, or of all for 0. Both have a row for each.
  struct Pairs {
    Array inputs, changes;
  };
  Pairs pairs(const Dataset& data, std::size_t most = 0) const;

  BaselineStep step_by(Regression regression) const;

 private:
  double period_, usual_step_;  // The second is 0 if all steps are alike.
  std::vector<double> scales_, turns_, low_, high_;
};

/// The monomials of each row of `inputs`, from degree 0 up.
Array monomial_rows(const Array& inputs, std::size_t degree);

/// The X that minimises ‖A·X − B‖, or zeros if A is not finite.
Array least_squares_solution(const Array& a, const Array& b);

struct PolynomialLimits {
  std::size_t degree = 15, terms = 400, pairs = 4000;
};

/// A polynomial of the degree that does best on every seventh pair, which it does not train on.
BaselineStep fit_polynomial_map(const Dataset& data, const PolynomialLimits& limits = {});

}  // namespace sympnet::detail
