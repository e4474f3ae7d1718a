#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/sum_of_squares.hpp>
#include <sympnet/nn/objective.hpp>

namespace sympnet {

namespace {

/// Over their mean, so that the mean of the weighted losses is the weighted mean.
Array normalized(Array weights, const std::vector<Array>& samples) {
  if (samples.empty() || samples[0].dimension() == 0)
    detail::fail("sample weights need data to weigh");
  if (shape_of(weights) != Shape{samples[0].shape(0)}) {
    detail::fail("the sample weights have shape {}, but there are {} samples",
                 to_string(shape_of(weights)), samples[0].shape(0));
  }
  double mean = 0;
  for (const double weight : weights.storage()) {
    if (!(weight >= 0 && std::isfinite(weight)))
      detail::fail("a sample weight is {}, but each must be finite and not negative", weight);
    mean += weight / static_cast<double>(weights.size());
  }
  if (mean == 0) detail::fail("all sample weights are 0");
  for (double& weight : weights.storage()) weight /= mean;
  return weights;
}

/// `function` times factor(w), where w is the last array. A sample of weight 0 may hold anything.
SampleFunction times_weight(SampleFunction function, Var (*factor)(const Var&)) {
  return
      [function = std::move(function), factor](const Weights& w, const std::vector<Var>& sample) {
        const Var value = function(w, {sample.begin(), sample.end() - 1});
        return factor(sample.back()) * select(sample.back() > 0, value, 0.0);
      };
}

}  // namespace

Objective least_squares(SampleFunction residual, std::vector<Array> data) {
  SampleFunction loss = [residual](const Weights& w, const std::vector<Var>& sample) {
    return mean(square(residual(w, sample)));
  };
  return {detail::SumOfSquares{std::move(residual), 1, std::move(loss)}, std::move(data)};
}

Objective rollout_objective(StepFunction step, Loss loss, Array starts, std::vector<Array> controls,
                            std::vector<Array> targets) {
  const std::size_t steps = targets.size();
  if (steps == 0 || controls.size() != steps) {
    detail::fail("a rollout got {} controls and {} targets; each step needs one of each",
                 controls.size(), steps);
  }
  Objective objective;
  objective.data.push_back(std::move(starts));
  for (std::size_t k = 0; k < steps; ++k) {
    objective.data.push_back(std::move(controls[k]));
    objective.data.push_back(std::move(targets[k]));
  }
  objective.loss = [step = std::move(step), loss = std::move(loss), steps](
                       const Weights& w, const std::vector<Var>& sample) {
    Var state = sample[0];
    Var total;
    for (std::size_t k = 0; k < steps; ++k) {
      state = step(w, state, sample[2 * k + 1]);
      const Var error = loss(state, sample[2 * k + 2]);
      total = total ? total + error : error;
    }
    return total * (1.0 / static_cast<double>(steps));
  };
  return objective;
}

Objective rollout_least_squares(StepFunction step, Array starts, std::vector<Array> controls,
                                std::vector<Array> targets) {
  const std::size_t steps = targets.size();
  Objective objective =
      rollout_objective(step, mse, std::move(starts), std::move(controls), std::move(targets));
  const auto residual = [step = std::move(step)](const Weights& w, const std::vector<Var>& sample) {
    return step(w, sample[0], sample[1]) - sample[2];
  };
  objective.loss = detail::SumOfSquares{residual, steps, std::move(objective.loss)};
  return objective;
}

Objective weighted(Objective objective, const Array& weights,
                   const std::optional<Array>& of_validation) {
  objective.data.push_back(normalized(weights, objective.data));
  std::vector<Array>& validation = objective.validation;
  if (of_validation || !validation.empty()) {
    Array ones =
        zeros({validation.empty() || validation[0].dimension() == 0 ? 0 : validation[0].shape(0)});
    ones.fill(1);
    validation.push_back(normalized(of_validation.value_or(ones), validation));
  }
  const SampleFunction loss = times_weight(objective.loss, [](const Var& w) { return w; });
  const auto* squares = objective.loss.target<detail::SumOfSquares>();
  objective.loss = squares != nullptr && squares->steps == 1
                       ? detail::SumOfSquares{times_weight(squares->residual, sqrt), 1, loss}
                       : loss;
  return objective;
}

const detail::SumOfSquares& detail::sum_of_squares(const Objective& objective) {
  const auto* squares = objective.loss.target<SumOfSquares>();
  if (squares == nullptr) {
    fail(
        "lm needs the loss of least_squares or of an unweighted rollout_least_squares, with "
        "nothing added to it; "
        "state a penalty as further residuals, or use lbfgs");
  }
  return *squares;
}

}  // namespace sympnet
