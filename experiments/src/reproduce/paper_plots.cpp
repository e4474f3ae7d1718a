#include "reproduce/paper_plots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/metrics.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "figures/ranges.hpp"
#include "reproduce/comparison.hpp"
#include "sweep/report.hpp"

namespace sympnet::paper {
namespace {

using figures::Mark;
using figures::Palette;
using figures::Panel;
using figures::Series;

constexpr std::array<std::pair<const char*, const char*>, 3> pendulum_titles{
    {{"pendulum-h0.1", "h = 0.1"}, {"pendulum-h3", "h = 3"}, {"pendulum-irregular", "Irregular"}}};
constexpr const char* data_color = "#332288";

std::string champions_caption(const char* text) {
  return fmt::format("{} Each model is its seed with the least test MSE.", text);
}

/// Nothing if the study has no run of `name`.
const Problem* studied(const Study& study, const std::string& name) {
  for (const Entry& entry : study.entries) {
    if (entry.row.problem == name) return entry.runs[0].task.get();
  }
  return nullptr;
}

Array first_state(const Array& states) {
  return make_array({states.shape(1)}, {states.data(), states.shape(1)});
}

Plot pendulum_data_plot() {
  Plot plot{{.name = "figure2-pendulum-data", .columns = 3, .panel_width = 360},
            "The pendulum's three training sets, of 40 pairs each. A dashed line joins a state to "
            "the one a step h later."};
  for (const auto& [name, title] : pendulum_titles) {
    Series links{.mark = Mark::segments, .color = figures::grey, .size = 0.6};
    const Problem problem = make_problem(name);
    for (const Trajectory& trajectory : problem.training.trajectories) {
      const std::vector p = column_of(trajectory.states, 0), q = column_of(trajectory.states, 1);
      links.x.insert(links.x.end(), q.begin(), q.end() - 1);
      links.y.insert(links.y.end(), p.begin(), p.end() - 1);
      links.u.insert(links.u.end(), q.begin() + 1, q.end());
      links.v.insert(links.v.end(), p.begin() + 1, p.end());
    }
    plot.figure.panels.push_back(
        {.title = title,
         .x = {"q"},
         .y = {"p"},
         .series = {links,
                    {Mark::points, "state", data_color, links.x, links.y, {}, {}, 1.3},
                    {Mark::points, "next state", "#CC6677", links.u, links.v, {}, {}, 0.8}},
         .same_scale = true});
  }
  return plot;
}

Plot outer_plot(const Study& study, const Problem& problem, Palette& palette) {
  constexpr std::size_t steps = 110;  // A little more than the longest of the three periods.
  Plot plot{
      {.name = "figure3-outer-trajectories", .columns = 3, .panel_height = 340},
      champions_caption("Predictions from (p, q) = (0, 1.5), (0, 2) and (0, 2.5), after training "
                        "with h = 0.1 on part of the one trajectory from (0, 1).")};
  const Array& data = problem.training.trajectories[0].states;
  for (const Champion& champion : champions_of(study, problem.name, palette)) {
    Panel panel{champion.title, {"q", false, -3.5, 3.5}, {"p", false, -3, 3}};
    for (const double amplitude : {1.5, 2.0, 2.5}) {
      const Array truth = pendulum_states(amplitude, 0, 0.1, steps);
      const Array predicted = rollout(champion.model, first_state(truth), steps);
      panel.series.insert(panel.series.begin(),
                          truth_series(column_of(truth, 1), column_of(truth, 0)));
      panel.series.push_back({Mark::line, champion.title, champion.color, column_of(predicted, 1),
                              column_of(predicted, 0)});
    }
    panel.series.insert(panel.series.begin(), {Mark::points, "training data", figures::black,
                                               column_of(data, 1), column_of(data, 0)});
    plot.figure.panels.push_back(std::move(panel));
  }
  return plot;
}

Plot pendulum_plot(const Study& study, Palette& palette) {
  const std::size_t steps = study.options.quick ? 5 : 1000;
  Plot plot{
      {.name = "figure4-pendulum", .columns = 3},
      champions_caption("The pendulum, from the start of the test data: the position where the "
                        "predictions part, the global error, and the energy on axes of one "
                        "length.")};
  std::vector<Panel>& panels = plot.figure.panels;
  for (const auto& [name, title] : pendulum_titles) {
    const Problem* problem = studied(study, name);
    if (problem == nullptr) continue;
    const double step = problem->test.step, start = problem->test.trajectories[0].times[0];
    const std::vector<Champion> champions = champions_of(study, name, palette);
    const Comparison comparison(champions, problem->system, pendulum_states(1, start, step, steps),
                                step);
    const std::size_t window = step < 1 ? 130 : 20;
    panels.push_back(comparison.positions(1, "q", comparison.parting_step(0.3) + window, window));
    panels.back().title = fmt::format("{}: position", title);
    panels.push_back(comparison.errors());
    panels.push_back(comparison.energy(step < 1 ? 200 : 100));
  }
  double length = 0;
  for (std::size_t i = 2; i < panels.size(); i += 3) {
    const figures::Range range = figures::panel_ranges(panels[i], 1).y;
    if (panels[i].series.size() > 1) length = std::max(length, range.max - range.min);
  }
  for (std::size_t i = 2; length > 0 && i < panels.size(); i += 3) {
    const figures::Range range = figures::panel_ranges(panels[i], 1).y;
    panels[i].y.min = (range.min + range.max - length) / 2;
    panels[i].y.max = (range.min + range.max + length) / 2;
  }
  return plot;
}

/// The rods in the first six states, and arrows along the path of the lower mass.
Panel poses_panel(const Array& states) {
  Panel panel{.title = "Six consecutive training states", .x = {"x"}, .y = {"y"}};
  panel.same_scale = true;
  const std::vector q1 = column_of(states, 2), q2 = column_of(states, 3);
  Series arrows{.mark = Mark::arrows, .color = data_color, .size = 0.8};
  for (std::size_t k = 0; k < 6; ++k) {
    const double x1 = std::sin(q1[k]), y1 = -std::cos(q1[k]);
    const double x2 = x1 + std::sin(q2[k]), y2 = y1 - std::cos(q2[k]);
    panel.series.push_back({Mark::line_points, "", figures::grey, {0, x1, x2}, {0, y1, y2}});
    const double outwards = 1 + 0.2 / std::hypot(x2, y2);
    panel.notes.push_back({outwards * x2, outwards * y2, std::to_string(k + 1)});
    arrows.x.push_back(x2);
    arrows.y.push_back(y2);
  }
  arrows.u.assign(arrows.x.begin() + 1, arrows.x.end());
  arrows.v.assign(arrows.y.begin() + 1, arrows.y.end());
  arrows.x.pop_back();
  arrows.y.pop_back();
  panel.series.push_back(arrows);
  panel.x.min = -2.4;
  panel.x.max = 2.4;
  return panel;
}

Plot double_pendulum_plot(const Study& study, const Problem& problem, Palette& palette) {
  const std::vector<Champion> champions = champions_of(study, problem.name, palette);
  const Comparison comparison(champions, problem.system, problem.test.trajectories[0].states,
                              problem.test.step);
  const std::size_t steps = problem.test.pair_count();
  Plot plot{
      {.name = "figure6-double-pendulum",
       .columns = 3,
       .panels = {poses_panel(problem.training.trajectories[0].states),
                  comparison.positions(2, "q₁", steps, 25),
                  comparison.positions(3, "q₂", steps, 25), comparison.errors(),
                  comparison.energy(steps)}},
      champions_caption("The double pendulum: training states, and over the test data the last "
                        "positions, the global error and the energy.")};
  plot.figure.panels[1].title = "Upper pendulum";
  plot.figure.panels[2].title = "Lower pendulum";
  if (study.depth_sweep.summaries.empty()) return plot;
  Panel& depths = plot.figure.panels.emplace_back(sweeps::depth_panel(
      study.depth_sweep, &SeedSummary::log10_training_mse, "training MSE", palette));
  depths.title = "Training MSE over depth";
  const auto seeds = [](const SweepSummary& entry) { return entry.summary.seeds; };
  plot.caption += fmt::format(
      " Last: the mean of log₁₀ of the training MSE over {} seeds, with one deviation shaded.",
      seeds(std::ranges::min(study.depth_sweep.summaries, {}, seeds)));
  return plot;
}

/// The true paths of the three bodies through `states`, and the places that `marked` gives them.
Panel orbits_panel(const Problem& problem, const Array& states, const Array& marked, Series style) {
  constexpr std::size_t parts = 8;
  const Array fine = integrate(problem.system, first_state(states), problem.test.step / parts,
                               (states.shape(0) - 1) * parts);
  Panel panel{.x = {"x"}, .y = {"y"}, .same_scale = true};
  for (std::size_t x = 6; x < 12; x += 2) {
    panel.series.push_back(truth_series(column_of(fine, x), column_of(fine, x + 1)));
  }
  // The frame fits the truth, however far a prediction strays.
  const figures::PanelRanges ranges = figures::panel_ranges(panel, 1);
  panel.x = {"x", false, ranges.x.min - 0.25, ranges.x.max + 0.25};
  panel.y = {"y", false, ranges.y.min - 0.25, ranges.y.max + 0.25};
  for (const std::size_t x : {6, 8, 10}) {
    style.x = column_of(marked, x);
    style.y = column_of(marked, x + 1);
    panel.series.push_back(style);
    // The orbits mostly widen, so their inside has room for the names.
    const double inwards = 1 - 0.24 / std::hypot(style.x[0], style.y[0]);
    panel.notes.push_back(
        {inwards * style.x[0], inwards * style.y[0], std::array{"q₁", "q₂", "q₃"}.at(x / 2 - 3)});
  }
  return panel;
}

/// The test trajectory at the median of the models' mean log error.
const Array& median_trajectory(const Problem& problem, const std::vector<Champion>& champions) {
  std::vector<std::pair<double, const Array*>> ranked;
  ranked.reserve(problem.test.trajectories.size());
  for (const Trajectory& truth : problem.test.trajectories) ranked.emplace_back(0, &truth.states);
  for (const Champion& champion : champions) {
    const Array all = test_rollouts(problem, champion.model);
    const double* next = all.data();
    for (auto& [score, truth] : ranked) {
      const Array predicted = make_array(shape_of(*truth), {next, truth->size()});
      score += std::log(std::clamp(mean_squared_error(predicted, *truth), 1e-300, 1e300));
      next += truth->size();
    }
  }
  std::ranges::sort(ranked);
  return *ranked[ranked.size() / 2].second;
}

Plot three_body_plot(const Study& study, const Problem& problem, Palette& palette) {
  const std::vector<Champion> champions = champions_of(study, problem.name, palette);
  const Array& truth = median_trajectory(problem, champions);
  const Comparison comparison(champions, problem.system, truth, problem.test.step);
  const Array& data = problem.training.trajectories[0].states;
  Plot plot{{.name = "figure7-three-body",
             .columns = 3,
             .panel_height = 340,
             .panels = {orbits_panel(problem, data, data, {Mark::points, "training data"}),
                        comparison.errors(), comparison.energy(truth.shape(0))}},
            champions_caption(
                "Three bodies: a training trajectory, and on the test trajectory of median "
                "error the global error, the energy and the predicted positions. Each body's "
                "name stands at its start.")};
  plot.figure.panels[0].title = "A training trajectory";
  for (std::size_t c = 0; c < champions.size(); ++c) {
    const Series style{Mark::line_points, champions[c].title, champions[c].color};
    plot.figure.panels.push_back(orbits_panel(problem, truth, comparison.prediction(c), style));
    plot.figure.panels.back().title = champions[c].title;
  }
  return plot;
}

}  // namespace

std::vector<Plot> paper_plots(const Study& study) {
  Palette palette;
  std::vector<Plot> plots{architecture_plot(), pendulum_data_plot()};
  if (const Problem* problem = studied(study, "pendulum-h0.1")) {
    plots.push_back(outer_plot(study, *problem, palette));
  }
  plots.push_back(pendulum_plot(study, palette));
  plots.push_back(systems_plot());
  if (const Problem* problem = studied(study, "double-pendulum")) {
    plots.push_back(double_pendulum_plot(study, *problem, palette));
  }
  if (const Problem* problem = studied(study, "three-body")) {
    plots.push_back(three_body_plot(study, *problem, palette));
  }
  std::erase_if(plots, [](const Plot& plot) { return plot.figure.panels.empty(); });
  return plots;
}

}  // namespace sympnet::paper
