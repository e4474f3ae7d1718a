#pragma once

#include <nlohmann/json_fwd.hpp>
#include <sympnet/symplectic/fit.hpp>

#include "train/suggestion.hpp"

namespace sympnet::cli {

/// What train ends with.
struct FitReport {
  const FitResult& result;
  double seconds;
  std::optional<double> symplectic_residual;  ///< Absent if stopped or diverged.
  std::filesystem::path saved;                ///< The model file, if one was written.
  Suggestion suggestion;
};

std::string fit_report_text(const FitReport& report);
nlohmann::ordered_json fit_report_json(const FitReport& report);

}  // namespace sympnet::cli
