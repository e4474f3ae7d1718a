#include "analysis/subject.hpp"

#include <algorithm>
#include <sympnet/nn/detail/linalg.hpp>

#include "model/step_map.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {

Tracks Subject::orbits(std::span<const double> starts, std::size_t steps, std::size_t every,
                       bool backward) const {
  ManyOptions many{.predict = options, .every = every, .threads = threads, .extrapolate = true};
  many.predict.backward = backward;
  return predict_many(model, make_array({starts.size() / region.size, region.size}, starts), steps,
                      many);
}

bool Subject::takes(std::span<const double> state) const {
  return std::ranges::all_of(chart.positive_entries, [&](std::size_t e) { return state[e] > 0; });
}

Casimir::Casimir(const Subject& subject)
    : units_(subject.region.units), polar_(subject.chart.has_axis) {
  const std::size_t size = units_.size();
  const StepMap step(subject.model);
  const Scaling scaling = spelled_out(subject.model.scaling, size);
  Array control = zeros({step.control_size()});
  step.write_control(subject.model.step, 0, subject.conditions, control.data());
  const auto last_coordinate = [&](const Var& x, const Var& u) {
    Tape& tape = x.tape();
    const Var z = (x - tape.constant(make_array({size}, scaling.center))) /
                  tape.constant(make_array({size}, scaling.scale));
    return slice(step.chart(Weights(tape, subject.model.parameters()), z, u), size - 1, size);
  };
  map_ = recorded_family(last_coordinate, size, control.size())(control);
  std::vector<double> levels;
  for (const Window& row : subject.region.rows(1001)) {
    const double level = map_.value(make_array({size}, row.state(0)))(0);
    if (std::isfinite(level)) levels.push_back(level);
  }
  std::sort(levels.begin(), levels.end());
  if (!levels.empty()) level_ = levels[levels.size() / 2];
}

std::pair<double, Array> Casimir::miss(std::span<const double> state) const {
  const Array x = make_array({state.size()}, state);
  Array slope = map_.jacobian(x, 0);
  for (std::size_t e = 0; e < state.size(); ++e) slope(0, e) *= units_[e];
  const double length = frobenius_norm(slope);
  return {(map_.value(x)(0) - level_) / length, scaled(1 / length, slope)};
}

bool Casimir::on_axis(std::span<const double> state) const {
  return polar_ && map_.value(make_array({state.size()}, state))(0) < 1e-9 * level_;
}

}  // namespace sympnet::detail
