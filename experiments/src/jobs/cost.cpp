#include "jobs/cost.hpp"

#include <algorithm>
#include <chrono>
#include <sympnet/nn/detail/trainer.hpp>

namespace sympnet::jobs {

double counted_cost(const Run& run, std::size_t parameters) {
  constexpr double overhead = 100;  // Per sample, in parameters: tiny nets are not that cheap.
  const Dataset& data = run.task->training;
  const double size = static_cast<double>(parameters) + overhead;
  double cost = 1;
  for (const Stage& stage : run.contender.stages) {
    const std::size_t starts =
        stage.samples == 0 ? data.pair_count() : std::min(stage.samples, data.pair_count());
    const double steps = static_cast<double>(starts) * static_cast<double>(stage.rollout);
    const double entries = 2 * static_cast<double>(data.d());
    // Levenberg–Marquardt multiplies out a Jacobian of residuals × parameters.
    const double factor = stage.train.optimizer == Optimizer::lm
                              ? entries * (4 + std::min(size, steps * entries) / 16)
                              : 1;
    cost += static_cast<double>(stage.train.epochs) * steps * size * factor;
  }
  return cost;
}

double timed_cost(const Run& run, StopCheck& check_stop) {
  using Clock = std::chrono::steady_clock;
  constexpr double sample_seconds = 0.04;
  const Model model = starting_model(run);
  double total = 0;
  for (const Stage& stage : run.contender.stages) {
    const Objective objective = make_objective(model, run.task->training, stage);
    detail::Trainer trainer(model.parameters(), objective, stage.train);
    trainer.watch([&] { return check_stop.goes_on(); });
    const Clock::time_point start = Clock::now();
    double seconds = 0, epochs = 0;
    while (trainer.running() && seconds < sample_seconds) {
      trainer.run();
      check_stop();
      seconds = std::chrono::duration<double>(Clock::now() - start).count();
      ++epochs;
    }
    total += seconds / std::max(epochs, 1.0) * static_cast<double>(stage.train.epochs);
  }
  return total;
}

}  // namespace sympnet::jobs
