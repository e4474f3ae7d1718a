#include "train/fit_plots.hpp"
#include "train/forecast_plots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <sympnet/symplectic/detail/default_names.hpp>

#include "cli/console.hpp"
#include "figures/figure.hpp"

namespace sympnet::cli {
namespace {

using figures::Figure;
using figures::Mark;
using figures::Panel;
using figures::Series;

// More than this is a blur.
constexpr std::size_t plotted_states = 2000, plotted_freedoms = 4, plotted_errors = 10,
                      plotted_stages = 9;

constexpr std::array plot_names{"loss", "prediction", "error"};

/// Stretches of data, longest first, beside the model's rollouts from their first states.
struct Retraced {
  Dataset data;
  std::vector<Trajectory> predicted;
  bool held_out;

  const char* source() const { return held_out ? "held-out data" : "training data"; }
  const char* data_color() const { return held_out ? figures::black : figures::grey; }
  const char* rollout_label() const {
    return held_out ? "rollout of held-out data" : "rollout of training data";
  }
  const char* rollout_color() const { return held_out ? "#0072B2" : "#D55E00"; }
};

/// The first plotted_states states of the longest trajectories, a step apart.
Dataset excerpt_to_plot(const Dataset& dataset) {
  std::vector<const Trajectory*> longest;
  longest.reserve(dataset.trajectories.size());
  for (const Trajectory& trajectory : dataset.trajectories) longest.push_back(&trajectory);
  std::stable_sort(longest.begin(), longest.end(), [](const Trajectory* a, const Trajectory* b) {
    return a->states.size() > b->states.size();
  });
  const bool timed = dataset.sampling != Sampling::map;
  Dataset excerpt{.names = detail::with_default_names(dataset.names, dataset.state_size(), timed),
                  .sampling = dataset.sampling,
                  .step = dataset.step,
                  .dynamics = dataset.dynamics};
  std::size_t room = plotted_states;
  for (const Trajectory* whole : longest) {
    const std::size_t rows = std::min(room, (whole->states.shape(0) - 1) / dataset.stride + 1);
    if (rows < 2) break;
    room -= rows;
    Trajectory& kept =
        excerpt.trajectories.emplace_back(Trajectory{zeros({rows, whole->states.shape(1)})});
    for (std::size_t k = 0; k < rows; ++k) {
      std::copy_n(&whole->states(k * dataset.stride, 0), whole->states.shape(1),
                  &kept.states(k, 0));
      if (timed) kept.times.push_back(whole->times[k * dataset.stride]);
    }
  }
  return excerpt;
}

std::vector<double> times_since_start(const Trajectory& trajectory, double step) {
  std::vector<double> times(trajectory.states.shape(0));
  for (std::size_t k = 0; k < times.size(); ++k) {
    times[k] = trajectory.times.empty() ? static_cast<double>(k) * step
                                        : trajectory.times[k] - trajectory.times[0];
  }
  return times;
}

std::vector<double> entry_values(std::span<const Trajectory> trajectories, std::size_t entry) {
  std::vector<double> values;
  for (const Trajectory& trajectory : trajectories) {
    const Array& states = trajectory.states;
    for (std::size_t i = entry; i < states.size(); i += states.shape(1)) {
      values.push_back(states.data()[i]);
    }
  }
  return values;
}

Figure loss_plot(const FitResult& result) {
  const std::size_t first = result.stages.size() - std::min(result.stages.size(), plotted_stages);
  Figure figure{.name = "loss", .columns = std::clamp<std::size_t>(result.stages.size(), 1, 3)};
  for (const StageReport& stage : std::span(result.stages).subspan(first)) {
    Series losses{.color = figures::Palette()("g")};
    for (const LossPoint& point : stage.summary.history) {
      losses.x.push_back(static_cast<double>(point.epoch));
      losses.y.push_back(point.loss);
    }
    figure.panels.push_back(
        {.title = fmt::format("{}. {}", first + figure.panels.size() + 1, stage.name),
         .x = {"epoch"},
         .y = {"training loss", true},
         .series = {losses}});
  }
  return figure;
}

/// Over many turns, an angle would squeeze the plane into slivers.
std::vector<double> plane_values(std::span<const Trajectory> trajectories, std::size_t entry,
                                 const Dynamics& dynamics) {
  std::vector<double> values = entry_values(trajectories, entry);
  for (const Angle& angle : dynamics.angles) {
    if (angle.entry != entry) continue;
    const double low = angle.low.value_or(-angle.turn / 2);
    for (double& value : values) value -= angle.turn * std::floor((value - low) / angle.turn);
  }
  return values;
}

/// A row for each degree of freedom: p and q against time, for the longest stretch of each kind,
/// and the plane of the two.
Figure prediction_plot(std::span<const Retraced> runs, const Dynamics& dynamics) {
  Figure figure{.name = "prediction", .columns = 3};
  const ColumnNames& names = runs[0].data.names;
  const std::size_t d = runs[0].data.d();
  const std::size_t rows =
      runs[0].data.state_size() - d;  // An odd last entry goes with the middle one.
  for (std::size_t p = 0; p < std::min(rows, plotted_freedoms); ++p) {
    const std::size_t q = d + p;
    for (const std::size_t entry : {p, q}) {
      Panel& panel = figure.panels.emplace_back(
          Panel{.x = {names.time + ", one stretch after the other"}, .y = {names.state[entry]}});
      double start = 0;
      for (const Retraced& run : runs) {
        std::vector<double> times = times_since_start(run.data.trajectories[0], run.data.step);
        for (double& time : times) time += start;
        start = times.back() + run.data.step;
        panel.series.push_back({Mark::points, run.source(), run.data_color(), times,
                                entry_values(std::span(run.data.trajectories).first(1), entry)});
        panel.series.push_back({Mark::line, run.rollout_label(), run.rollout_color(), times,
                                entry_values(std::span(run.predicted).first(1), entry)});
      }
    }
    Panel& plane = figure.panels.emplace_back(Panel{.x = {names.state[q]}, .y = {names.state[p]}});
    for (const Retraced& run : runs) {
      const auto dots = [&](std::span<const Trajectory> of, const char* color, double size) {
        return Series{.mark = Mark::points,
                      .color = color,
                      .x = plane_values(of, q, dynamics),
                      .y = plane_values(of, p, dynamics),
                      .size = size};
      };
      plane.series.push_back(dots(run.data.trajectories, run.data_color(), 1));
      plane.series.push_back(dots(run.predicted, run.rollout_color(), 0.5));
    }
  }
  return figure;
}

Figure error_plot(std::span<const Retraced> runs, const std::vector<double>& scales) {
  Panel panel{.x = {runs[0].data.names.time + " from the start"}, .y = {"normalised error", true}};
  double end = 0, largest = 0;
  for (const Retraced& run : runs) {
    for (std::size_t i = 0; i < std::min(run.predicted.size(), plotted_errors); ++i) {
      const Trajectory& truth = run.data.trajectories[i];
      Series errors{truth.states.shape(0) > 20 ? Mark::line : Mark::line_points,
                    run.rollout_label(), run.rollout_color(),
                    times_since_start(truth, run.data.step)};
      for (std::size_t k = 0; k < truth.states.shape(0); ++k) {
        errors.y.push_back(normalized_error({&run.predicted[i].states(k, 0), scales.size()},
                                            {&truth.states(k, 0), scales.size()}, scales));
      }
      end = std::max(end, errors.x.back());
      largest = std::max(largest, std::ranges::max(errors.y));
      panel.series.push_back(std::move(errors));
    }
  }
  panel.series.push_back({Mark::dashed,
                          "limit of a valid prediction",
                          figures::black,
                          {0, end},
                          {valid_error, valid_error}});
  if (largest <= valid_error) panel.y.max = 1;  // Keeps that line off the frame.
  return {.name = "error", .panel_width = 640, .panel_height = 400, .panels = {panel}};
}

}  // namespace

std::vector<std::filesystem::path> plot_files(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> files;
  for (const char* name : plot_names) {
    for (const char* type : {"csv", "gp", "svg", "png"}) {
      files.push_back(folder / fmt::format("{}.{}", name, type));
    }
  }
  return files;
}

void require_writable_plots(const std::filesystem::path& folder) {
  for (const char* name : plot_names) figures::require_writable_figure(folder, name);
}

void write_plots(const std::filesystem::path& folder, const FitResult& result,
                 const Dataset* dataset) {
  std::vector<Figure> plots{loss_plot(result)};
  if (dataset != nullptr && dataset->measured()) {
    std::ranges::move(forecast_plots(result, *dataset), std::back_inserter(plots));
  } else if (dataset != nullptr) {
    std::vector<Retraced> runs;
    const auto add = [&](const Dataset& rows, bool held_out) {
      if (rows.trajectories.empty()) return;
      Retraced& run =
          runs.emplace_back(Retraced{.data = excerpt_to_plot(rows), .held_out = held_out});
      run.predicted = retrace(result.model, run.data);
    };
    add(result.training.value_or(*dataset), false);
    if (result.held_out) add(*result.held_out, true);
    plots.push_back(prediction_plot(runs, result.model.dynamics));
    plots.push_back(error_plot(runs, deviations(*dataset)));
  }
  if (const auto trouble = figures::write_figures(folder, plots)) warn(*trouble);
}

}  // namespace sympnet::cli
