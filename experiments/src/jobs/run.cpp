#include "jobs/run.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <fstream>
#include <sympnet/nn/detail/trainer.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/detail/recorded_activation.hpp>
#include <sympnet/symplectic/detail/seeds_together.hpp>
#include <sympnet/symplectic/detail/settings_text.hpp>
#include <sympnet/symplectic/model_file.hpp>

namespace sympnet::jobs {
namespace {

/// The time that a run has trained for, over all its interruptions. It is kept beside the
/// checkpoint.
class TrainingClock {
 public:
  /// The time counts in this `share`, if several runs train together.
  explicit TrainingClock(const std::filesystem::path& checkpoint, double share = 1)
      : file_(checkpoint), share_(share) {
    file_.replace_extension(".seconds");
    if (std::filesystem::exists(checkpoint)) std::ifstream(file_) >> before_;
    saved_ = before_;
  }

  const std::filesystem::path& file() const { return file_; }

  double seconds() const {
    return before_ + share_ * std::chrono::duration<double>(Clock::now() - start_).count();
  }

  void save_if_older_than(double age) {
    if (seconds() - saved_ < age) return;
    saved_ = seconds();
    detail::write_atomically(file_, fmt::format("{:.3f}\n", saved_));
  }

 private:
  using Clock = std::chrono::steady_clock;

  std::filesystem::path file_;
  double share_;
  Clock::time_point start_ = Clock::now();
  double before_ = 0, saved_;
};

FitOptions fit_options(const Run& run, const Execution& how) {
  return {.architecture = run.contender.architecture,
          .stages = run.contender.stages,
          .rescale = run.contender.rescale,
          .assess = false,
          .seed = run.seed,
          .threads = how.threads,
          .checkpoint = run.folder->checkpoint_path(run.id()),
          .resume = true,
          .device = how.device,
          .note = how.note};
}

}  // namespace

bool takes_rate(Optimizer optimizer) {
  return optimizer == Optimizer::adam || optimizer == Optimizer::sgd;
}

std::string used_activation(const Architecture& architecture) {
  const Architecture a = with_defaults(architecture);
  return model_info(a).activation.empty() ? "" : a.activation;
}

std::string stage_details(const Stage& stage) {
  const TrainOptions& train = stage.train;
  std::vector<std::string> parts;
  const std::array factors{train.schedule(0), train.schedule(0.25), train.schedule(1)};
  if (factors != std::array{1.0, 1.0, 1.0}) {
    parts.push_back(fmt::format("rate times {:.3f} at the start, a quarter and the end",
                                fmt::join(factors, ", ")));
  }
  if (train.optimizer == Optimizer::sgd)
    parts.push_back(fmt::format("momentum {}", train.momentum));
  if (train.batch != 0) parts.push_back(fmt::format("batches of {}", train.batch));
  if (train.weight_decay != 0) parts.push_back(fmt::format("weight decay {}", train.weight_decay));
  if (train.check_every != 1) parts.push_back(fmt::format("checked every {}", train.check_every));
  if (stage.rollout != 1) parts.push_back(fmt::format("rollouts of {}", stage.rollout));
  if (stage.samples != 0) parts.push_back(fmt::format("{} samples", stage.samples));
  if (stage.loss != Stage().loss) parts.push_back("loss " + detail::label_of(stage.loss));
  if (stage.reversible) parts.emplace_back("reversible");
  return fmt::format("{}", fmt::join(parts, "; "));
}

std::string setup_name(const std::string& problem, const std::string& label) {
  std::string name = (problem.empty() ? "" : problem + "_") + label;
  const auto odd = [](unsigned char c) {
    return std::isalnum(c) == 0 && c != '.' && c != '_' && c != '+';
  };
  std::ranges::replace_if(name, odd, '-');
  return name;
}

std::string run_id_prefix(const std::string& problem, const std::string& label) {
  return setup_name(problem, label) + "_seed";
}

std::string Run::id() const {
  return run_id_prefix(task->name, contender.label) + std::to_string(seed);
}

std::string Run::settings() const {
  const Architecture a = with_defaults(contender.architecture);
  std::string text = fmt::format(
      "{}, depth {}, width {}, sublayers {}, degree {}, {}, time-symmetric {}, spread {}, rescale "
      "{}, seed {}",
      a.model, a.depth, a.width, a.sublayers, a.degree, a.activation, a.time_symmetric, a.spread,
      contender.rescale, seed);
  text += detail::later_fields_text(a);
  for (const Stage& stage : contender.stages) {
    text += fmt::format("; {} {}, {} epochs, rate {} ({})", to_string(stage.train.optimizer),
                        to_string(stage.train.precision), stage.train.epochs, stage.train.rate,
                        stage_details(stage));
  }
  return text;
}

Model starting_model(const Run& run) {
  FitOptions options{.architecture = run.contender.architecture,
                     .rescale = run.contender.rescale,
                     .assess = false,
                     .threads = 1};
  for (const Stage& stage : run.contender.stages) {
    detail::validate(stage);
    options.stages.push_back(
        {.train = {.epochs = 0}, .rollout = stage.rollout, .samples = 1, .loss = stage.loss});
  }
  Model model = fit(run.task->training, options).model;
  for (const Stage& stage : run.contender.stages) {
    if (stage.train.optimizer != Optimizer::lm) continue;
    detail::require_trainable(model.parameters(), make_objective(model, run.task->training, stage),
                              stage.train);
  }
  return model;
}

bool train_together(std::span<const Run* const> runs, const Execution& how) {
  std::vector<detail::SeededFit> fits;
  std::vector<TrainingClock> clocks;
  for (const Run* run : runs) {
    fits.push_back({run->seed, run->folder->checkpoint_path(run->id())});
    clocks.emplace_back(fits.back().checkpoint, 1 / static_cast<double>(runs.size()));
  }
  FitOptions options = fit_options(*runs[0], how);
  options.callback = [&](const FitProgress& progress) {
    for (TrainingClock& clock : clocks) clock.save_if_older_than(5);
    return how.report(progress.done);
  };
  const bool finished = detail::train_seeds_together(runs[0]->task->training, options, fits);
  for (TrainingClock& clock : clocks) clock.save_if_older_than(0);
  return finished;
}

bool execute(const Run& run, const Execution& how) {
  FitOptions options = fit_options(run, how);
  const std::filesystem::path& checkpoint = options.checkpoint;
  TrainingClock clock(checkpoint);
  options.callback = [&](const FitProgress& progress) {
    clock.save_if_older_than(5);
    return how.report(progress.done);
  };
  const FitResult fitted = fit(run.task->training, options);
  if (fitted.status == TrainStatus::stopped) {
    clock.save_if_older_than(0);
    return false;
  }
  const double seconds = clock.seconds();
  save_model(run.folder->model_path(run.id()), fitted.model);
  RunResult result = fitted.status == TrainStatus::diverged ? RunResult{RunStatus::diverged}
                                                            : score(*run.task, fitted.model);
  result.parameters = fitted.model.parameters().size();
  result.seconds = seconds;
  result.version = SYMPNET_VERSION;
  run.folder->store(run.id(), run.settings(), result);  // Last, since it marks the run as done.
  std::error_code ignored;
  std::filesystem::remove(checkpoint, ignored);
  std::filesystem::remove(clock.file(), ignored);
  return true;
}

}  // namespace sympnet::jobs
