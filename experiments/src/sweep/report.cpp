#include "sweep/report.hpp"

#include <fmt/ranges.h>
#include <set>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/detail/observed_use.hpp>
#include <sympnet/symplectic/detail/recorded_activation.hpp>

#include "figures/text.hpp"
#include "jobs/runner.hpp"
#include "jobs/statistics.hpp"

namespace sympnet {
namespace sweeps {

using figures::csv_number;

figures::Table axes_table(const std::vector<SweepCell>& cells) {
  const auto size = [](std::size_t n) { return n == 0 ? "" : std::to_string(n); };
  figures::Table table{
      {"model", "depth", "width", "sublayers", "degree", "activation", "optimizer", "rate"}};
  std::set<std::string> settings;
  for (const SweepCell& cell : cells) {
    const Architecture& a = cell.architecture;
    table.push_back({a.model, size(a.depth), size(a.width), size(a.sublayers), size(a.degree),
                     detail::label_of(a.activation), to_string(cell.optimizer),
                     cell.rate == 0 ? "" : csv_number(cell.rate)});
    for (const auto& setting : a.settings.texts()) settings.insert(setting.first);
  }
  const auto add_axis = [&](const std::string& name, const std::string& usual,
                            const auto& value_of) {
    const auto departs = [&](const SweepCell& c) { return value_of(c) != usual; };
    if (std::ranges::none_of(cells, departs)) return;
    table[0].push_back(name);
    for (std::size_t i = 0; i < cells.size(); ++i) table[i + 1].push_back(value_of(cells[i]));
  };
  add_axis("time_symmetric", "false",
           [](const SweepCell& c) { return c.architecture.time_symmetric ? "true" : "false"; });
  add_axis("substeps", "1", [&](const SweepCell& c) { return size(c.architecture.substeps); });
  add_axis("order", "0", [](const SweepCell& c) { return std::to_string(c.architecture.order); });
  add_axis("spread", "", [](const SweepCell& c) {
    return csv_number(c.architecture.spread == 0 ? NAN : c.architecture.spread);
  });
  for (const std::string& name : settings) {
    add_axis("set_" + name, "", [&](const SweepCell& c) {
      const Settings& own = c.architecture.settings;
      return own.contains(name) ? csv_number(own.at(name)) : std::string(own.texts()[name]);
    });
  }
  add_axis("loss", Stage().loss, [](const SweepCell& c) { return detail::label_of(c.loss); });
  add_axis("weight_decay", "0", [](const SweepCell& c) { return csv_number(c.weight_decay); });
  add_axis("rollout", "1", [&](const SweepCell& c) { return size(c.rollout); });
  return table;
}

figures::Table axes_table(const std::vector<SweepSummary>& summaries) {
  std::vector<SweepCell> cells(summaries.size());
  std::ranges::transform(summaries, cells.begin(), &SweepSummary::cell);
  return axes_table(cells);
}

figures::Table runs_table(const SweepResult& result) {
  std::vector<SweepCell> cells(result.rows.size());
  std::ranges::transform(result.rows, cells.begin(), &SweepRow::cell);
  figures::Table table = axes_table(cells);
  table[0] = jobs::with_run_columns(table[0]);
  auto line = table.begin() + 1;
  for (const SweepRow& row : result.rows) {
    *line = jobs::with_run_cells(*line, row.seed, row.result, row.model);
    ++line;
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
  figures::Table table = axes_table(result.summaries);
  for (const auto& count : counts) table[0].emplace_back(count.first);
  for (const auto& measure : measures) {
    for (const char* part : {"_mean", "_sd", "_low", "_high"}) {
      table[0].push_back(std::string(measure.first) + part);
    }
  }
  table[0].emplace_back("symplectic");
  auto line = table.begin();
  for (const auto& [cell, summary] : result.summaries) {
    std::vector<std::string>& row = *++line;
    for (const auto& count : counts) row.push_back(std::to_string(summary.*count.second));
    for (const auto& measure : measures) {
      const Statistics& s = summary.*measure.second;
      for (const double value : {s.mean, s.sd, s.low, s.high}) row.push_back(csv_number(value));
    }
    row.emplace_back(summary.symplectic ? "true" : "false");
  }
  return table;
}

figures::Table with_results(figures::Table axes, const SweepResult& result) {
  axes[0].insert(axes[0].end(),
                 {"parameters", "log₁₀ training MSE", "log₁₀ test MSE", "seconds", "remarks"});
  auto line = axes.begin();
  for (const auto& [cell, summary] : result.summaries) {
    std::vector<std::string>& row = *++line;
    row.insert(row.end(),
               {std::to_string(summary.parameters), jobs::mean_and_sd(summary.log10_training_mse),
                jobs::mean_and_sd(summary.log10_test_mse), jobs::mean_and_sd(summary.seconds),
                jobs::remarks(summary)});
  }
  return figures::without_empty_columns(std::move(axes));
}

namespace {

std::string marked_latex_table(const SweepResult& result, const std::string& remark) {
  if (result.summaries.empty()) return "";
  std::vector<SweepSummary> shown = result.summaries;
  for (SweepSummary& row : shown)
    row.cell.architecture = detail::without_unread_sizes(row.cell.architecture);
  figures::Table axes = figures::without_empty_columns(axes_table(shown));
  std::string caption =
      fmt::format("Mean ± deviation over {} seeds", result.summaries[0].summary.seeds);
  for (std::size_t c = 1; c < axes[0].size(); ++c) {
    std::ranges::replace(axes[0][c], '_', ' ');
    const std::string first = axes[1][c];
    if (std::any_of(axes.begin() + 1, axes.end(), [&](const auto& row) { return row[c] != first; }))
      continue;
    caption += fmt::format("; {} {}", axes[0][c], first);
    for (std::vector<std::string>& row : std::span(axes).subspan(1)) row[c].clear();
  }
  return figures::table_latex(with_results(axes, result),
                              caption + (remark.empty() ? "." : ". " + remark));
}

}  // namespace

void write_report(const SweepResult& result, const SweepOptions& options,
                  const std::string& remark) {
  const auto write = [&](const char* name, figures::Table table) {
    if (!remark.empty()) figures::add_column(table, "remark", remark);
    detail::write_atomically(options.job.out / name, figures::table_csv(table));
  };
  write("runs.csv", runs_table(result));
  write("summary.csv", summary_table(result));
  detail::write_atomically(options.job.out / "summary.tex", marked_latex_table(result, remark));
  std::vector<figures::Figure> plots =
      sweep_figures(result, options.title.empty() ? options.problem : options.title);
  for (figures::Figure& plot : plots) plot.banner = remark;
  jobs::tell(options.job, figures::write_figures(options.job.out / "figures", plots));
}

}  // namespace sweeps

std::string latex_table(const SweepResult& result) {
  return sweeps::marked_latex_table(result, "");
}

}  // namespace sympnet
