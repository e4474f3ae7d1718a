#pragma once

#include <nlohmann/json_fwd.hpp>
#include <sympnet/symplectic/fit.hpp>

#include "train/suggestion.hpp"
#include "train/verdict_report.hpp"

namespace sympnet::cli {

/// What train ends with.
struct FitReport {
  const FitResult& result;
  double seconds;
  /// Absent if stopped or diverged, and where the model does not claim them.
  std::optional<double> symplectic_residual, volume_error;
  std::filesystem::path saved;  ///< The model file, if one was written.
  Suggestion suggestion;
  std::optional<Evaluation> test;
  std::vector<std::string> data_warnings;  ///< What reading the data assumed or left out.

  /// Fills in the residual and the error of the volume.
  void check_structure();
};

/// It leaves out the warnings.
std::string fit_report_text(const FitReport& report);
nlohmann::ordered_json fit_report_json(const FitReport& report);

}  // namespace sympnet::cli
