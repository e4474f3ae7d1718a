#include <deque>
#include <sympnet/autodiff/detail/unsupported.hpp>
#include <sympnet/nn/detail/device_trainer.hpp>
#include <sympnet/symplectic/detail/digest.hpp>
#include <sympnet/symplectic/detail/parallel.hpp>
#include <sympnet/symplectic/detail/seeds_together.hpp>
#include <sympnet/symplectic/detail/vet_modules.hpp>

#include "fit/stages.hpp"
#include "train/objectives.hpp"

namespace sympnet::detail {
namespace {

/// One fit, as far as its checkpoint has it.
struct SeedState {
  SeedState(FitOptions own, const std::string& digest, const Fingerprint& formulas)
      : options(std::move(own)), supervisor(options, digest, formulas) {}

  FitOptions options;
  Supervisor supervisor;
  std::vector<double> weights;  // That the next stage starts from.
  bool diverged = false;
};

class SeedGroup {
 public:
  SeedGroup(const Dataset& data, const FitOptions& options, std::span<const SeededFit> fits)
      : data_(data), options_(options) {
    const std::string digest = Digest().add(data).hex();
    const Fingerprint formulas = vet_modules(data, options).fingerprint;
    for (const auto& [seed, checkpoint] : fits) {
      FitOptions own = options;
      own.seed = seed;
      own.checkpoint = checkpoint;
      own.resume = true;
      SeedState& state = seeds_.emplace_back(std::move(own), digest, formulas);
      // A seed decides nothing of a model but its weights, so any one has the objective of all.
      model_ = starting_result(data, state.options, state.supervisor, Checkpoint::start_name).model;
      state.weights.assign(model_->parameters().values().begin(),
                           model_->parameters().values().end());
    }
    for (const Stage& stage : options.stages)
      total_work_ += stage_effort(stage) * static_cast<double>(fits.size());
  }

  /// False if it was stopped.
  bool train_stage(std::size_t index, Device& device) {
    const Stage stage = settled_stage(options_, index);
    const std::string name = stage_job_name(index);
    epoch_work_ = stage_effort(stage) / std::max(1.0, static_cast<double>(stage.train.epochs));

    std::map<std::size_t, std::vector<SeedState*>>
        by_epochs;  // An earlier run may have left them apart.
    for (SeedState& seed : seeds_) {
      const TrainSummary summary = seed.supervisor.stored(name).value_or(TrainerState()).summary;
      work_done_ += epoch_work_ * static_cast<double>(summary.epochs);
      if (!seed.diverged && summary.status == TrainStatus::running)
        by_epochs[summary.epochs].push_back(&seed);
    }
    if (!goes_on()) return false;
    if (!by_epochs.empty()) {
      const Objective objective = make_objective(*model_, data_, stage);
      const std::unique_ptr<DeviceTrainer> trainer =
          make_device_trainer(device, model_->parameters(), objective, stage.train);
      for (const auto& [epochs, all] : by_epochs) {
        for (std::size_t first = 0; first < all.size(); first += trainer->capacity()) {
          const std::size_t count = std::min(trainer->capacity(), all.size() - first);
          if (!train(*trainer, index, std::span(all).subspan(first, count))) return false;
        }
      }
    }
    for (SeedState& seed : seeds_) {
      if (seed.diverged) continue;
      TrainerState state = seed.supervisor.stored(name).value();
      seed.diverged = state.summary.status == TrainStatus::diverged;
      seed.weights = std::move(state.best);
    }
    return true;
  }

 private:
  using Clock = std::chrono::steady_clock;

  bool goes_on() const {
    return !options_.callback || options_.callback({"", std::min(work_done_ / total_work_, 1.0)});
  }

  bool train(DeviceTrainer& trainer, std::size_t index, std::span<SeedState* const> seeds) {
    constexpr std::chrono::milliseconds report_interval(50), save_interval(2000);
    const std::string name = stage_job_name(index);
    std::vector<DeviceTrainer::Member> members;
    for (SeedState* seed : seeds) {
      members.push_back(
          {settled_stage(seed->options, index).train.seed,
           seed->supervisor.stored(name).value_or(TrainerState{.best = seed->weights})});
    }
    std::size_t left = options_.stages[index].train.epochs - members[0].state.summary.epochs;
    trainer.load(std::move(members));
    const auto store = [&] {
      std::vector<TrainerState> states = trainer.save();
      parallel_for(seeds.size(), options_.threads, [&](std::size_t i) {
        seeds[i]->supervisor.store(name, std::move(states[i]), true);
      });
    };
    Clock::time_point next_store = Clock::now() + save_interval;
    for (std::size_t stride = 1; trainer.running() && goes_on();) {
      const Clock::time_point began = Clock::now();
      const std::size_t epochs = std::min(stride, left);
      trainer.run(epochs);
      left -= epochs;
      work_done_ += epoch_work_ * static_cast<double>(epochs * seeds.size());
      const Clock::time_point now = Clock::now();
      if (now - began < report_interval) stride *= 2;
      if (now < next_store) continue;
      store();
      // Storing many states must stay a small part of the time.
      next_store = Clock::now() + save_interval + 20 * (Clock::now() - now);
    }
    store();
    return !trainer.running();
  }

  const Dataset& data_;
  const FitOptions& options_;
  std::deque<SeedState> seeds_;
  std::optional<Model> model_;
  double total_work_ = 0, work_done_ = 0, epoch_work_ = 0;
};

}  // namespace

bool train_seeds_together(const Dataset& data, const FitOptions& options,
                          std::span<const SeededFit> fits) {
  Device* const device = Device::open(options.device);
  if (device == nullptr || fits.empty()) return true;
  SeedGroup group(data, options, fits);
  try {
    for (std::size_t index = 0; index < options.stages.size(); ++index) {
      if (!group.train_stage(index, *device)) return false;
    }
  } catch (const Unsupported&) {
    return true;  // Each fit takes it from there, and says why.
  }
  return true;
}

}  // namespace sympnet::detail
