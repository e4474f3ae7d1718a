#include "fit/supervisor.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/files.hpp>

namespace sympnet::detail {
namespace {

constexpr std::chrono::milliseconds report_interval(50), save_interval(2000);

std::string task_name(const Stage& stage) {
  return to_string(stage.train.optimizer) +
         (stage.rollout > 1 ? fmt::format(" on rollouts of {}", stage.rollout) : "");
}

}  // namespace

Supervisor::Supervisor(const FitOptions& options, std::string data)
    : options_(options), checkpoint_{std::move(data), settings_text(options)} {
  const std::filesystem::path& path = options.checkpoint;
  if (path.empty()) {
    if (options.resume) fail("resuming needs the path of a checkpoint");
    return;
  }
  require_writable(path);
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
  checkpoint_ = std::move(saved);
}

StageReport Supervisor::train(const std::string& name, Parameters& parameters, const Stage& stage,
                              const std::function<Objective()>& objective, double share) {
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
    run(name, task_name(stage), trainer, static_cast<double>(stage.train.epochs), share);
    state = trainer.save();
    store(name, *state);
  }
  StageReport result{task_name(stage), state ? state->summary : TrainSummary()};
  if (state) std::ranges::copy(state->best, parameters.values().begin());
  if (result.summary.status == TrainStatus::running) {
    result.summary.status = TrainStatus::stopped;
  } else {
    const std::lock_guard lock(mutex_);
    done_[name] = share;
  }
  return result;
}

void Supervisor::run(const std::string& name, const std::string& task, Trainer& trainer,
                     double epochs, double share) {
  // An epoch can take a microsecond, so the clock is read only every `stride` of them.
  std::size_t stride = 1;
  Clock::time_point looked = Clock::now(), stored = looked;
  while (trainer.running()) {
    report(name, task, share * static_cast<double>(trainer.summary().epochs) / epochs,
           trainer.summary().last_loss);
    if (stopped_) return;
    trainer.run(stride);
    const Clock::time_point now = Clock::now();
    if (now - std::exchange(looked, now) < report_interval / 10) stride *= 2;
    if (now - stored < save_interval) continue;
    store(name, trainer.save());
    // Storing a large state must stay a small part of the time.
    stored = Clock::now() + 20 * (Clock::now() - now);
  }
}

void Supervisor::report(const std::string& name, const std::string& task, double done,
                        double loss) {
  const std::lock_guard lock(mutex_);
  done_[name] = done;
  if (!options_.callback || stopped_ || Clock::now() - last_report_ < report_interval) return;
  last_report_ = Clock::now();
  double total = 0;
  for (const auto& entry : done_) total += entry.second;
  stopped_ = !options_.callback({task, std::min(total, 1.0), loss});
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
  save_checkpoint(options_.checkpoint, checkpoint_);
  last_save_ = Clock::now();
}

}  // namespace sympnet::detail
