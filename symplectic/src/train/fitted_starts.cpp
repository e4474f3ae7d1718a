#include "train/fitted_starts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "data/records.hpp"

namespace sympnet::detail {

StageReport train_with_starts(Supervisor& supervisor, const Supervisor::Job& job, Model& model,
                              const Observer& observer, const Dataset& data, const Stage& stage) {
  const std::vector<Window> windows = tiles_of(data, stage.rollout, stage.samples);
  Parameters parameters = model.parameters();
  parameters.add(start_shifts, zeros({windows.size(), model.state_size()}));
  StageReport report = supervisor.train(job, parameters, stage, [&] {
    Observer::Fitted fitted = observer.fit(model, data, windows, 0, true);
    return shooting_objective(observer.shooter(), std::move(fitted.readings),
                              std::move(fitted.starts));
  });
  std::copy_n(parameters.values().begin(), model.parameters().size(),
              model.parameters().values().begin());
  model.calibration.history = stage.rollout + 1;
  report.name += " with fitted starts";
  return report;
}

std::vector<std::size_t> window_lengths(const Dataset& data, std::size_t radian,
                                        const ShootingOptions& options) {
  const std::size_t longest =
      std::min(typical_steps(data), std::max(options.longest_window, 64 * radian));
  const double readings = options.first_readings * static_cast<double>(data.state_size()) /
                          static_cast<double>(observed_count(data));
  auto length = static_cast<std::size_t>(
      std::max(options.first_radians * static_cast<double>(radian), readings));
  std::vector<std::size_t> lengths;
  for (; 3 * length <= 2 * longest; length *= options.window_growth) lengths.push_back(length);
  lengths.push_back(longest);
  return lengths;
}

}  // namespace sympnet::detail
