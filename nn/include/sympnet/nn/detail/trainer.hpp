#pragma once

#include <sympnet/nn/train.hpp>

namespace sympnet::detail {

class DeviceTrainer;
class Method;

/// All that a training needs to go on as if it had never stopped.
struct TrainerState {
  TrainSummary summary;
  std::vector<double> best;
  std::vector<double> method;  // The current iterate and the optimiser's memory.
};

/// Throws if a field is out of range or does not suit the optimiser.
void validate(const TrainOptions& options);

/// Throws unless all of `arrays` hold the same, positive number of samples.
void require_samples(const std::vector<Array>& arrays);

/// Throws what a Trainer would for these arguments, without the work of making one.
void require_trainable(const Parameters& start, const Objective& objective,
                       const TrainOptions& options);

/// A training, one epoch at a time. `objective` must outlive it.
class Trainer {
 public:
  Trainer(const Parameters& start, const Objective& objective, TrainOptions options);
  ~Trainer();

  bool running() const { return state_.summary.status == TrainStatus::running; }
  /// Lets `goes_on`, which is asked often, end run() within a long epoch. That epoch is then
  /// undone.
  void watch(std::function<bool()> goes_on);

  /// Runs `count` epochs, or fewer if the training ends.
  void run(std::size_t count = 1);

  /// Lets Levenberg–Marquardt go on with this many threads.
  void set_threads(std::size_t threads);

  const TrainSummary& summary() const { return state_.summary; }
  std::span<const double> best() const { return state_.best; }
  std::vector<double> iterate() const;

  TrainerState save() const;
  void restore(TrainerState state);

 private:
  void run_epoch();

  TrainOptions options_;
  std::unique_ptr<Method> method_;  // It has one of these two.
  std::unique_ptr<DeviceTrainer> on_device_;
  TrainerState state_;
};

}  // namespace sympnet::detail
