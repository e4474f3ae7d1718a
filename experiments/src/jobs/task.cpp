#include "jobs/task.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/metrics.hpp>
#include <sympnet/symplectic/predict.hpp>

namespace sympnet::jobs {
namespace {

Array rows_of(const Array& whole, std::size_t first, std::size_t count) {
  const std::size_t size = whole.shape(1);
  return make_array({count, size}, {whole.data() + first * size, count * size});
}

/// Adds some rows of trajectory i of `whole` to `part`.
void add_rows(Dataset& part, const Dataset& whole, std::size_t i, std::size_t first,
              std::size_t count) {
  const auto& [states, times] = whole.trajectories[i];
  Trajectory& added = part.trajectories.emplace_back(Trajectory{rows_of(states, first, count)});
  if (!times.empty()) added.times.assign(times.begin() + first, times.begin() + first + count);
  if (!whole.measured()) return;
  const auto& [readings, inputs] = whole.records[i];
  part.records.push_back({rows_of(readings, first, count), rows_of(inputs, first, count)});
}

/// Plain, even steps go in one batch, without the rollouts that an assessment also takes.
double one_step_mse(const Model& model, const Dataset& dataset) {
  const std::size_t size = model.state_size();
  if (dataset.sampling == Sampling::variable_step || !dataset.dynamics.plain() ||
      dataset.stride != 1 || dataset.measured()) {
    const std::vector ones(observed_deviations(dataset).size(), 1.0);
    return std::pow(assess(model, dataset, ones).one_step_error, 2);
  }
  Array from = zeros({dataset.pair_count(), size}), to = from;
  std::size_t filled = 0;
  for (const Trajectory& trajectory : dataset.trajectories) {
    const std::size_t count = trajectory.states.size() - size;
    std::copy_n(trajectory.states.data(), count, from.data() + filled);
    std::copy_n(trajectory.states.data() + size, count, to.data() + filled);
    filled += count;
  }
  return mean_squared_error(Predictor(model, from, {.step = dataset.step}).advance(), to);
}

/// At up to four of the training states, and at one for each 40 pairs: an S-HNN's Jacobian is dear.
double symplectic_residual(const Model& model, std::size_t pairs) {
  const std::size_t size = model.state_size(), kept = model.sample_states.size() / size;
  const std::size_t count = std::clamp<std::size_t>(pairs / 40, 1, 4);
  Array points = zeros({count, size});
  for (std::size_t i = 0; i < count; ++i) {
    std::copy_n(model.sample_states.data() + i * kept / count * size, size,
                points.data() + i * size);
  }
  return check_model(model, {.points = points}).symplectic_residual;
}

}  // namespace

Task hold_out(const Dataset& dataset, double fraction) {
  if (!(fraction > 0 && fraction < 1)) {
    detail::fail("the held-out fraction is {}, but must lie between 0 and 1", fraction);
  }
  const std::size_t pairs = dataset.pair_count();
  if (pairs < 2) detail::fail("a sweep needs two pairs of states: one to learn and one to test");
  const auto held = static_cast<std::size_t>(std::lround(fraction * static_cast<double>(pairs)));
  std::size_t wanted = pairs - std::clamp<std::size_t>(held, 1, pairs - 1);

  const std::size_t stride = dataset.stride;
  const Dataset empty{{},    dataset.names, dataset.sampling, dataset.step, 0, dataset.dynamics,
                      stride};
  Problem task{.training = empty, .test = empty};
  for (std::size_t i = 0; i < dataset.trajectories.size(); ++i) {
    const Trajectory& whole = dataset.trajectories[i];
    if (whole.states.dimension() != 2 || whole.states.shape(0) <= stride) continue;
    const std::size_t steps = whole.states.shape(0) - stride, taken = std::min(steps, wanted);
    if (taken > 0) add_rows(task.training, dataset, i, 0, taken + stride);
    if (taken < steps) add_rows(task.test, dataset, i, taken, steps - taken + stride);
    wanted -= taken;
  }
  return std::make_shared<Problem>(std::move(task));
}

Task with_test(const Dataset& training, Dataset test) {
  test.dynamics = training.dynamics;
  try {
    const Model like =
        make_model({.model = "polynomial", .depth = 1, .degree = 1, .built_in = true}, training);
    make_objective(like, test, {.samples = 1});
  } catch (const Error& error) {
    detail::fail("the test data do not fit the training data: {}", error.what());
  }
  return std::make_shared<Problem>(Problem{.training = training, .test = std::move(test)});
}

RunResult score(const Problem& task, const Model& model) {
  const std::vector<double> scales = observed_deviations(task.training);
  const Assessment test = assess(model, task.test, scales);
  RunResult result{.training_mse = one_step_mse(model, task.training),
                   .test_one_step_mse = one_step_mse(model, task.test),
                   .test_mse = test.rollout_mse,
                   .valid_time = test.valid_time,
                   .valid_to_end = test.valid_to_end,
                   .symplectic_residual = symplectic_residual(model, task.training.pair_count())};
  if (task.own_scores) task.own_scores(task, model, result);
  if (!(result.test_mse < 1e6 * std::pow(std::ranges::max(scales), 2))) {
    result.status = RunStatus::blew_up;
  }
  return result;
}

}  // namespace sympnet::jobs
