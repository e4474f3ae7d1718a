#include "train/forecast_plots.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/forecast.hpp>
#include <sympnet/symplectic/metrics.hpp>

namespace sympnet::cli {
namespace {

using figures::Mark;

constexpr std::size_t plotted_rows = 500, plotted_history = 100, plotted_columns = 4;
constexpr double plotted_band = 0.9;

std::vector<double> column_of(const Array& rows, std::size_t column) {
  std::vector<double> values(rows.shape(0));
  for (std::size_t r = 0; r < values.size(); ++r) values[r] = rows(r, column);
  return values;
}

Rows some_rows(const Dataset& data, std::size_t i, std::size_t first, std::size_t count) {
  const auto part = [&](const Array& whole) {
    const std::size_t width = whole.shape(1);
    return make_array({count, width}, {whole.data() + first * width, count * width});
  };
  const auto& [states, times] = data.trajectories[i];
  Rows rows{{}, part(data.records[i].readings), part(data.records[i].inputs)};
  for (std::size_t r = first; r < first + count; ++r)
    rows.times.push_back(times.empty() ? static_cast<double>(r) * data.step : times[r]);
  std::size_t column = data.state_size();
  for (const std::string& name : data.dynamics.conditions)
    rows.conditions[name] = states(0, column++);
  return rows;
}

/// The beginning of the longest trajectory, and the forecast of it.
struct Forecasted {
  Forecasted(const Model& model, const Dataset& data, std::string name, std::string ink)
      : source(std::move(name)), color(std::move(ink)) {
    const auto length = [](const Trajectory& path) { return path.states.shape(0); };
    const auto longest = std::ranges::max_element(data.trajectories, {}, length);
    const std::size_t i = longest - data.trajectories.begin(), rows = length(*longest);
    const std::size_t used = std::min(
        std::max<std::size_t>(rows / 4, std::min<std::size_t>(rows / 2, 4)), plotted_history);
    history = some_rows(data, i, 0, used);
    future = some_rows(data, i, used, std::min(rows - used, plotted_rows));
    const bool banded = !model.calibration.quantiles.empty();
    found = forecast(model, history, future,
                     {.band = banded ? std::optional(plotted_band) : std::nullopt});
  }

  std::string source, color;
  Rows history, future;
  Forecast found;
};

figures::Panel column_panel(const Forecasted& run, std::size_t c) {
  figures::Panel panel{.title = run.source};
  const std::vector<double>& times = run.found.times;
  if (run.found.low.size() > 0) {
    panel.series.push_back({Mark::band, "", run.color, times, column_of(run.found.low, c),
                            column_of(run.found.high, c)});
  }
  panel.series.push_back({Mark::points,
                          "history",
                          figures::black,
                          run.history.times,
                          column_of(run.history.readings, c),
                          {},
                          {},
                          0.6});
  panel.series.push_back({Mark::points,
                          "later readings",
                          figures::grey,
                          times,
                          column_of(run.future.readings, c),
                          {},
                          {},
                          0.6});
  panel.series.push_back({Mark::line,
                          "forecast of " + run.source + ", with its 90% band",
                          run.color,
                          times,
                          column_of(run.found.readings, c),
                          {},
                          {},
                          0.6});
  return panel;
}

figures::Series error_series(const Forecasted& run, const std::vector<double>& scales) {
  figures::Series errors{Mark::line, "forecast of " + run.source, run.color};
  for (std::size_t r = 0; r < run.found.times.size(); ++r) {
    errors.x.push_back(run.found.times[r] - run.history.times.back());
    errors.y.push_back(normalized_error({&run.found.readings(r, 0), scales.size()},
                                        {&run.future.readings(r, 0), scales.size()}, scales));
  }
  errors.size = 0.6;
  return errors;
}

}  // namespace

std::vector<figures::Figure> forecast_plots(const FitResult& result, const Dataset& dataset) {
  Model model = result.model;
  for (Angle& angle : model.dynamics.angles) angle.low.reset();  // The readings are unwrapped.
  std::vector<Forecasted> runs;
  runs.emplace_back(model, result.training.value_or(dataset), "training data", "#D55E00");
  if (result.held_out && result.held_out->measured())
    runs.emplace_back(model, *result.held_out, "held-out data", "#0072B2");

  const std::vector<std::string> names = observed_names(model);
  const std::string time = detail::column_names(model).time;
  figures::Figure prediction{.name = "prediction", .columns = runs.size(), .panel_width = 560};
  for (std::size_t c = 0; c < std::min(names.size(), plotted_columns); ++c) {
    for (const Forecasted& run : runs) {
      figures::Panel& panel = prediction.panels.emplace_back(column_panel(run, c));
      panel.x.label = time;
      panel.y.label = names[c];
    }
  }
  figures::Panel errors{.x = {time + " from the end of the history"},
                        .y = {"normalised error", true}};
  for (const Forecasted& run : runs)
    errors.series.push_back(error_series(run, observed_deviations(dataset)));
  return {prediction,
          {.name = "error", .panel_width = 640, .panel_height = 400, .panels = {errors}}};
}

}  // namespace sympnet::cli
