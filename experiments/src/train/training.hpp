#pragma once

// The steps of a training that the command and the Python package share.

#include <sympnet/symplectic/fit.hpp>
#include <variant>

#include "cli/data_flags.hpp"
#include "train/fit_report.hpp"

namespace sympnet::cli {

using TrainingData = std::variant<Dataset, DerivativeData>;

/// Reads `sources`, and says how.
TrainingData read_training_data(const Args& args, const DataSources& sources,
                                const FitOptions& options);

/// The data to test on, if any. They are read before the training, so that a mistake in
/// them costs no time.
struct TestData {
  TestData(const Args& args, DataSources given, const TrainingData& training);

  /// For a finished fit. It only warns if the model cannot take the data.
  std::optional<Evaluation> evaluate(const Model& model) const;

  DataSources sources;
  ReadOptions reading;
};

/// What reading them assumed or left out.
std::vector<std::string> notes_of(const TrainingData& data);

/// The fit. Unless it resumes, it first sets the checkpoint of an earlier run aside.
FitResult checkpointed_fit(const TrainingData& data, FitOptions options);

/// Where the training diverged, such as " at epoch 3 of adam (loss inf)".
std::string divergence_place(const FitResult& result);

/// The flags to try after a divergence.
std::string divergence_remedy(const Args& args);

}  // namespace sympnet::cli
