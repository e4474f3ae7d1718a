#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/sum_of_squares.hpp>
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
  return {detail::SumOfSquares{std::move(residual), 1, std::move(loss)}, std::move(data)};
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
  const auto loss = [step, steps](const Weights& w, const std::vector<Var>& sample) {
    Var state = sample[0];
    Var total;
    for (std::size_t k = 0; k < steps; ++k) {
      state = step(w, state, sample[2 * k + 1]);
      const Var error = mse(state, sample[2 * k + 2]);
      total = total ? total + error : error;
    }
    return total * (1.0 / static_cast<double>(steps));
  };
  const auto residual = [step = std::move(step)](const Weights& w, const std::vector<Var>& sample) {
    return step(w, sample[0], sample[1]) - sample[2];
  };
  objective.loss = detail::SumOfSquares{residual, steps, loss};
  return objective;
}

const detail::SumOfSquares& detail::sum_of_squares(const Objective& objective) {
  const auto* squares = objective.loss.target<SumOfSquares>();
  if (squares == nullptr) {
    fail(
        "lm needs the loss of least_squares or rollout_least_squares, with nothing added to it; "
        "state a penalty as further residuals, or use lbfgs");
  }
  return *squares;
}

}  // namespace sympnet
