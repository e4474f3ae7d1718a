#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <set>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/experiments/reproduce.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include "jobs/runner.hpp"
#include "jobs/statistics.hpp"
#include "paper/published.hpp"
#include "reproduce/page.hpp"
#include "sweep/grid.hpp"
#include "sweep/report.hpp"

namespace sympnet {
namespace paper {
namespace {

constexpr std::size_t quick_epochs = 10, quick_seeds = 2, most_seeds = 1000;

std::vector<std::string> chosen_problems(const std::string& choice) {
  std::vector<std::string> names = problem_names();
  std::erase_if(names, [&](const std::string& name) {
    return choice != "all" && choice != name && !(choice == "pendulum" && name.starts_with(choice));
  });
  if (names.empty()) {
    detail::fail("unknown problem '{}'; choose from all, pendulum, {}", choice,
                 fmt::join(problem_names(), ", "));
  }
  return names;
}

/// The paper's recipe at other depths. Its G-SympNets have the widths 5 and 50.
SweepOptions depth_sweep_options(const ReproduceOptions& options) {
  const TrainOptions train = recipe_for("double-pendulum", options).contenders[0].stages[0].train;
  SweepOptions sweep{.problem = "double-pendulum",
                     .depths = {1, 2, 4, 8, 12, 16},
                     .widths = {5, 50},
                     .rates = {train.rate},
                     .seeds = 5,
                     .epochs = train.epochs,
                     .check_every = train.check_every,
                     .precision = train.precision,
                     .job = options.job};
  if (options.quick) sweep.depths = {1, 2};
  sweep.job.out /= "depth-sweep";
  return sweep;
}

/// The runs of a reproduction, and its folder.
class Reproduction {
 public:
  explicit Reproduction(const ReproduceOptions& options)
      : options_(options),
        data_{options.varied_velocities, options.quick,
              options.draw.value_or(ThreeBodyDraw::authors)},
        folder_(std::make_shared<jobs::Folder>(
            options.job.out,
            jobs::Folder::Settings{
                {"command", "reproduce"},
                {"recipe", options.recipe},
                {"data", data_description(data_)},
                {"epochs", options.epochs ? fmt::format("at most {}", *options.epochs) : "all"},
                {"quick", options.quick ? "yes" : "no"}})) {}

  /// The seeds of each model on each problem that was asked for.
  std::vector<std::vector<jobs::Run>> asked() {
    std::vector<std::vector<jobs::Run>> groups;
    for (const std::string& problem : chosen_problems(options_.problem)) {
      const Recipe recipe = recipe_for(problem, options_);
      for (const Contender& contender : recipe.contenders) {
        if (!wants(contender.label)) continue;
        std::vector<jobs::Run>& group = groups.emplace_back();
        for (std::uint64_t seed = 0; seed < recipe.seeds; ++seed) {
          group.push_back({folder_, task(problem), contender, seed});
        }
      }
    }
    return groups;
  }

  /// The runs of the depth sweep that were asked for.
  std::vector<jobs::Run> asked_of_sweep() {
    const std::string problem = "double-pendulum";
    if (!options_.depth_sweep || options_.recipe != "paper" ||
        std::ranges::count(chosen_problems(options_.problem), problem) == 0) {
      return {};
    }
    const std::size_t seeds = recipe_for(problem, options_).seeds;
    std::vector<jobs::Run> runs = depth_grid().runs;
    std::erase_if(runs, [&](const jobs::Run& run) {
      return run.seed >= seeds || !wants(run.contender.architecture.model);
    });
    return runs;
  }

  /// Every finished run in the folder, asked for or not.
  Study study() {
    Study all{options_};
    const std::vector<std::string> ids = folder_->finished();
    for (const std::string& problem : problem_names()) {
      for (const Contender& contender : recipe_for(problem, options_).contenders) {
        std::vector<jobs::Run> runs;
        const std::string prefix = jobs::run_id_prefix(problem, contender.label);
        for (const std::string& id : ids) {
          if (!id.starts_with(prefix)) continue;
          jobs::Run run{folder_, task(problem), contender};
          std::from_chars(id.data() + prefix.size(), id.data() + id.size(), run.seed);
          if (run.id() == id && run.result()) runs.push_back(std::move(run));
        }
        std::ranges::sort(runs, {}, &jobs::Run::seed);
        if (!runs.empty()) all.entries.push_back(entry_of(std::move(runs)));
      }
    }
    std::error_code absent;
    if (options_.recipe == "paper" &&
        std::filesystem::exists(depth_sweep_options(options_).job.out, absent)) {
      all.depth_sweep = sweeps::gather(depth_grid());
    }
    return all;
  }

  Entry entry_of(std::vector<jobs::Run> runs) {
    Entry entry{std::move(runs)};
    const Problem& problem = *entry.runs[0].task;
    const std::string& model = entry.runs[0].contender.label;
    entry.results.reserve(entry.runs.size());
    for (const jobs::Run& run : entry.runs) entry.results.push_back(result_of(run));
    entry.row = {problem.name, model, jobs::summarize(entry.results),
                 options_.recipe == "paper" ? published_figures(problem.name, model)
                                            : best_published_figures(problem.name)};
    return entry;
  }

 private:
  /// With the scores that the paper has for the problem. That over ten points is not stored.
  RunResult result_of(const jobs::Run& run) {
    if (const auto known = results_.find(run.id()); known != results_.end()) return known->second;
    std::optional<RunResult> result = run.result();
    if (!result) detail::fail("the result of {} has gone; run the command again", run.id());
    if (run.task->valid_time_steps == 0) {
      result->valid_time = NAN;
      result->valid_to_end = false;
    }
    if (run.task->name == "three-body" && result->status != RunStatus::diverged) {
      result->test_mse_ten_points =
          test_mse_ten_points(*run.task, load_model(run.folder->model_path(run.id())));
    }
    return results_[run.id()] = *result;
  }

  bool wants(const std::string& model) const {
    return options_.models.empty() || std::ranges::count(options_.models, model) > 0;
  }

  const jobs::Task& task(const std::string& problem) {
    jobs::Task& made = tasks_[problem];
    if (!made) made = std::make_shared<Problem>(make_problem(problem, data_));
    return made;
  }

  sweeps::Grid depth_grid() {
    return sweeps::make_grid(depth_sweep_options(options_), remark_for(options_, false),
                             task("double-pendulum"));
  }

  const ReproduceOptions& options_;
  ProblemOptions data_;
  std::shared_ptr<const jobs::Folder> folder_;
  std::map<std::string, jobs::Task> tasks_;
  std::map<std::string, RunResult> results_;
};

void require_sound_reproduction(const ReproduceOptions& options) {
  if (options.recipe != "paper" && options.recipe != "best") {
    detail::fail("unknown recipe '{}'; choose from paper, best", options.recipe);
  }
  if (options.seeds && (*options.seeds == 0 || *options.seeds > most_seeds)) {
    detail::fail("the number of seeds is {}, but must be from 1 to {}", *options.seeds, most_seeds);
  }
  if (options.varied_velocities && options.draw == ThreeBodyDraw::authors) {
    detail::fail("the authors' draw has no varied velocities; ask for one or the other");
  }
  std::set<std::string> labels;
  for (const std::string& problem : chosen_problems(options.problem)) {
    for (const Contender& contender : recipe_for(problem, options).contenders) {
      labels.insert(contender.label);
    }
  }
  for (const std::string& model : options.models) {
    if (labels.contains(model)) continue;
    detail::fail("the recipe {} has no model '{}' for {}; choose from {}", options.recipe, model,
                 options.problem, fmt::join(labels, ", "));
  }
}

}  // namespace

Recipe recipe_for(const std::string& problem, const ReproduceOptions& options) {
  Recipe recipe = options.recipe == "paper" ? paper_recipe(problem) : best_recipe(problem);
  recipe.seeds = options.seeds.value_or(options.quick ? quick_seeds : recipe.seeds);
  for (Contender& contender : recipe.contenders) {
    for (Stage& stage : contender.stages) {
      std::size_t& epochs = stage.train.epochs;
      if (options.quick) {
        epochs = std::min(epochs, stage.train.optimizer == Optimizer::lm ? 1 : quick_epochs);
        stage.rollout = std::min(stage.rollout, small_three_body_steps);
      }
      epochs = std::min(epochs, options.epochs.value_or(epochs));
    }
  }
  return recipe;
}

std::string remark_for(const ReproduceOptions& options, bool shows_three_body) {
  if (options.quick) return "Smoke run: a few training steps only, so the results mean nothing";
  std::vector<std::string> parts;
  if (options.epochs) parts.push_back(fmt::format("at most {} epochs", *options.epochs));
  if (options.varied_velocities) parts.emplace_back("varied three-body velocities");
  if (shows_three_body && !options.varied_velocities && options.draw == ThreeBodyDraw::harder) {
    parts.emplace_back("harder three-body starts than the authors'");
  }
  std::string remark =
      parts.empty() ? "" : fmt::format("Off protocol: {}", fmt::join(parts, " and "));
  if (shows_three_body && options.recipe == "best") {
    remark += (remark.empty() ? "" : ". ") + std::string("The model pairs uses known structure");
  }
  return remark;
}

}  // namespace paper

ReproduceResult reproduce(const ReproduceOptions& asked) try {
  paper::require_sound_reproduction(asked);
  ReproduceOptions options = asked;
  if (!options.draw) options.draw = paper::draw_in(options.job.out);
  paper::Reproduction reproduction(options);
  const std::vector<std::vector<jobs::Run>> groups = reproduction.asked();
  std::vector<jobs::Run> runs;
  for (const auto& group : groups) runs.insert(runs.end(), group.begin(), group.end());
  for (jobs::Run& run : reproduction.asked_of_sweep()) runs.push_back(std::move(run));
  reproduction.study();  // Refuses a foreign result now, and not after the training.

  const bool three_body = paper::chosen_problems(options.problem).back() == "three-body";
  if (three_body && options.draw != ThreeBodyDraw::authors && !asked.draw &&
      !options.varied_velocities) {
    jobs::tell(options.job,
               "this folder keeps the harder three-body starts that it was made with; a new one "
               "gets the authors'");
  }
  ReproduceResult result{jobs::run_all(runs, options.job), paper::remark_for(options, three_body)};
  if (result.status != JobStatus::complete) return result;
  for (const auto& group : groups) result.rows.push_back(reproduction.entry_of(group).row);
  const paper::Study study = reproduction.study();
  const std::optional<std::string> trouble = paper::write_page(study);
  jobs::tell(options.job, trouble);
  if (!study.depth_sweep.rows.empty()) {
    SweepOptions sweep = paper::depth_sweep_options(options);
    if (trouble) sweep.job.message = nullptr;  // That gnuplot is missing needs saying only once.
    sweeps::write_report(study.depth_sweep, sweep, paper::remark_for(options, false));
  }
  return result;
} catch (const jobs::Stopped&) {
  return {JobStatus::stopped};
}

}  // namespace sympnet
