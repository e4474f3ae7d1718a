#include "fit/supervisor.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/symplectic/detail/file_kinds.hpp>
#include <sympnet/symplectic/detail/files.hpp>

namespace sympnet::detail {
namespace {

constexpr std::chrono::milliseconds report_interval(50), save_interval(2000);

std::string task_name(const Stage& stage) {
  return to_string(stage.train.optimizer) +
         (stage.rollout > 1 ? fmt::format(" on rollouts of {}", stage.rollout) : "");
}

bool has_stalled(const TrainSummary& summary) {
  constexpr std::size_t patience = 10;
  const std::vector<LossPoint>& history = summary.history;
  const auto earlier = std::find_if(history.rbegin(), history.rend(), [&](const LossPoint& point) {
    return point.epoch + std::max(patience, summary.epochs / 10) <= summary.epochs;
  });
  return earlier != history.rend() && earlier->loss < 1.002 * summary.last_loss;
}

}  // namespace

Supervisor::Supervisor(const FitOptions& options, std::string data, const Fingerprint& formulas)
    : options_(options),
      checkpoint_{
          .data = std::move(data), .settings = settings_text(options), .fingerprint = formulas} {
  if (options.first_release && !options.stages.empty()) checkpoint_.version = 1;
  const std::filesystem::path& path = options.checkpoint;
  if (path.empty()) {
    if (options.resume) fail("resuming needs the path of a checkpoint");
    return;
  }
  require_writable(path, checkpoint_kind());
  if (!options.resume || !std::filesystem::exists(path)) return;
  Checkpoint saved = load_checkpoint(path);
  if (saved.data != checkpoint_.data) {
    fail("the checkpoint {} was made from other data; remove it to start again", path.string());
  }
  if (saved.settings != checkpoint_.settings) {
    fail(
        "the checkpoint {} was made with other settings; repeat them, or remove it to start "
        "again\n  then: {}\n  now:  {}",
        path.string(), saved.settings, checkpoint_.settings);
  }
  if (const auto part = changed_part(saved.fingerprint.value_or(formulas), formulas)) {
    fail(
        "the checkpoint {} was made when {} had another formula or other first weights; restore "
        "the code, or remove the checkpoint to start again",
        path.string(), *part);
  }
  checkpoint_ = std::move(saved);
  checkpoint_.fingerprint = formulas;
  // Given stages go on as the first release ran them. A search is a new one.
  if (options.stages.empty() || !resumes_first_release())
    checkpoint_.version = Checkpoint().version;
}

void Supervisor::begin_phase(std::string label, double work) {
  const std::lock_guard lock(mutex_);
  phase_ = label.empty() ? std::move(label) : label + ": ";
  phase_work_ = work;
  past_rounds_ = shown_ = 0;
  done_.clear();
}

void Supervisor::end_round(double work) {
  const std::lock_guard lock(mutex_);
  past_rounds_ += work;
  done_.clear();
}

std::vector<TrainerState> Supervisor::stored(const std::string& prefix) {
  const std::lock_guard lock(mutex_);
  std::vector<TrainerState> states;
  for (const auto& [name, state] : checkpoint_.trainings) {
    if (name.starts_with(prefix)) states.push_back(state);
  }
  return states;
}

StageReport Supervisor::train(const Job& job, Parameters& parameters, const Stage& stage,
                              const std::function<Objective()>& objective) {
  const std::string& name = job.name;
  std::optional<TrainerState> state;
  {
    const std::lock_guard lock(mutex_);
    const auto found = checkpoint_.trainings.find(name);
    if (found != checkpoint_.trainings.end()) state = found->second;
  }
  if (state && state->best.size() != parameters.size()) {
    fail("the checkpoint {} holds a model of another size", options_.checkpoint.string());
  }
  if ((!state || state->summary.status == TrainStatus::running) && !stopped_) {
    const Objective problem = objective();
    Trainer trainer(parameters, problem, stage.train);
    if (state) trainer.restore(std::move(*state));
    state = run(job, stage, trainer);
    store(name, *state);
  }
  StageReport result{task_name(stage), state ? state->summary : TrainSummary()};
  if (state) std::ranges::copy(state->best, parameters.values().begin());
  if (result.summary.status == TrainStatus::running) {
    result.summary.status = TrainStatus::stopped;
  } else {
    const std::lock_guard lock(mutex_);
    done_[name] = job.work * static_cast<double>(result.summary.epochs) /
                  std::max(1.0, static_cast<double>(stage.train.epochs));
  }
  return result;
}

TrainerState Supervisor::run(const Job& job, const Stage& stage, Trainer& trainer) {
  const std::string &name = job.name, task = task_name(stage);
  const bool may_stall = job.may_stall && stage.train.optimizer != Optimizer::adam;
  const std::size_t threads = thread_count(options_.threads);
  // An epoch can take a microsecond, so the clock is read only every `stride` of them.
  std::size_t stride = 1;
  Clock::time_point looked = Clock::now(), stored = looked;
  const auto report_progress = [&] {
    report(name, task,
           job.work * static_cast<double>(trainer.summary().epochs) /
               static_cast<double>(stage.train.epochs),
           trainer.summary().last_loss);
  };
  trainer.watch([&, asked = looked]() mutable {  // An epoch can also take a minute.
    if (Clock::now() - asked > report_interval) {
      const FlushSubnormals callers_mode(false);
      report_progress();
      asked = Clock::now();
    }
    return !stopped_;
  });
  while (trainer.running()) {
    report_progress();
    if (stopped_) break;
    trainer.set_threads(std::max<std::size_t>(threads / std::max<std::size_t>(turns_, 1), 1));
    trainer.run(may_stall ? 1 : stride);
    if (may_stall && trainer.running() && has_stalled(trainer.summary())) {
      TrainerState state = trainer.save();
      state.summary.status = TrainStatus::converged;
      return state;
    }
    const Clock::time_point now = Clock::now();
    if (now - std::exchange(looked, now) < report_interval / 10 && !may_stall) stride *= 2;
    if (now - stored < save_interval) continue;
    store(name, trainer.save());
    // Storing a large state must stay a small part of the time.
    stored = Clock::now() + 20 * (Clock::now() - now);
  }
  return trainer.save();
}

void Supervisor::report(const std::string& name, const std::string& task, double done,
                        double loss) {
  const std::lock_guard lock(mutex_);
  done_[name] = done;
  if (!options_.callback || stopped_ || Clock::now() - last_report_ < report_interval) return;
  last_report_ = Clock::now();
  double total = past_rounds_;
  for (const auto& entry : done_) total += entry.second;
  shown_ = std::clamp(total / phase_work_, shown_, 1.0);
  stopped_ = !options_.callback({phase_ + task, shown_, loss});
}

void Supervisor::store(const std::string& name, TrainerState state) {
  if (options_.checkpoint.empty()) return;
  {
    const std::lock_guard lock(mutex_);
    checkpoint_.trainings[name] = std::move(state);
    if (Clock::now() - last_save_ < save_interval / 2) return;
  }
  save();
}

void Supervisor::save() {
  if (options_.checkpoint.empty()) return;
  const std::lock_guard lock(mutex_);
  try {
    save_checkpoint(options_.checkpoint, checkpoint_);
  } catch (const FileError& error) {
    if (!std::exchange(save_failed_, true))
      warn(fmt::format("The training went on without a checkpoint: {}.", error.what()));
  }
  last_save_ = Clock::now();
}

}  // namespace sympnet::detail
