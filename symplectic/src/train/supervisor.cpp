#include "train/supervisor.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/symplectic/detail/file_kinds.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/model_file.hpp>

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

/// Keeps of another revision's checkpoint only the given stages, and its models as candidates.
void carry_over(Checkpoint& checkpoint) {
  std::erase_if(checkpoint.trainings,
                [](const auto& entry) { return !entry.first.starts_with(Checkpoint::stage_name); });
  for (auto& [name, model] : std::exchange(checkpoint.models, {})) {
    std::string place =
        name == Checkpoint::start_name || name.starts_with(Checkpoint::carried_prefix)
            ? name
            : Checkpoint::carried_prefix + name;
    while (checkpoint.models.contains(place)) place += '+';
    checkpoint.models[place] = std::move(model);
  }
}

}  // namespace

Supervisor::Supervisor(const FitOptions& options, std::string data, const Fingerprint& formulas,
                       const std::function<void(Checkpoint&)>& upgrade)
    : options_(options),
      checkpoint_{.data = std::move(data),
                  .settings = settings_text(options),
                  .revision = search_revision(options.search),
                  .fingerprint = formulas} {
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
  if (saved.version < Checkpoint::newest_version && upgrade) upgrade(saved);
  if (saved.revision != checkpoint_.revision) carry_over(saved);
  checkpoint_.trainings = std::move(saved.trainings);
  checkpoint_.models = std::move(saved.models);
}

/// Holds a job's share of the memory. One job may always run.
class Supervisor::Reservation {
 public:
  Reservation(Supervisor& owner, double bytes) : owner_(owner), bytes_(std::ceil(bytes)) {
    std::unique_lock lock(owner.mutex_);
    owner.bytes_freed_.wait(lock, [&] {
      return owner.bytes_in_use_ == 0 ||
             owner.bytes_in_use_ + bytes_ <= owner.options_.search.most_bytes;
    });
    owner.bytes_in_use_ += bytes_;
  }
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;
  ~Reservation() {
    const std::lock_guard lock(owner_.mutex_);
    owner_.bytes_in_use_ -= bytes_;
    owner_.bytes_freed_.notify_all();
  }

 private:
  Supervisor& owner_;
  double bytes_;
};

std::size_t Supervisor::free_threads() const {
  return std::max<std::size_t>(thread_count(options_.threads) / std::max<std::size_t>(turns_, 1),
                               1);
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

void Supervisor::keep(const std::string& name, const std::string& label, const Model& model) {
  if (options_.checkpoint.empty()) return;
  StoredModel stored{label};
  try {
    stored.text = model_text(model);
  } catch (const Error&) {  // Such as one whose type has no name. Its trainings are still kept.
    return;
  }
  const std::lock_guard lock(mutex_);
  checkpoint_.models[name] = std::move(stored);
}

std::vector<Supervisor::Kept> Supervisor::kept(const std::string& prefix) {
  const std::lock_guard lock(mutex_);
  std::vector<Kept> found;
  for (const auto& [name, model] : checkpoint_.models) {
    if (name.starts_with(prefix))
      found.push_back(
          {name, model.label, parse_model(model.text, "in " + options_.checkpoint.string())});
  }
  return found;
}

void Supervisor::forget(const std::string& name) {
  const std::lock_guard lock(mutex_);
  checkpoint_.models.erase(name);
}

StageReport Supervisor::train(const Job& job, Parameters& parameters, const Stage& stage,
                              const std::function<Objective()>& objective) {
  const std::string& name = job.name;
  std::optional<TrainerState> state = stored(name);
  if (state && state->best.size() != parameters.size()) {
    fail("the checkpoint {} holds a model of another size", options_.checkpoint.string());
  }
  if ((!state || state->summary.status == TrainStatus::running) && !stopped_) {
    const Reservation memory(*this, job.bytes);
    const Objective problem = objective();
    TrainOptions train = stage.train;
    train.threads = free_threads();
    Trainer trainer(parameters, problem, train);
    if (state) trainer.restore(std::move(*state));
    if (const std::string& why = trainer.summary().why_on_cpu; !why.empty()) {
      note(fmt::format("{} runs on the CPU: {}", task_name(stage), why));
    } else if (train.device != "cpu") {
      used_device_ = true;
    }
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
    trainer.set_threads(free_threads());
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
  try {
    stopped_ = !options_.callback({phase_ + task, shown_, loss});
  } catch (...) {
    failure_ = std::current_exception();
    stopped_ = true;
  }
}

void Supervisor::note(std::string text) {
  if (std::ranges::count(notes_, text) > 0) return;
  notes_.push_back(std::move(text));
  if (options_.note) options_.note(notes_.back());
}

std::optional<TrainerState> Supervisor::stored(const std::string& name) {
  const std::lock_guard lock(mutex_);
  const auto found = checkpoint_.trainings.find(name);
  return found != checkpoint_.trainings.end() ? std::optional(found->second) : std::nullopt;
}

void Supervisor::store(const std::string& name, TrainerState state, bool at_once) {
  if (options_.checkpoint.empty()) return;
  {
    const std::lock_guard lock(mutex_);
    checkpoint_.trainings[name] = std::move(state);
    if (!at_once && Clock::now() - last_save_ < save_interval / 2) return;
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
