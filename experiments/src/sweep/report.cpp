#include "sweep/report.hpp"

#include <sympnet/symplectic/detail/files.hpp>

#include "figures/text.hpp"
#include "jobs/runner.hpp"
#include "jobs/statistics.hpp"

namespace sympnet::sweeps {

using figures::csv_number;

const std::vector<std::string>& axis_names() {
  static const std::vector<std::string> names{"model",  "depth",      "width",     "sublayers",
                                              "degree", "activation", "optimizer", "rate"};
  return names;
}

std::vector<std::string> axis_values(const SweepCell& cell) {
  const Architecture& a = cell.architecture;
  const auto size = [](std::size_t n) { return n == 0 ? "" : std::to_string(n); };
  return {a.model,
          size(a.depth),
          size(a.width),
          size(a.sublayers),
          size(a.degree),
          a.activation,
          to_string(cell.optimizer),
          cell.rate == 0 ? "" : csv_number(cell.rate)};
}

figures::Table runs_table(const SweepResult& result) {
  figures::Table table{jobs::with_run_columns(axis_names())};
  for (const SweepRow& row : result.rows) {
    table.push_back(jobs::with_run_cells(axis_values(row.cell), row.seed, row.result, row.model));
  }
  return table;
}

figures::Table summary_table(const SweepResult& result) {
  constexpr std::array<std::pair<const char*, std::size_t SeedSummary::*>, 6> counts{
      {{"parameters", &SeedSummary::parameters},
       {"seeds", &SeedSummary::seeds},
       {"diverged", &SeedSummary::diverged},
       {"blew_up", &SeedSummary::blew_up},
       {"never_valid", &SeedSummary::never_valid},
       {"valid_to_end", &SeedSummary::valid_to_end}}};
  constexpr std::array<std::pair<const char*, Statistics SeedSummary::*>, 4> measures{
      {{"log10_training_mse", &SeedSummary::log10_training_mse},
       {"log10_test_mse", &SeedSummary::log10_test_mse},
       {"log10_valid_time", &SeedSummary::log10_valid_time},
       {"seconds", &SeedSummary::seconds}}};
  figures::Table table{axis_names()};
  for (const auto& count : counts) table[0].emplace_back(count.first);
  for (const auto& measure : measures) {
    for (const char* part : {"_mean", "_sd", "_low", "_high"}) {
      table[0].push_back(std::string(measure.first) + part);
    }
  }
  for (const auto& [cell, summary] : result.summaries) {
    std::vector<std::string>& row = table.emplace_back(axis_values(cell));
    for (const auto& count : counts) row.push_back(std::to_string(summary.*count.second));
    for (const auto& measure : measures) {
      const Statistics& s = summary.*measure.second;
      for (const double value : {s.mean, s.sd, s.low, s.high}) row.push_back(csv_number(value));
    }
  }
  return table;
}

void write_report(const SweepResult& result, const SweepOptions& options,
                  const std::string& remark) {
  const auto write = [&](const char* name, figures::Table table) {
    if (!remark.empty()) figures::add_column(table, "remark", remark);
    detail::write_atomically(options.job.out / name, figures::table_csv(table));
  };
  write("runs.csv", runs_table(result));
  write("summary.csv", summary_table(result));
  std::vector<figures::Figure> plots =
      sweep_figures(result, options.title.empty() ? options.problem : options.title);
  for (figures::Figure& plot : plots) plot.banner = remark;
  jobs::tell(options.job, figures::write_figures(options.job.out / "figures", plots));
}

}  // namespace sympnet::sweeps
