#include "split_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <iostream>
#include <sympnet/symplectic/detail/parallel.hpp>
#include <sympnet/symplectic/fit.hpp>

#include "baselines.hpp"
#include "splits.hpp"

namespace sympnet::accuracy {
namespace {

/// Errors under the first count as equal, and so do those over the second.
constexpr double least_error = 1e-8, lost_error = 10;
constexpr double wrong_error = 0.3, honest_ratio = 3;

/// The root mean square over the first `steps` steps of all forecasts.
double rms_error(const std::vector<std::vector<double>>& errors, std::size_t steps) {
  double sum = 0, count = 0;
  for (const std::vector<double>& own : errors) {
    for (const double error : std::span(own).first(std::min(steps, own.size()))) {
      sum += std::pow(std::min(error, lost_error), 2);
      ++count;
    }
  }
  return std::max(std::sqrt(sum / count), least_error);
}

double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

struct Outcome {
  double error = lost_error;
  double seconds = 0;
  double ratio = 1;  ///< Of the true error to the reported one, over the same steps.
  bool poor = true;
  bool unwarned = false;  ///< It is wrong over those steps, and not called poor.
};

Outcome outcome_of(const Trial& trial, const FitOptions& options) {
  const double began = thread_seconds();
  const FitResult result = fit(trial.data, options);
  const double seconds = thread_seconds() - began;
  if (!result.assessment) return {.seconds = seconds};
  const auto errors = step_errors(trial, model_forecaster(result.model));
  const double judged = rms_error(errors, result.assessment->rollout_steps);
  return {rms_error(errors, forecast_steps), seconds,
          judged / std::clamp(result.assessment->rollout_error, least_error, lost_error),
          result.poor(), judged > wrong_error && !result.poor()};
}

std::vector<double> sorted(std::span<const Outcome> outcomes, double Outcome::*field) {
  std::vector<double> values;
  for (const Outcome& outcome : outcomes) values.push_back(outcome.*field);
  std::ranges::sort(values);
  return values;
}

double median(std::span<const Outcome> outcomes, double Outcome::*field) {
  const std::vector<double> values = sorted(outcomes, field);
  return std::sqrt(values[(values.size() - 1) / 2] * values[values.size() / 2]);
}

double mean_logarithm(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += std::log10(value);
  return sum / static_cast<double>(values.size());
}

std::string description_cells(const Trial& trial) {
  return fmt::format("| {} | {} | {} | {} | {} |", trial.name, trial.flags, trial.data.d(),
                     trial.data.trajectories.size(), trial.data.pair_count());
}

std::string baseline_cells(const Trial& trial) {
  const auto cell = [&](const Forecaster& forecast) {
    return error_text(rms_error(step_errors(trial, forecast), forecast_steps));
  };
  const std::optional<Forecaster> field = fit_polynomial_field(trial.data);
  return fmt::format(" {} | {} |", cell(fit_polynomial(trial.data)), field ? cell(*field) : "");
}

/// Returns the median error.
double print_summary(std::span<const Outcome> all, std::size_t seeds) {
  std::vector<Outcome> typical, worst;  // For each system, over its seeds.
  double seconds = 0;
  for (std::size_t first = 0; first < all.size(); first += seeds) {
    const std::span<const Outcome> own = all.subspan(first, seeds);
    typical.push_back({median(own, &Outcome::error)});
    worst.push_back({sorted(own, &Outcome::error).back()});
  }
  for (const Outcome& outcome : all) seconds += outcome.seconds;
  for (const auto& [name, errors] : {std::pair("median", &typical), {"worst", &worst}}) {
    std::cout << fmt::format("{} seed: median error {:.1e}, geometric mean {:.1e}\n", name,
                             median(*errors, &Outcome::error),
                             std::pow(10, mean_logarithm(sorted(*errors, &Outcome::error))));
  }
  const auto honest =
      std::ranges::count_if(all, [](const Outcome& o) { return o.ratio <= honest_ratio; });
  std::cout << fmt::format(
      "of {} fits, {} are within {} times their reported error, {} are called poor, and {} are "
      "wrong by "
      "{} without that\n{:.0f} CPU seconds\n",
      all.size(), honest, honest_ratio, std::ranges::count(all, true, &Outcome::poor),
      std::ranges::count(all, true, &Outcome::unwarned), wrong_error, seconds);
  return median(typical, &Outcome::error);
}

}  // namespace

int print_split(const cli::Args& args) {
  const std::vector<Trial> trials =
      draw_split(args.choice("split", {"development", "test"}) == "test", args.list("systems"));
  std::cout << "| System | Flags | d | Orbits | Pairs |";
  if (args.has("list")) {
    std::cout << "\n|---|---|---|---|---|\n";
    for (const Trial& trial : trials) std::cout << description_cells(trial) << '\n';
    return cli::exit_success;
  }
  const std::size_t seeds = args.count("seeds", 1).value_or(3);
  const double effort = args.positive("effort").value_or(1);
  const std::vector<std::string> without = args.list("without");
  std::vector<Outcome> all(trials.size() * seeds);
  std::vector<std::string> baselines(trials.size(), " | |");
  detail::parallel_for(all.size(), 0, [&](std::size_t i) {
    const Trial& trial = trials[i / seeds];
    all[i] = outcome_of(trial, {.architecture = trial.architecture,
                                .seed = i % seeds,
                                .threads = 1,
                                .effort = effort,
                                .without = {without.begin(), without.end()}});
    if (i % seeds == 0 && !args.has("no-baselines") && !trial.data.measured())
      baselines[i / seeds] = baseline_cells(trial);
    std::cerr << fmt::format("{}, seed {}: {:.1e}\n", trial.name, i % seeds, all[i].error);
  });
  std::cout << " Median | Worst | CPU s | True/reported | Poor | Polynomial | Field |\n"
               "|---|---|---|---|---|---|---|---|---|---|---|---|\n";
  for (std::size_t t = 0; t < trials.size(); ++t) {
    const std::span<const Outcome> own = std::span(all).subspan(t * seeds, seeds);
    std::cout << fmt::format("{} {:.1e} | {:.1e} | {:.0f} | {:.2g} | {} |{}\n",
                             description_cells(trials[t]), median(own, &Outcome::error),
                             sorted(own, &Outcome::error).back(), median(own, &Outcome::seconds),
                             sorted(own, &Outcome::ratio).back(),
                             std::ranges::count(own, true, &Outcome::poor), baselines[t]);
  }
  std::cout << '\n';
  const double error = print_summary(all, seeds);
  const std::optional<double> bound = args.positive("median-below");
  const bool fails = bound && (error >= *bound || std::ranges::any_of(all, &Outcome::unwarned));
  return fails ? cli::exit_failure : cli::exit_success;
}

}  // namespace sympnet::accuracy
