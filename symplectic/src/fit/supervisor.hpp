#pragma once

#include <atomic>
#include <chrono>
#include <mutex>

#include "fit/checkpoint.hpp"

namespace sympnet::detail {

/// Runs the trainings of one fit, from any thread, and sees to its checkpoint and its progress.
class Supervisor {
 public:
  /// Loads the checkpoint if the options say to resume. `data` is the digest of the data.
  Supervisor(const FitOptions& options, std::string data);

  /// Trains `parameters` to their best iterate. `name` is unique within the fit, and `share` is
  /// this training's part of the whole, for the progress.
  StageReport train(const std::string& name, Parameters& parameters, const Stage& stage,
                    const std::function<Objective()>& objective, double share);

  bool stopped() const { return stopped_; }

  /// Writes what is not yet in the checkpoint file.
  void save();

 private:
  using Clock = std::chrono::steady_clock;

  void run(const std::string& name, const std::string& task, Trainer& trainer, double epochs,
           double share);
  void report(const std::string& name, const std::string& task, double done, double loss);
  void store(const std::string& name, TrainerState state);

  const FitOptions& options_;
  std::mutex mutex_;  // Guards all below, and the callback.
  Checkpoint checkpoint_;
  std::map<std::string, double> done_;
  Clock::time_point last_report_, last_save_ = Clock::now();
  std::atomic<bool> stopped_ = false;
};

}  // namespace sympnet::detail
