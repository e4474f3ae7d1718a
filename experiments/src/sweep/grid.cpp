#include "sweep/grid.hpp"

#include <fmt/ranges.h>

#include <set>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/digest.hpp>
#include <sympnet/symplectic/detail/vet_modules.hpp>

#include <charconv>
#include <sympnet/symplectic/detail/observed_use.hpp>
#include <sympnet/symplectic/detail/recorded_activation.hpp>
#include "jobs/runner.hpp"
#include "jobs/statistics.hpp"
#include "paper/problems.hpp"
#include "paper/recipes.hpp"

namespace sympnet::sweeps {
namespace {

/// Such as "g_d4_w16_sigmoid_adam_r0.001". Cells of one name would give the same runs. It leaves
/// out a rollout of the `usual` length.
std::string cell_name(const SweepCell& cell, std::size_t usual = 1) {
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
  for (const auto& [setting, value] : a.settings.texts())
    name += fmt::format("_{}={}", setting, value);
  name += "_" + to_string(cell.optimizer);
  if (cell.rate != 0) name += fmt::format("_r{}", cell.rate);
  if (cell.loss != Stage().loss) name += "_" + detail::label_of(cell.loss) + "-loss";
  if (cell.weight_decay != 0) name += fmt::format("_decay{}", cell.weight_decay);
  if (cell.rollout != usual) name += fmt::format("_rollout{}", cell.rollout);
  return name;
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

void set_setting(Settings& settings, const std::string& name, double value) {
  settings[name] = value;
}
void set_setting(Settings& settings, const std::string& name, const Array& value) {
  settings.arrays[name] = value;
}

/// The first value on each axis.
Settings first_settings(const SweepOptions& options) {
  Settings first;
  const auto add = [&](const auto& axes) {
    for (const auto& [name, values] : axes) {
      if (!values.empty()) set_setting(first, name, values[0]);
    }
  };
  add(options.settings);
  add(options.arrays);
  return first;
}

/// Gives the models that read a setting each of its values. Throws if none does.
void cross_setting(Cells& cells, const std::string& name, const auto& values,
                   const SweepOptions& options) {
  std::map<std::pair<std::string, bool>, bool> known;
  const auto reads = [&](const SweepCell& cell) {
    Architecture a{.model = cell.architecture.model, .degree = cell.architecture.degree};
    const auto [entry, fresh] = known.try_emplace({a.model, a.degree > 0});
    if (!fresh) return entry->second;
    a.settings = first_settings(options);
    entry->second = detail::reads_setting(a, name, d_of(options));
    return entry->second;
  };
  if (std::ranges::none_of(cells.all, reads))
    detail::fail("the sweep's models have no setting '{}'", name);
  cells.cross(values, [&](SweepCell& cell, const auto& value) {
    if (reads(cell)) set_setting(cell.architecture.settings, name, value);
  });
}

/// A type that does not describe itself keeps all sizes in its cells' names. Of the cells that
/// differ only in sizes that it is seen to ignore, this keeps the first.
void drop_equal_cells(std::vector<SweepCell>& cells, jobs::StopCheck& check_stop) {
  std::map<std::pair<std::string, std::map<std::string, std::string>>, Architecture> read;
  std::set<std::string> seen;
  std::erase_if(cells, [&](SweepCell cell) {
    check_stop();
    Architecture& a = cell.architecture;
    const auto [entry, fresh] = read.try_emplace({a.model, a.settings.texts()});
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
  for (const auto& [name, values] : options.settings) cross_setting(cells, name, values, options);
  for (const auto& [name, values] : options.arrays) cross_setting(cells, name, values, options);
  cross_spreads(cells, options);
  cells.cross(options.optimizers, [](SweepCell& c, Optimizer method) { c.optimizer = method; });
  cells.cross(options.rates, [](SweepCell& c, double rate) { c.rate = rate; });
  cells.cross(options.losses, [](SweepCell& c, const std::string& name) { c.loss = name; });
  cells.cross(options.weight_decays, [](SweepCell& c, double decay) { c.weight_decay = decay; });
  cells.cross(options.rollouts, [](SweepCell& c, std::size_t n) { c.rollout = n; });
  for (SweepCell& cell : cells.all) cell = without_ignored_axes(cell);
  drop_equal_cells(cells.all, check_stop);
  return std::move(cells.all);
}

std::vector<Stage> stages_of(const SweepCell& cell, const SweepOptions& options) {
  Stage stage{.train = {.optimizer = cell.optimizer,
                        .epochs = options.iterations,
                        .weight_decay = cell.weight_decay},
              .rollout = cell.rollout,
              .loss = cell.loss};
  if (jobs::takes_rate(cell.optimizer)) {
    stage.train.epochs = options.epochs;
    stage.train.rate = cell.rate;
    stage.train.batch = options.batch;
    stage.train.check_every = options.check_every;
    stage.train.precision = options.precision;
    return {stage};
  }
  if (options.warmup == 0) return {stage};
  return {{.train = {.epochs = options.warmup, .rate = 0.01}, .loss = cell.loss}, stage};
}

/// The length of rollouts that goes unsaid in the names of a folder's runs, as its manifest has it.
std::size_t usual_rollout(const std::filesystem::path& folder) {
  std::size_t usual = 1;
  if (std::optional<jobs::Folder::Settings> stored = jobs::Folder::stored_settings(folder)) {
    const std::string& text = (*stored)["rollout"];
    std::from_chars(text.data(), text.data() + text.size(), usual);
  }
  return usual;
}

/// Only the three-body problem has two draws, so only its folders are marked with the authors'.
paper::ProblemOptions problem_options(const SweepOptions& options) {
  return {.draw = options.problem == "three-body" ? paper::draw_in(options.job.out)
                                                  : ThreeBodyDraw::harder};
}

std::string data_identity(const SweepOptions& options) {
  if (!options.data)
    return options.problem + ", " + paper::data_description(problem_options(options));
  const std::string digest = detail::Digest().add(*options.data).hex();
  if (options.test)
    return fmt::format("digest {}, testing on digest {}", digest,
                       detail::Digest().add(*options.test).hex());
  return fmt::format("digest {}, holding out {}", digest, options.holdout);
}

jobs::Task task_for(const Dataset& data, const SweepOptions& options, const jobs::Folder& folder) {
  if (folder.version() == 1 && std::ranges::any_of(data.dynamics.angles, &Angle::recognised)) {
    jobs::tell(options.job,
               "warning: the runs that this folder holds knew no angles, and new ones do; to "
               "compare them all, name a new folder");
  }
  return options.test ? jobs::with_test(data, *options.test)
                      : jobs::hold_out(data, options.holdout);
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
  if (options.test && !options.data)
    detail::fail("the paper's problems have test data of their own");
  jobs::StopCheck check_stop(options.job);
  Grid grid{cells_of(options, check_stop), options.seeds};
  if (grid.seeds == 0 || grid.seeds > jobs::most_runs / grid.cells.size()) {
    detail::fail("a sweep has from 1 to {} runs, not {} cells of {} seeds", jobs::most_runs,
                 grid.cells.size(), grid.seeds);
  }
  const bool rescale = options.rescale.value_or(options.data.has_value());
  const std::size_t rollout = usual_rollout(options.job.out);
  jobs::Folder::Settings settings{{"command", "sweep"},
                                  {"data", data_identity(options)},
                                  {"epochs", std::to_string(options.epochs)},
                                  {"batch", std::to_string(options.batch)},
                                  {"check-every", std::to_string(options.check_every)},
                                  {"precision", to_string(options.precision)},
                                  {"iterations", std::to_string(options.iterations)},
                                  {"warmup", std::to_string(options.warmup)},
                                  {"rollout", std::to_string(rollout)},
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
    jobs::Contender contender{cell_name(cell, rollout), cell.architecture, stages_of(cell, options),
                              rescale};
    const std::string& model = cell.architecture.model;
    const detail::Vetting vetting = detail::vet_modules(
        task->training, {.architecture = cell.architecture, .stages = contender.stages});
    grid.symplectic.push_back(vetting.keeps_structure &&
                              model_info(cell.architecture).preserves == Structure::symplectic);
    if (!vetting.warnings.empty() && warned.insert(model).second) {
      for (const std::string& warning : vetting.warnings)
        jobs::tell(options.job, "warning: " + warning);
    }
    if (take_formula(contender, vetting.fingerprint, *folder, task->name) &&
        renewed.insert(model).second) {
      jobs::tell(options.job,
                 fmt::format("the formula of {}{} has changed, so its runs are done "
                             "again; the earlier ones stay in the folder",
                             model, detail::is_built_in_loss(cell.loss) ? "" : " or of its loss"));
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
