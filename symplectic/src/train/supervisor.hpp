#pragma once

#include <atomic>
#include <chrono>
#include <mutex>

#include <condition_variable>
#include "train/checkpoint.hpp"

namespace sympnet::detail {

/// Runs the trainings of one fit, from any thread, and sees to its checkpoint and its progress.
class Supervisor {
 public:
  /// Loads the checkpoint if the options say to resume. `data` is the digest of the data.
  /// `upgrade` gives a checkpoint of an older version its models.
  Supervisor(const FitOptions& options, std::string data, const Fingerprint& formulas = {},
             const std::function<void(Checkpoint&)>& upgrade = {});

  struct Job {
    std::string name;        ///< Unique within the fit.
    double work;             ///< If it runs all its epochs; for the progress.
    bool may_stall = false;  ///< Ends as converged once the loss has all but stopped falling.
    double bytes = 0;        ///< It waits until that much memory is free.
  };

  /// Trains `parameters` to their best iterate.
  StageReport train(const Job& job, Parameters& parameters, const Stage& stage,
                    const std::function<Objective()>& objective);

  /// A training's state in the checkpoint. The file follows `at_once`, or else soon.
  std::optional<TrainerState> stored(const std::string& name);
  void store(const std::string& name, TrainerState state, bool at_once = false);

  /// Whether any training ran on the device of the options.
  bool used_device() const { return used_device_; }

  /// Starts the progress from 0, for jobs of about this much work in all.
  void begin_phase(std::string label, double work);

  /// Until as many calls of end_turn(), this many turns run side by side and share the threads.
  void begin_turns(std::size_t count) { turns_ = count; }
  void end_turn() { --turns_; }

  /// Counts the jobs since the last round as this much work, whatever they took.
  void end_round(double work);

  /// Keeps a model in the checkpoint, in place of any of that name.
  void keep(const std::string& name, const std::string& label, const Model& model);

  struct Kept {
    std::string name, label;
    Model model;
  };
  /// The checkpoint's models whose names start so.
  std::vector<Kept> kept(const std::string& prefix);
  void forget(const std::string& name);

  void note(std::string text);
  const std::vector<std::string>& notes() const { return notes_; }

  /// What went wrong beside the trainings, and did not end them.
  const std::vector<std::string>& warnings() const { return warnings_; }
  void warn(std::string text) { warnings_.push_back(std::move(text)); }

  bool stopped() const { return stopped_; }

  /// An exception from the callback stops the fit. This throws it again.
  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

  /// Writes what is not yet in the checkpoint file. A failure is only a warning.
  void save();

 private:
  using Clock = std::chrono::steady_clock;

  class Reservation;

  std::size_t free_threads() const;
  TrainerState run(const Job& job, const Stage& stage, Trainer& trainer);
  void report(const std::string& name, const std::string& task, double done, double loss);

  const FitOptions& options_;
  std::atomic<std::size_t> turns_ = 0;
  std::vector<std::string> notes_, warnings_;
  std::mutex mutex_;  // Guards all below, and the callback.
  Checkpoint checkpoint_;
  bool save_failed_ = false;
  std::exception_ptr failure_;
  double bytes_in_use_ = 0;
  std::condition_variable bytes_freed_;
  std::string phase_;
  double phase_work_ = 1, past_rounds_ = 0, shown_ = 0;
  std::map<std::string, double> done_;  // By the jobs of this round.
  Clock::time_point last_report_, last_save_ = Clock::now();
  std::atomic<bool> stopped_ = false, used_device_ = false;
};

}  // namespace sympnet::detail
