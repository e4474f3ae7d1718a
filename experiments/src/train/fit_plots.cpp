#include "train/fit_plots.hpp"

#include <fmt/format.h>

#include <algorithm>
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

/// Stretches of data, longest first, beside the model's rollouts from their first states.
struct Retraced {
  Dataset data;
  std::vector<Trajectory> predicted;
  std::string source;
  std::string color;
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

std::vector<double> times_since_start(const Trajectory& trajectory) {
  std::vector<double> times(trajectory.states.shape(0));
  for (std::size_t k = 0; k < times.size(); ++k) {
    times[k] = trajectory.times.empty() ? static_cast<double>(k)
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

/// A row for each degree of freedom: p and q against time, and the plane of the two.
Figure prediction_plot(const Retraced& run) {
  Figure figure{.name = "prediction", .columns = 3};
  const std::span<const Trajectory> truth = run.data.trajectories, predicted = run.predicted;
  const ColumnNames& names = run.data.names;
  const std::vector<double> times = times_since_start(truth[0]);
  const std::size_t d = run.data.d();
  const std::size_t rows =
      run.data.state_size() - d;  // An odd last entry goes with the middle one.
  for (std::size_t p = 0; p < std::min(rows, plotted_freedoms); ++p) {
    const std::size_t q = d + p;
    for (const std::size_t entry : {p, q}) {
      figure.panels.push_back({.x = {names.time + " from the start"},
                               .y = {names.state[entry]},
                               .series = {{Mark::points, run.source, figures::grey, times,
                                           entry_values(truth.first(1), entry)},
                                          {Mark::line, "rollout", run.color, times,
                                           entry_values(predicted.first(1), entry)}}});
    }
    figure.panels.push_back({.x = {names.state[q]},
                             .y = {names.state[p]},
                             .series = {{.mark = Mark::points,
                                         .color = figures::grey,
                                         .x = entry_values(truth, q),
                                         .y = entry_values(truth, p)},
                                        {.mark = Mark::points,
                                         .color = run.color,
                                         .x = entry_values(predicted, q),
                                         .y = entry_values(predicted, p),
                                         .size = 0.5}}});
  }
  return figure;
}

Figure error_plot(const Retraced& run, const std::vector<double>& scales) {
  Panel panel{.x = {run.data.names.time + " from the start"}, .y = {"normalised error", true}};
  double end = 0, largest = 0;
  for (std::size_t i = 0; i < std::min(run.predicted.size(), plotted_errors); ++i) {
    const Trajectory& truth = run.data.trajectories[i];
    Series errors{truth.states.shape(0) > 20 ? Mark::line : Mark::line_points,
                  i == 0 ? "rollout against " + run.source : "", run.color,
                  times_since_start(truth)};
    for (std::size_t k = 0; k < truth.states.shape(0); ++k) {
      errors.y.push_back(normalized_error({&run.predicted[i].states(k, 0), scales.size()},
                                          {&truth.states(k, 0), scales.size()}, scales));
    }
    end = std::max(end, errors.x.back());
    largest = std::max(largest, std::ranges::max(errors.y));
    panel.series.push_back(std::move(errors));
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
  for (const char* name : {"loss", "prediction", "error"}) {
    for (const char* type : {"csv", "gp", "svg", "png"}) {
      files.push_back(folder / fmt::format("{}.{}", name, type));
    }
  }
  return files;
}

void write_plots(const std::filesystem::path& folder, const FitResult& result,
                 const Dataset* dataset) {
  std::vector<Figure> plots{loss_plot(result)};
  if (dataset != nullptr) {
    Retraced run{.data = excerpt_to_plot(result.held_out ? *result.held_out : *dataset),
                 .source = result.held_out ? "held-out data" : "training data",
                 .color = figures::Palette()("g")};
    run.predicted = retrace(result.model, run.data);
    plots.push_back(prediction_plot(run));
    plots.push_back(error_plot(run, deviations(*dataset)));
  }
  if (const auto trouble = figures::write_figures(folder, plots)) warn(*trouble);
}

}  // namespace sympnet::cli
