#include "sweep/grid.hpp"

#include <fmt/ranges.h>

#include <set>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/digest.hpp>
#include <sympnet/symplectic/detail/settings_text.hpp>

#include "jobs/runner.hpp"
#include "jobs/statistics.hpp"
#include "paper/problems.hpp"
#include "paper/recipes.hpp"

namespace sympnet::sweeps {
namespace {

/// Such as "g_d4_w16_sigmoid_adam_r0.001". Cells of one name would give the same runs.
std::string cell_name(const SweepCell& cell) {
  const Architecture& a = cell.architecture;
  std::string name = a.model;
  for (const auto& [letter, size] :
       {std::pair{'d', a.depth}, {'w', a.width}, {'s', a.sublayers}, {'k', a.degree}}) {
    if (size != 0) name += fmt::format("_{}{}", letter, size);
  }
  if (!a.activation.empty()) name += "_" + a.activation;
  if (a.time_symmetric) name += "_symmetric";
  if (a.substeps > 1) name += fmt::format("_m{}", a.substeps);
  if (a.order != 0) name += fmt::format("_o{}", a.order);
  if (a.spread != 0) name += fmt::format("_spread{}", a.spread);
  for (const auto& [setting, value] : a.settings) name += fmt::format("_{}={}", setting, value);
  name += "_" + to_string(cell.optimizer);
  return cell.rate != 0 ? name + fmt::format("_r{}", cell.rate) : name;
}

SweepCell without_ignored_axes(SweepCell cell) {
  Architecture& a = cell.architecture;
  if (a.model == "hnn") {
    a.time_symmetric = false;
    a.substeps = 1;
    a.order = 0;
  }
  a = with_defaults(a);
  a.activation = jobs::used_activation(a);
  if (!jobs::takes_rate(cell.optimizer)) cell.rate = 0;
  return cell;
}

/// Gives each cell each of `values` in turn, and drops the copies that come out the same.
template <class T, class Set>
void cross(std::vector<SweepCell>& cells, const std::vector<T>& values, const Set& set) {
  if (values.empty()) return;
  std::vector<SweepCell> crossed;
  std::set<std::string> seen;
  for (SweepCell cell : cells) {
    for (const auto& value : values) {
      set(cell, value);
      if (seen.insert(cell_name(without_ignored_axes(cell))).second) crossed.push_back(cell);
      if (crossed.size() > jobs::most_runs) {
        detail::fail("the grid has more cells than the limit of {}", jobs::most_runs);
      }
    }
  }
  cells = std::move(crossed);
}

Architecture usual_architecture(const std::string& model, const std::string& problem) {
  if (problem.empty()) return {model};
  for (const paper::Contender& contender : paper::paper_recipe(problem).contenders) {
    if (contender.label == model) return contender.architecture;
  }
  return {model};
}

/// Gives the models that read a setting each of its values. Throws if none does.
void cross_setting(std::vector<SweepCell>& cells, const std::string& name,
                   const std::vector<double>& values) {
  const auto reads = [&](const SweepCell& cell) {
    return detail::takes_setting(with_defaults(cell.architecture).model, name);
  };
  if (std::ranges::none_of(cells, reads))
    detail::fail("the sweep's models have no setting '{}'", name);
  cross(cells, values, [&](SweepCell& cell, double value) {
    if (reads(cell)) cell.architecture.settings[name] = value;
  });
}

void cross_spreads(std::vector<SweepCell>& cells, const SweepOptions& options) {
  std::map<std::string, bool> used;
  cross(cells, options.spreads, [&](SweepCell& cell, double spread) {
    const auto [entry, fresh] = used.try_emplace(cell.architecture.model);
    if (fresh) {
      Architecture a = without_ignored_axes(cell).architecture;
      a.spread = 1;
      entry->second = detail::spread_matters(
          a, options.data ? options.data->d() : paper::system_of(options.problem).d);
    }
    if (entry->second) cell.architecture.spread = spread;
  });
}

std::vector<SweepCell> cells_of(const SweepOptions& options) {
  if (options.models.empty() || options.optimizers.empty() || options.rates.empty()) {
    detail::fail("a sweep needs at least one model, one optimizer and one rate");
  }
  std::vector<SweepCell> cells(1);
  cross(cells, options.models, [&](SweepCell& cell, const std::string& model) {
    cell.architecture = usual_architecture(model, options.problem);
  });
  cross(cells, options.depths, [](SweepCell& c, std::size_t n) { c.architecture.depth = n; });
  cross(cells, options.widths, [](SweepCell& c, std::size_t n) { c.architecture.width = n; });
  cross(cells, options.sublayers,
        [](SweepCell& c, std::size_t n) { c.architecture.sublayers = n; });
  cross(cells, options.degrees, [](SweepCell& c, std::size_t n) { c.architecture.degree = n; });
  cross(cells, options.activations,
        [](SweepCell& c, const std::string& name) { c.architecture.activation = name; });
  cross(cells, options.time_symmetric,
        [](SweepCell& c, bool on) { c.architecture.time_symmetric = on; });
  cross(cells, options.substeps, [](SweepCell& c, std::size_t n) { c.architecture.substeps = n; });
  cross(cells, options.orders, [](SweepCell& c, std::size_t n) { c.architecture.order = n; });
  for (const auto& [name, values] : options.settings) cross_setting(cells, name, values);
  cross_spreads(cells, options);
  cross(cells, options.optimizers, [](SweepCell& c, Optimizer method) { c.optimizer = method; });
  cross(cells, options.rates, [](SweepCell& c, double rate) { c.rate = rate; });
  for (SweepCell& cell : cells) cell = without_ignored_axes(cell);
  return cells;
}

std::vector<Stage> stages_of(const SweepCell& cell, const SweepOptions& options) {
  if (jobs::takes_rate(cell.optimizer)) {
    return {{{.optimizer = cell.optimizer,
              .epochs = options.epochs,
              .rate = cell.rate,
              .batch = options.batch,
              .check_every = options.check_every,
              .precision = options.precision},
             options.rollout}};
  }
  const Stage stage{{.optimizer = cell.optimizer, .epochs = options.iterations}, options.rollout};
  if (options.warmup == 0) return {stage};
  return {{{.epochs = options.warmup, .rate = 0.01}}, stage};
}

/// Only the three-body problem has two draws, so only its folders are marked with the authors'.
paper::ProblemOptions problem_options(const SweepOptions& options) {
  return {.draw = options.problem == "three-body" ? paper::draw_in(options.job.out)
                                                  : ThreeBodyDraw::harder};
}

std::string data_identity(const SweepOptions& options) {
  if (!options.data)
    return options.problem + ", " + paper::data_description(problem_options(options));
  return fmt::format("digest {}, holding out {}", detail::Digest().add(*options.data).hex(),
                     options.holdout);
}

jobs::Task task_for(Dataset data, const SweepOptions& options, const jobs::Folder& folder) {
  if (folder.first_release() &&
      std::erase_if(data.dynamics.angles, std::mem_fn(&Angle::recognised)) > 0) {
    jobs::tell(options.job,
               "the folder is of version 1, so its runs do without the recognised angles");
  }
  return jobs::hold_out(data, options.holdout);
}

}  // namespace

Grid make_grid(const SweepOptions& options, const std::string& remark, jobs::Task task) {
  if (options.data.has_value() != options.problem.empty()) {
    detail::fail("a sweep takes either data or one of the paper's problems: {}",
                 fmt::join(paper::problem_names(), ", "));
  }
  Grid grid{cells_of(options), options.seeds};
  if (grid.seeds == 0 || grid.seeds > jobs::most_runs / grid.cells.size()) {
    detail::fail("a sweep has from 1 to {} runs, not {} cells of {} seeds", jobs::most_runs,
                 grid.cells.size(), grid.seeds);
  }
  const bool rescale = options.rescale.value_or(options.data.has_value());
  jobs::Folder::Settings settings{{"command", "sweep"},
                                  {"data", data_identity(options)},
                                  {"epochs", std::to_string(options.epochs)},
                                  {"batch", std::to_string(options.batch)},
                                  {"check-every", std::to_string(options.check_every)},
                                  {"precision", to_string(options.precision)},
                                  {"iterations", std::to_string(options.iterations)},
                                  {"warmup", std::to_string(options.warmup)},
                                  {"rollout", std::to_string(options.rollout)},
                                  {"rescale", rescale ? "yes" : "no"}};
  if (!remark.empty()) settings["remark"] = remark;
  const auto folder = std::make_shared<jobs::Folder>(options.job.out, settings);
  if (options.data) task = task_for(*options.data, options, *folder);
  if (!task)
    task = std::make_shared<paper::Problem>(
        paper::make_problem(options.problem, problem_options(options)));
  for (const SweepCell& cell : grid.cells) {
    const jobs::Contender contender{cell_name(cell), cell.architecture, stages_of(cell, options),
                                    rescale};
    for (std::uint64_t seed = 0; seed < grid.seeds; ++seed) {
      grid.runs.push_back({folder, task, contender, seed});
    }
  }
  return grid;
}

SweepResult gather(const Grid& grid) {
  SweepResult gathered;
  for (std::size_t c = 0; c < grid.cells.size(); ++c) {
    std::vector<RunResult> results;
    for (const jobs::Run& run : std::span(grid.runs).subspan(c * grid.seeds, grid.seeds)) {
      const std::optional<RunResult> result = run.result();
      if (!result) continue;
      results.push_back(*result);
      gathered.rows.push_back({grid.cells[c], run.seed, *result, run.folder->model_path(run.id())});
    }
    if (!results.empty()) gathered.summaries.push_back({grid.cells[c], jobs::summarize(results)});
  }
  return gathered;
}

}  // namespace sympnet::sweeps
