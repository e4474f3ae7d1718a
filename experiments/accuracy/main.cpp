// Prints the tables of docs/accuracy.md.

#include <fmt/format.h>

#include <chrono>
#include <iostream>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/fit.hpp>

#include <fmt/ranges.h>
#include "baselines.hpp"
#include "cli/parse.hpp"
#include "figures/figure.hpp"
#include "split_report.hpp"
#include "trials.hpp"

namespace sympnet::accuracy {
namespace {

/// The largest error of any step.
double worst_error(const Trial& trial, const Forecaster& forecast) {
  double worst = 0;
  for (const std::vector<double>& errors : step_errors(trial, forecast))
    worst = std::max(worst, std::ranges::max(errors));
  return worst;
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
  const std::vector<std::string> wanted = args.list("systems"), without = args.list("without"),
                                 drawn{"rotor", "duffing", "predator-prey", "noisy-spring"};
  const std::vector<Trial> trials = simulated_trials();
  for (const std::string& name : wanted) {
    if (std::ranges::count(trials, name, &Trial::name) == 0)
      detail::fail("there is no system '{}'", name);
  }
  figures::Figure figure{
      .name = "forecasts", .columns = 2, .panel_width = 460, .panel_height = 230};
  std::cout << "| System | Flags | Pairs | Steps | sympnet | Seconds | Polynomial | Field | MLP "
               "|\n|---|---|---|---|---|---|---|---|---|\n";
  for (const Trial& trial : trials) {
    if (!wanted.empty() && std::ranges::count(wanted, trial.name) == 0) continue;
    const FitOptions options{.architecture = trial.architecture,
                             .seed = args.count("seed").value_or(0),
                             .effort = args.positive("effort").value_or(1),
                             .without = {without.begin(), without.end()}};
    const auto start = std::chrono::steady_clock::now();
    const FitResult result = fit(trial.data, options);
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    std::cerr << trial.name << ": " << result.architecture << '\n';
    const Forecaster ours = model_forecaster(result.model);
    const bool alone = args.has("no-baselines");
    const std::optional<Forecaster> field = alone ? std::nullopt : fit_polynomial_field(trial.data);
    std::cout << fmt::format(
                     "| {} | {} | {} | {} | {} | {:.0f} | {} | {} | {} |", trial.name,
                     trial.flags.empty() ? "none" : "`" + trial.flags + "`",
                     trial.data.pair_count(), trial.truth[0].states.shape(0) - 1,
                     error_text(worst_error(trial, ours)), time.count(),
                     alone ? "" : error_text(worst_error(trial, fit_polynomial(trial.data))),
                     field ? error_text(worst_error(trial, *field)) : "",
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
          "The rollout errors of the default fit on simulated systems, beside baselines that keep "
          "no structure.",
      .examples = {"build/sympnet_accuracy --systems ring,galaxy --effort 10",
                   "build/sympnet_accuracy --split development"},
      .groups = {
          {"Run",
           {{"systems", "A,B,...", "only these"},
            {"seed", "S", "of the fits (default: 0)"},
            {"effort", "X", "as for train"},
            {"without", "A,B,...",
             fmt::format("switch off families ({}) or rules ({})",
                         fmt::join(default_families(), ", "), fmt::join(search_rules(), ", "))},
            {"no-baselines", "", "fit only sympnet"},
            {"figure", "DIR", "draw four of the forecasts into DIR"}}},
          {"Random systems",
           {{"split", "NAME", "development or test, in place of the named trials"},
            {"seeds", "N", "fit each from the seeds 0 to N - 1 (default: 3)"},
            {"list", "", "only draw the systems, and describe them"},
            {"median-below", "X",
             "fail unless the median error is below X, and no wrong fit goes unwarned"}}}}};
  try {
    const cli::Args args = cli::parse_args(command, {argv + 1, argv + argc});
    if (!args.has("help"))
      return args.has("split") ? accuracy::print_split(args) : accuracy::print_table(args);
    std::cout << cli::help_text(command);
    return cli::exit_success;
  } catch (const std::exception& error) {
    std::cerr << "sympnet_accuracy: " << error.what() << '\n';
    return cli::exit_bad_input;
  }
}
