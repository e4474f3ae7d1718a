#include "reproduce/tables.hpp"

#include <fmt/format.h>

#include "figures/figure.hpp"
#include "figures/text.hpp"
#include "jobs/statistics.hpp"
#include "paper/published.hpp"

namespace sympnet::paper {
namespace {

using figures::csv_number;
using figures::Table;

/// The same cells, under headings and with model names that suit a reader.
PaperTable settings_table(std::string name, std::string caption, const Table& data,
                          std::vector<std::string> headings) {
  Table shown = data;
  for (auto& row : shown) row[1] = figures::model_title(row[1]);
  shown[0] = std::move(headings);
  return {std::move(name), std::move(caption), figures::without_empty_columns(shown), data};
}

PaperTable architectures_table(const ReproduceOptions& options) {
  Table data{{"problem", "model", "modules", "depth", "sublayers", "width", "degree", "activation",
              "parameters", "paper_parameters"}};
  const auto size = [](std::size_t n) { return n == 0 ? "" : std::to_string(n); };
  const bool as_published = options.recipe == "paper";
  for (const std::string& problem : problem_names()) {
    for (const Contender& contender : recipe_for(problem, options).contenders) {
      const Architecture a = with_defaults(contender.architecture);
      const std::string modules = (a.time_symmetric ? "time-symmetric " : "") + a.model;
      data.push_back({problem, contender.label, modules == contender.label ? "" : modules,
                      size(a.depth), size(a.sublayers), size(a.width), size(a.degree),
                      jobs::used_activation(a),
                      size(make_model(a, system_of(problem).d).parameters().size()),
                      as_published ? published_parameters(problem, contender.label) : ""});
    }
  }
  return settings_table("table1-architectures",
                        "Architectures. The parameters are counted in the models.", data,
                        {"Problem", "Model", "Modules", "Depth", "Sublayers", "Width", "Degree",
                         "Activation", "Parameters", "Paper's count"});
}

PaperTable training_table(const ReproduceOptions& options) {
  Table data{{"problem", "model", "stage", "optimizer", "rate", "epochs", "precision", "rescaled",
              "details"}};
  for (const std::string& problem : problem_names()) {
    for (const Contender& contender : recipe_for(problem, options).contenders) {
      for (std::size_t s = 0; s < contender.stages.size(); ++s) {
        const TrainOptions& train = contender.stages[s].train;
        data.push_back({problem, contender.label, std::to_string(s + 1), to_string(train.optimizer),
                        jobs::takes_rate(train.optimizer) ? csv_number(train.rate) : "",
                        std::to_string(train.epochs), to_string(train.precision),
                        contender.rescale ? "yes" : "no",
                        jobs::stage_details(contender.stages[s])});
      }
    }
  }
  return settings_table("table2-training",
                        "Training. Of the iterates that are checked, the one with the least "
                        "training loss is kept.",
                        data,
                        {"Problem", "Model", "Stage", "Optimizer", "Rate", "Epochs", "Precision",
                         "Rescaled", "Details"});
}

/// Says so if fewer than all seeds stand behind the mean.
std::string result_cell(const Statistics& statistics, std::size_t seeds) {
  const bool fewer = statistics.count != 0 && statistics.count < seeds;
  return jobs::mean_and_sd(statistics) +
         (fewer ? fmt::format(" ({} of {})", statistics.count, seeds) : "");
}

}  // namespace

Table results_shown(const std::vector<ReproduceRow>& rows) {
  Table table{{"Problem", "Model", "Seeds", "log₁₀ test MSE", "Over ten points", "Paper's",
               "log₁₀ VPT", "Paper's", "Remarks"}};
  for (const auto& [problem, model, ours, theirs] : rows) {
    const bool timed = problem.starts_with("pendulum");
    const std::string bound = ours.valid_to_end > 0 ? "≥ " : "";
    table.push_back(
        {problem, figures::model_title(model), std::to_string(ours.seeds),
         result_cell(ours.log10_test_mse, ours.seeds),
         problem == "three-body" ? result_cell(ours.log10_test_mse_ten_points, ours.seeds) : "",
         jobs::mean_and_sd(theirs.log10_test_mse),
         timed ? bound + result_cell(ours.log10_valid_time, ours.seeds) : "",
         timed ? jobs::mean_and_sd(theirs.log10_valid_time) : "", jobs::remarks(ours)});
    if (theirs.model != model) table[0][5] = table[0][7] = "Paper's best";
  }
  return figures::without_empty_columns(table);
}

Table results_data(const std::vector<ReproduceRow>& rows) {
  Table table{{"problem",
               "model",
               "seeds",
               "log10_mse_mean",
               "log10_mse_sd",
               "log10_vpt_mean",
               "log10_vpt_sd",
               "paper_log10_mse_mean",
               "paper_log10_mse_sd",
               "paper_log10_vpt_mean",
               "paper_log10_vpt_sd",
               "mse_seeds",
               "vpt_seeds",
               "diverged",
               "blew_up",
               "never_valid",
               "valid_to_end",
               "parameters",
               "paper_model",
               "log10_mse_ten_points_mean",
               "log10_mse_ten_points_sd"}};
  for (const auto& [problem, model, ours, theirs] : rows) {
    std::vector<std::string> row{problem, model, std::to_string(ours.seeds)};
    for (const Statistics& s : {ours.log10_test_mse, ours.log10_valid_time, theirs.log10_test_mse,
                                theirs.log10_valid_time}) {
      row.insert(row.end(), {csv_number(s.mean), csv_number(s.sd)});
    }
    for (const std::size_t count :
         {ours.log10_test_mse.count, ours.log10_valid_time.count, ours.diverged, ours.blew_up,
          ours.never_valid, ours.valid_to_end, ours.parameters}) {
      row.push_back(std::to_string(count));
    }
    row.insert(row.end(), {theirs.model, csv_number(ours.log10_test_mse_ten_points.mean),
                           csv_number(ours.log10_test_mse_ten_points.sd)});
    table.push_back(std::move(row));
  }
  return table;
}

Table seeds_table(const Study& study) {
  Table table{jobs::with_run_columns({"problem", "model"})};
  table[0].emplace_back("test_mse_ten_points");
  for (const Entry& entry : study.entries) {
    for (std::size_t i = 0; i < entry.runs.size(); ++i) {
      const jobs::Run& run = entry.runs[i];
      table.push_back(jobs::with_run_cells({entry.row.problem, entry.row.model}, run.seed,
                                           entry.results[i], run.folder->model_path(run.id())));
      table.back().push_back(csv_number(entry.results[i].test_mse_ten_points));
    }
  }
  return table;
}

std::vector<PaperTable> paper_tables(const Study& study) {
  std::vector<PaperTable> tables{architectures_table(study.options), training_table(study.options)};
  std::vector<ReproduceRow> pendulum, others;
  for (const Entry& entry : study.entries) {
    (entry.row.problem.starts_with("pendulum") ? pendulum : others).push_back(entry.row);
  }
  const std::string how = fmt::format(
      " as mean ± deviation over the seeds, beside {} over 10 seeds (n/a where it gives none). "
      "Seeds that diverged or blew up are counted in the remarks, and are not in the test MSE.",
      study.options.recipe == "paper" ? "the paper's values" : "the paper's best model's");
  if (!pendulum.empty()) {
    tables.push_back({"table3-pendulum",
                      "The pendulum: test MSE and valid prediction time (VPT, in time units)," +
                          how +
                          " Seeds that were never valid are not in the VPT; ≥ marks one that "
                          "reached the end of its rollout.",
                      results_shown(pendulum), results_data(pendulum)});
  }
  if (!others.empty()) {
    tables.push_back({"table4-double-pendulum-three-body",
                      "The double pendulum and the three-body problem: test MSE" + how +
                          " The three-body test MSE is over ten steps. That over ten points, the "
                          "start and nine steps, is our reading of the paper's measure.",
                      results_shown(others), results_data(others)});
  }
  return tables;
}

}  // namespace sympnet::paper
