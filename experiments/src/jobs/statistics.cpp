#include "jobs/statistics.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <boost/math/distributions/students_t.hpp>
#include <limits>
#include <numeric>

#include "figures/text.hpp"

namespace sympnet::jobs {

Statistics statistics_of(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  Statistics result{values.size()};
  const auto count = static_cast<double>(values.size());
  if (count > 0) result.mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  if (count < 2) return result;
  double squares = 0;
  for (const double value : values) squares += std::pow(value - result.mean, 2);
  result.sd = std::sqrt(squares / (count - 1));
  const double t = boost::math::quantile(boost::math::students_t(count - 1), 0.975);
  result.low = result.mean - t * result.sd / std::sqrt(count);
  result.high = 2 * result.mean - result.low;
  return result;
}

SeedSummary summarize(const std::vector<RunResult>& results) {
  // An exact fit must not drop out of the mean as −∞.
  const auto log_error = [](double mse) {
    return std::log10(mse == 0 ? std::numeric_limits<double>::min() : mse);
  };
  SeedSummary summary{results.size()};
  std::vector<double> training, test, ten_points, valid, seconds;
  for (const RunResult& result : results) {
    summary.parameters = result.parameters;
    summary.diverged += result.status == RunStatus::diverged;
    summary.blew_up += result.status == RunStatus::blew_up;
    summary.never_valid += result.valid_time == 0;
    summary.valid_to_end += result.valid_to_end;
    if (result.status == RunStatus::diverged) continue;
    if (result.status != RunStatus::blew_up) {
      test.push_back(log_error(result.test_mse));
      ten_points.push_back(log_error(result.test_mse_ten_points));
    }
    training.push_back(log_error(result.training_mse));
    valid.push_back(std::log10(result.valid_time));
    seconds.push_back(result.seconds);
  }
  summary.log10_training_mse = statistics_of(training);
  summary.log10_test_mse = statistics_of(test);
  summary.log10_test_mse_ten_points = statistics_of(ten_points);
  summary.log10_valid_time = statistics_of(valid);
  summary.seconds = statistics_of(seconds);
  return summary;
}

std::vector<std::string> with_run_columns(std::vector<std::string> row) {
  row.insert(row.end(),
             {"seed", "status", "parameters", "training_mse", "test_one_step_mse", "test_mse",
              "valid_time", "valid_to_end", "symplectic_residual", "model_file", "seconds"});
  return row;
}

std::vector<std::string> with_run_cells(std::vector<std::string> row, std::uint64_t seed,
                                        const RunResult& result,
                                        const std::filesystem::path& model) {
  using figures::csv_number;
  row.insert(row.end(),
             {std::to_string(seed), to_string(result.status), std::to_string(result.parameters),
              csv_number(result.training_mse), csv_number(result.test_one_step_mse),
              csv_number(result.test_mse), csv_number(result.valid_time),
              result.valid_to_end ? "true" : "false", csv_number(result.symplectic_residual),
              "models/" + model.filename().string(), csv_number(result.seconds)});
  return row;
}

std::string mean_and_sd(const Statistics& statistics) {
  if (std::isnan(statistics.mean)) return "n/a";
  const double mean = std::round(10 * statistics.mean) / 10;
  return fmt::format("{}{:.1f}", mean < 0 ? "−" : "", std::abs(mean)) +
         (std::isnan(statistics.sd) ? "" : fmt::format(" ± {:.1f}", statistics.sd));
}

std::string remarks(const SeedSummary& summary) {
  std::vector<std::string> parts;
  if (!summary.symplectic) parts.emplace_back("not symplectic");
  for (const auto& [count, what] : {std::pair{summary.diverged, "diverged"},
                                    {summary.blew_up, "blew up"},
                                    {summary.never_valid, "never valid"},
                                    {summary.valid_to_end, "valid to the end"}}) {
    if (count > 0) parts.push_back(fmt::format("{} {}", count, what));
  }
  return fmt::format("{}", fmt::join(parts, "; "));
}

}  // namespace sympnet::jobs
