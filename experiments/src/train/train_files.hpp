#pragma once

#include <filesystem>
#include <sympnet/symplectic/model.hpp>

#include "cli/args.hpp"

namespace sympnet::cli {

/// Where train writes.
struct TrainFiles {
  std::filesystem::path model;       ///< Empty without --output.
  std::filesystem::path checkpoint;  ///< By default empty unless the model goes to a file.
  std::filesystem::path report;      ///< A folder, or empty.
};

/// Throws if one of them cannot be written, or would replace an input, another of them, or a file
/// of another kind.
TrainFiles train_files_of(const Args& args);

/// Saves the models of one training. An unfinished one replaces no finished one: it goes beside it,
/// as to "model.stopped.json".
class ModelOutput {
 public:
  /// A training that `resumes` replaces the unfinished model that it left.
  ModelOutput(std::filesystem::path path, bool resumes)
      : path_(std::move(path)), resumes_(resumes) {}

  /// Returns where it went.
  std::filesystem::path save(const Model& model);

  /// For FitOptions::before_trials. A failure is only a warning.
  void save_early(const Model& model);

 private:
  std::filesystem::path place_for_unfinished() const;

  std::filesystem::path path_;
  bool resumes_;
  std::filesystem::path unfinished_;  // Where this training has saved one.
};

/// Moves the checkpoint of an earlier run out of the way, and says where to. Returns the new name,
/// or an empty one if there was none.
std::filesystem::path set_checkpoint_aside(const std::filesystem::path& checkpoint);

/// Undoes that, unless a new checkpoint has been written.
void put_checkpoint_back(const std::filesystem::path& aside,
                         const std::filesystem::path& checkpoint);

void remove_checkpoint(const std::filesystem::path& checkpoint);

}  // namespace sympnet::cli
