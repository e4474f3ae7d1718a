#include "evaluate/observer.hpp"

#include <algorithm>
#include <sympnet/symplectic/limits.hpp>

#include "data/records.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {
namespace {

bool is_blank(std::span<const double> readings) {
  return std::ranges::all_of(readings, [](double x) { return std::isnan(x); });
}

}  // namespace

Observer::Observer(const Model& model)
    : map_(std::make_shared<StepMap>(model)), columns_(observed_columns(model)) {
  const HiddenSystem system{[map = map_](const Weights& w, const Var& x, const Var& control) {
                              return map->step(w, x, control);
                            },
                            [map = map_](const Weights& w, const Var& x, const Var& control) {
                              return map->observe(w, x, control);
                            },
                            model.state_size(), map_->control_size()};
  shooter_ = std::make_shared<Shooter>(model.parameters(), system);
}

Readings Observer::readings_in(const Dataset& data, std::span<const Window> windows) const {
  const std::size_t rows = std::ranges::max(windows, {}, &Window::steps).steps + 1,
                    m = columns_.size();
  Readings readings{zeros({windows.size(), rows, map_->control_size()}),
                    zeros({windows.size(), rows, m}), std::vector(m, 1.0)};
  for (const auto& [name, unit, angle] : columns_)
    readings.turns.push_back(angle ? angle->turn / unit.scale : 0);
  for (std::size_t w = 0; w < windows.size(); ++w) {
    const Window& window = windows[w];
    for (std::size_t k = 0; k < rows; ++k) {
      const std::size_t own = std::min(k, window.steps);
      const double step =
          k < window.steps ? step_length(map_->model(), data, window, k) : map_->model().step;
      map_->write_control(step, window.time(own), window.conditions(), &readings.controls(w, k, 0),
                          window.inputs(), window.row(own));
      for (std::size_t c = 0; c < m; ++c) {
        const Unit& unit = columns_[c].unit;
        readings.values(w, k, c) =
            k == own ? (window.readings(k)[c] - unit.center) / unit.scale : NAN;
      }
    }
  }
  return readings;
}

Observer::Fitted Observer::fit(const Model& model, const Dataset& data,
                               std::span<const Window> windows, std::size_t rows, bool trusted,
                               std::span<const double> noise) const {
  Fitted fitted{readings_in(data, windows), zeros({windows.size(), model.state_size()})};
  for (std::size_t c = 0; c < noise.size(); ++c)
    fitted.readings.noise[c] = noise[c] / std::abs(columns_[c].unit.scale);
  if (trusted || model.dynamics.observed != Observed::signals)
    fitted.starts = scaled_states(spelled_out(model.scaling, model.state_size()), windows, 0);
  fitted.starts =
      shooter_->fit_starts(model.parameters().values(), fitted.readings, fitted.starts,
                           rows > 0 ? rows : fitted.readings.values.shape(1), noise.empty());
  return fitted;
}

Shooter::Paths Observer::follow(const Model& model, const Fitted& fitted) const {
  const Array& controls = fitted.readings.controls;
  return shooter_->follow(model.parameters().values(), fitted.starts, controls, controls.shape(1));
}

bool can_fit_starts(const Model& model) {
  return model.d() <= limits::measured_dimension && lone_flow(model) == nullptr;
}

double step_length(const Model& model, const Dataset& data, const Window& window, std::size_t k) {
  const double even = data.sampling == Sampling::map ? model.step : data.step;
  return data.sampling == Sampling::variable_step ? window.step(k, even) : even;
}

std::vector<Window> tiles_of(const Dataset& data, std::size_t steps, std::size_t most) {
  std::vector<Window> all;
  for (const Window& whole : whole_windows(data)) {
    const std::size_t count = whole.steps / (steps + 1) + 1;
    for (std::size_t i = 0; i < count; ++i) {
      std::size_t first = (whole.steps + 1) * i / count;
      const std::size_t last = (whole.steps + 1) * (i + 1) / count - 1;
      while (first < last && is_blank(whole.readings(first))) ++first;
      // With a stride, each row of the first step begins a window of its own.
      for (std::size_t shift = 0; first < last && shift < (last < whole.steps ? data.stride : 1);
           ++shift) {
        all.push_back(whole.part(first, last - first));
        all.back().first += shift;
      }
    }
  }
  if (most == 0 || most >= all.size()) return all;
  std::vector<Window> picked;
  picked.reserve(most);
  for (std::size_t i = 0; i < most; ++i)
    picked.push_back(all[(2 * i + 1) * all.size() / (2 * most)]);
  return picked;
}

Dataset with_fitted_states(const Model& model, Dataset data) {
  constexpr std::size_t window_radians = 8, fewest_rows = 24;
  const Observer observer(model);
  const std::vector<Window> windows =
      tiles_of(data, std::max(window_radians * rows_per_radian(data), fewest_rows));
  const Array states = observer.follow(model, observer.fit(model, data, windows, 0)).states;
  const Scaling scaling = spelled_out(model.scaling, model.state_size());
  for (std::size_t w = 0; w < windows.size(); ++w) {
    Array& own = data.trajectories[windows[w].trajectory - data.trajectories.data()].states;
    for (std::size_t i = 0; i < (windows[w].steps + 1) * scaling.scale.size(); ++i) {
      const std::size_t k = i / scaling.scale.size(), e = i % scaling.scale.size();
      if (std::isfinite(states(w, k, e)))
        own(windows[w].row(k), e) = scaling.center[e] + scaling.scale[e] * states(w, k, e);
    }
  }
  return data;
}

}  // namespace sympnet::detail
