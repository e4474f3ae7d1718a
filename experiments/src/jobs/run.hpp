#pragma once

#include <sympnet/symplectic/fit.hpp>

#include "jobs/folder.hpp"
#include "jobs/task.hpp"

namespace sympnet::jobs {

inline constexpr std::size_t most_runs = 100'000;

/// A model and its training.
struct Contender {
  std::string label;  ///< In rows and file names: letters, digits and '-'.
  Architecture architecture;
  std::vector<Stage> stages;
  bool rescale = false;
  /// Of the user's own modules and activations, if it has any.
  std::shared_ptr<const detail::Fingerprint> fingerprint;
};

/// One training. The runs of one label differ only in their seeds.
struct Run {
  std::shared_ptr<const Folder> folder;
  Task task;
  Contender contender;
  std::uint64_t seed = 0;

  /// Names its files.
  std::string id() const;

  /// All that decides the result besides the folder's settings. Files hold it, so it must stay.
  std::string settings() const;

  std::optional<RunResult> result() const { return folder->load(id(), settings()); }
};

/// What the runs of one label share, as a file's name.
std::string setup_name(const std::string& problem, const std::string& label);

/// A run's id, up to its seed.
std::string run_id_prefix(const std::string& problem, const std::string& label);

bool takes_rate(Optimizer optimizer);

/// Empty for a model that has none.
std::string used_activation(const Architecture& architecture);

/// Such as "batches of 256; rollouts of 4". What is at its default goes unsaid, so that a new
/// option leaves the settings of stored runs as they were.
std::string stage_details(const Stage& stage);

/// The untrained model. Throws now whatever a bad setting would throw in the run.
Model starting_model(const Run& run);

/// How runs are carried out. `report` gets the fraction done, and returns false to stop.
struct Execution {
  std::size_t threads;
  std::string device;
  std::function<bool(double)> report;
  std::function<void(const std::string&)> note;
};

/// Trains, from the checkpoint if there is one, and stores the model and the result. Returns
/// whether the run has finished.
bool execute(const Run& run, const Execution& how);

/// For runs of one setting, trains together what the device can, and leaves that in their
/// checkpoints. Returns false if it was stopped.
bool train_together(std::span<const Run* const> runs, const Execution& how);

}  // namespace sympnet::jobs
