// Prints the table of accuracy in docs/training.md.

#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <iostream>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "baselines.hpp"
#include "cli/parse.hpp"
#include "figures/figure.hpp"
#include "trials.hpp"

namespace sympnet::accuracy {
namespace {

Forecaster forecaster_of(const Model& model) {
  return [model](const Trajectory& truth) {
    const std::size_t size = model.state_size();
    PredictOptions options{.t0 = truth.times.empty() ? 0 : truth.times[0]};
    if (model.sampling == Sampling::variable_step) options.step = truth.times[1] - truth.times[0];
    for (const std::string& name : model.dynamics.conditions) {
      options.conditions.emplace(name, truth.states(0, size + options.conditions.size()));
    }
    return rollout(model, make_array({size}, {truth.states.data(), size}),
                   truth.states.shape(0) - 1, options);
  };
}

/// The largest normalised error of any step, with angles compared on the circle.
double worst_error(const Trial& trial, const Forecaster& forecast) {
  const std::vector<double> scales = deviations(trial.data);
  double worst = 0;
  for (const Trajectory& truth : trial.truth) {
    Array path = forecast(truth);
    for (std::size_t k = 0; k < path.shape(0); ++k) {
      for (const Angle& angle : trial.data.dynamics.angles) {
        const double there = truth.states(k, angle.entry);
        path(k, angle.entry) = there + std::remainder(path(k, angle.entry) - there, angle.turn);
      }
      worst = std::max(worst, normalized_error({&path(k, 0), scales.size()},
                                               {&truth.states(k, 0), scales.size()}, scales));
    }
  }
  return worst;
}

std::string error_text(double error) {
  return error < 100 ? fmt::format("{:.1e}", error) : "blows up";
}

/// One position over the last steps of the first test trajectory.
figures::Panel forecast_panel(const Trial& trial, const Array& path) {
  const Trajectory& truth = trial.truth[0];
  const std::size_t entry = trial.data.d(), rows = path.shape(0);
  figures::Series true_points{figures::Mark::points, "truth", figures::black};
  figures::Series line{figures::Mark::line, "sympnet, from the state at step 0",
                       figures::Palette()("g")};
  for (std::size_t k = rows - 100; k < rows; ++k) {
    for (figures::Series* series : {&true_points, &line})
      series->x.push_back(static_cast<double>(k));
    true_points.y.push_back(truth.states(k, entry));
    line.y.push_back(path(k, entry));
  }
  true_points.size = 0.6;
  return {.title = trial.name + (trial.flags.empty() ? "" : ": " + trial.flags),
          .x = {"step"},
          .y = {trial.data.names.state[entry]},
          .series = {line, true_points}};
}

int print_table(const cli::Args& args) {
  const std::vector<std::string> wanted = args.list("systems"),
                                 drawn{"rotor", "duffing", "predator-prey", "noisy-spring"};
  const std::vector<Trial> trials = simulated_trials();
  for (const std::string& name : wanted) {
    if (std::ranges::count(trials, name, &Trial::name) == 0)
      detail::fail("there is no system '{}'", name);
  }
  figures::Figure figure{
      .name = "forecasts", .columns = 2, .panel_width = 460, .panel_height = 230};
  std::cout << "| System | Flags | Pairs | Steps | sympnet | Seconds | Polynomial | MLP "
               "|\n|---|---|---|---|---|---|---|---|\n";
  for (const Trial& trial : trials) {
    if (!wanted.empty() && std::ranges::count(wanted, trial.name) == 0) continue;
    const FitOptions options{.architecture = trial.architecture,
                             .seed = args.count("seed").value_or(0),
                             .effort = args.positive("effort").value_or(1)};
    const auto start = std::chrono::steady_clock::now();
    const FitResult result = fit(trial.data, options);
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    std::cerr << trial.name << ": " << result.architecture << '\n';
    const Forecaster ours = forecaster_of(result.model);
    const bool alone = args.has("no-baselines");
    std::cout << fmt::format(
                     "| {} | {} | {} | {} | {} | {:.0f} | {} | {} |", trial.name,
                     trial.flags.empty() ? "none" : "`" + trial.flags + "`",
                     trial.data.pair_count(), trial.truth[0].states.shape(0) - 1,
                     error_text(worst_error(trial, ours)), time.count(),
                     alone ? "" : error_text(worst_error(trial, fit_polynomial(trial.data))),
                     alone ? "" : error_text(worst_error(trial, fit_mlp(trial.data, options.seed))))
              << '\n'
              << std::flush;
    if (std::ranges::count(drawn, trial.name) > 0)
      figure.panels.push_back(forecast_panel(trial, ours(trial.truth[0])));
  }
  if (args.has("figure") && !figure.panels.empty()) {
    if (const auto trouble = figures::write_figures(args.required("figure"), {figure}))
      detail::fail("{}", *trouble);
  }
  return cli::exit_success;
}

}  // namespace
}  // namespace sympnet::accuracy

int main(int argc, char** argv) {
  using namespace sympnet;
  const cli::Command command{
      .name = "accuracy",
      .usage = "[flags]",
      .description =
          "The worst rollout error of the default fit on simulated systems, beside two baselines.",
      .examples = {"build/sympnet_accuracy --systems ring,galaxy --effort 10"},
      .groups = {{"Run",
                  {{"systems", "A,B,...", "only these"},
                   {"seed", "S", "of the fits (default: 0)"},
                   {"effort", "X", "as for train"},
                   {"no-baselines", "", "fit only sympnet"},
                   {"figure", "DIR", "draw four of the forecasts into DIR"}}}}};
  try {
    const cli::Args args = cli::parse_args(command, {argv + 1, argv + argc});
    if (!args.has("help")) return accuracy::print_table(args);
    std::cout << cli::help_text(command);
    return cli::exit_success;
  } catch (const std::exception& error) {
    std::cerr << "sympnet_accuracy: " << error.what() << '\n';
    return cli::exit_bad_input;
  }
}
