#include "sweep/grid.hpp"

#include <fmt/ranges.h>

#include <set>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/digest.hpp>
#include <sympnet/symplectic/detail/vet_modules.hpp>

#include <sympnet/symplectic/detail/observed_use.hpp>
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
  if (model_info(a).whole_net) {
    a.time_symmetric = false;
    a.substeps = 1;
    a.order = 0;
  }
  a = with_defaults(a);
  a.activation = jobs::used_activation(a);
  if (!jobs::takes_rate(cell.optimizer)) cell.rate = 0;
  return cell;
}

Architecture usual_architecture(const std::string& model, const std::string& problem) {
  if (problem.empty()) return {model};
  for (const paper::Contender& contender : paper::paper_recipe(problem).contenders) {
    if (contender.label == model) return contender.architecture;
  }
  return {model};
}

/// The cells of a grid, which grow by an axis at a time.
class Cells {
 public:
  explicit Cells(jobs::StopCheck& check_stop) : check_stop_(check_stop) {}

  /// Gives each cell each of `values` in turn, and drops the copies that come out the same.
  template <class T, class Set>
  void cross(const std::vector<T>& values, const Set& set) {
    if (values.empty()) return;
    std::vector<SweepCell> crossed;
    std::set<std::string> seen;
    for (SweepCell cell : all) {
      for (const auto& value : values) {
        check_stop_();
        set(cell, value);
        if (seen.insert(cell_name(without_ignored_axes(cell))).second) crossed.push_back(cell);
        if (crossed.size() > jobs::most_runs) {
          detail::fail("the grid has more cells than the limit of {}", jobs::most_runs);
        }
      }
    }
    all = std::move(crossed);
  }

  std::vector<SweepCell> all = std::vector<SweepCell>(1);

 private:
  jobs::StopCheck& check_stop_;
};

std::size_t d_of(const SweepOptions& options) {
  return options.data ? options.data->d() : paper::system_of(options.problem).d;
}

/// Gives the models that read a setting each of its values. Throws if none does.
void cross_setting(Cells& cells, const std::string& name, const SweepOptions& options) {
  std::map<std::pair<std::string, bool>, bool> known;
  const auto reads = [&](const SweepCell& cell) {
    Architecture a{.model = cell.architecture.model, .degree = cell.architecture.degree};
    const auto [entry, fresh] = known.try_emplace({a.model, a.degree > 0});
    if (!fresh) return entry->second;
    for (const auto& [setting, values] : options.settings) {
      if (!values.empty()) a.settings[setting] = values[0];
    }
    entry->second = detail::reads_setting(a, name, d_of(options));
    return entry->second;
  };
  if (std::ranges::none_of(cells.all, reads))
    detail::fail("the sweep's models have no setting '{}'", name);
  cells.cross(options.settings.at(name), [&](SweepCell& cell, double value) {
    if (reads(cell)) cell.architecture.settings[name] = value;
  });
}

/// A type that does not describe itself keeps all sizes in its cells' names. Of the cells that
/// differ only in sizes that it is seen to ignore, this keeps the first.
void drop_equal_cells(std::vector<SweepCell>& cells, jobs::StopCheck& check_stop) {
  std::map<std::pair<std::string, std::map<std::string, double>>, Architecture> read;
  std::set<std::string> seen;
  std::erase_if(cells, [&](SweepCell cell) {
    check_stop();
    Architecture& a = cell.architecture;
    const auto [entry, fresh] = read.try_emplace({a.model, a.settings});
    if (fresh) entry->second = detail::without_unread_sizes(with_defaults(a));
    for (const auto size :
         {&Architecture::width, &Architecture::sublayers, &Architecture::degree}) {
      if (entry->second.*size == 0) a.*size = 0;
    }
    if (entry->second.activation.empty()) a.activation.clear();
    return !seen.insert(cell_name(cell)).second;
  });
}

void cross_spreads(Cells& cells, const SweepOptions& options) {
  std::map<std::string, bool> used;
  cells.cross(options.spreads, [&](SweepCell& cell, double spread) {
    const auto [entry, fresh] = used.try_emplace(cell.architecture.model);
    if (fresh) {
      Architecture a = without_ignored_axes(cell).architecture;
      a.spread = 1;
      entry->second = detail::spread_matters(a, d_of(options));
    }
    if (entry->second) cell.architecture.spread = spread;
  });
}

std::vector<SweepCell> cells_of(const SweepOptions& options, jobs::StopCheck& check_stop) {
  if (options.models.empty() || options.optimizers.empty() || options.rates.empty()) {
    detail::fail("a sweep needs at least one model, one optimizer and one rate");
  }
  Cells cells(check_stop);
  cells.cross(options.models, [&](SweepCell& cell, const std::string& model) {
    cell.architecture = usual_architecture(model, options.problem);
  });
  cells.cross(options.depths, [](SweepCell& c, std::size_t n) { c.architecture.depth = n; });
  cells.cross(options.widths, [](SweepCell& c, std::size_t n) { c.architecture.width = n; });
  cells.cross(options.sublayers, [](SweepCell& c, std::size_t n) { c.architecture.sublayers = n; });
  cells.cross(options.degrees, [](SweepCell& c, std::size_t n) { c.architecture.degree = n; });
  cells.cross(options.activations,
              [](SweepCell& c, const std::string& name) { c.architecture.activation = name; });
  cells.cross(options.time_symmetric,
              [](SweepCell& c, bool on) { c.architecture.time_symmetric = on; });
  cells.cross(options.substeps, [](SweepCell& c, std::size_t n) { c.architecture.substeps = n; });
  cells.cross(options.orders, [](SweepCell& c, std::size_t n) { c.architecture.order = n; });
  for (const auto& setting : options.settings) cross_setting(cells, setting.first, options);
  cross_spreads(cells, options);
  cells.cross(options.optimizers, [](SweepCell& c, Optimizer method) { c.optimizer = method; });
  cells.cross(options.rates, [](SweepCell& c, double rate) { c.rate = rate; });
  for (SweepCell& cell : cells.all) cell = without_ignored_axes(cell);
  drop_equal_cells(cells.all, check_stop);
  return std::move(cells.all);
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

jobs::Task task_for(const Dataset& data, const SweepOptions& options, const jobs::Folder& folder) {
  if (folder.version() == 1 && std::ranges::any_of(data.dynamics.angles, &Angle::recognised)) {
    jobs::tell(options.job,
               "warning: the runs that this folder holds knew no angles, and new ones do; to "
               "compare them all, name a new folder");
  }
  return jobs::hold_out(data, options.holdout);
}

/// Gives the contender the first label whose runs in `folder` were made with this formula, or that
/// has none yet. Returns whether that is a new one beside others.
bool take_formula(jobs::Contender& contender, const detail::Fingerprint& fingerprint,
                  const jobs::Folder& folder, const std::string& problem) {
  const std::string first = contender.label;
  for (std::size_t n = 1;; contender.label = fmt::format("{}_formula{}", first, ++n)) {
    const std::optional<detail::Fingerprint> stored =
        folder.load_fingerprint(jobs::setup_name(problem, contender.label));
    if (stored && detail::changed_part(*stored, fingerprint)) continue;
    if (!fingerprint.empty() || n > 1)
      contender.fingerprint = std::make_shared<const detail::Fingerprint>(fingerprint);
    return n > 1 && !stored;
  }
}

}  // namespace

Grid make_grid(const SweepOptions& options, const std::string& remark, jobs::Task task) {
  if (options.data.has_value() != options.problem.empty()) {
    detail::fail("a sweep takes either data or one of the paper's problems: {}",
                 fmt::join(paper::problem_names(), ", "));
  }
  jobs::StopCheck check_stop(options.job);
  Grid grid{cells_of(options, check_stop), options.seeds};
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
  std::set<std::string> warned, renewed;  // Models of which that has been said.
  for (const SweepCell& cell : grid.cells) {
    check_stop();
    jobs::Contender contender{cell_name(cell), cell.architecture, stages_of(cell, options),
                              rescale};
    const std::string& model = cell.architecture.model;
    const detail::Vetting vetting =
        detail::vet_modules(task->training, {.architecture = cell.architecture});
    grid.symplectic.push_back(vetting.keeps_structure);
    if (!vetting.warnings.empty() && warned.insert(model).second) {
      for (const std::string& warning : vetting.warnings)
        jobs::tell(options.job, "warning: " + warning);
    }
    if (take_formula(contender, vetting.fingerprint, *folder, task->name) &&
        renewed.insert(model).second) {
      jobs::tell(options.job, fmt::format("the formula of {} has changed, so its runs are done "
                                          "again; the earlier ones stay in the folder",
                                          model));
    }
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
      std::optional<RunResult> result = run.result();
      if (!result) continue;
      if (result->status == RunStatus::ok && !grid.symplectic[c])
        result->status = RunStatus::not_symplectic;
      results.push_back(*result);
      gathered.rows.push_back({grid.cells[c], run.seed, *result, run.folder->model_path(run.id())});
    }
    if (results.empty()) continue;
    gathered.summaries.push_back({grid.cells[c], jobs::summarize(results)});
    gathered.summaries.back().summary.symplectic = grid.symplectic[c];
  }
  return gathered;
}

}  // namespace sympnet::sweeps
