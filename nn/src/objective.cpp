#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/objective.hpp>

namespace sympnet {

Var mse(const Var& prediction, const Var& target) {
  if (prediction.shape() != target.shape()) {
    detail::fail("mse: shapes {} and {} differ", to_string(prediction.shape()),
                 to_string(target.shape()));
  }
  return mean(square(prediction - target));
}

Objective least_squares(SampleFunction residual, std::vector<Array> data) {
  SampleFunction loss = [residual](const Weights& w, const std::vector<Var>& sample) {
    return mean(square(residual(w, sample)));
  };
  return {std::move(loss), std::move(data), {std::move(residual)}};
}

Objective rollout_least_squares(StepFunction step, Array starts, std::vector<Array> controls,
                                std::vector<Array> targets) {
  const std::size_t steps = targets.size();
  if (steps == 0 || controls.size() != steps) {
    detail::fail(
        "rollout_least_squares: got {} controls and {} targets; each step needs one of each",
        controls.size(), steps);
  }
  Objective objective;
  objective.data.push_back(std::move(starts));
  for (std::size_t k = 0; k < steps; ++k) {
    objective.data.push_back(std::move(controls[k]));
    objective.data.push_back(std::move(targets[k]));
  }
  objective.loss = [step, steps](const Weights& w, const std::vector<Var>& sample) {
    Var state = sample[0];
    Var total;
    for (std::size_t k = 0; k < steps; ++k) {
      state = step(w, state, sample[2 * k + 1]);
      const Var error = mse(state, sample[2 * k + 2]);
      total = total ? total + error : error;
    }
    return total * (1.0 / static_cast<double>(steps));
  };
  objective.residuals.steps = steps;
  objective.residuals.function = [step = std::move(step)](const Weights& w,
                                                          const std::vector<Var>& sample) {
    return step(w, sample[0], sample[1]) - sample[2];
  };
  return objective;
}

}  // namespace sympnet
