#pragma once

#include <filesystem>
#include <map>
#include <sympnet/nn/detail/trainer.hpp>
#include <sympnet/symplectic/detail/fingerprint.hpp>
#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

/// The trainings of a fit that have begun, by name. A fit is deterministic, so to resume it runs
/// again from the top and takes each training up from here.
struct Checkpoint {
  std::string data;      // A digest.
  std::string settings;  // In words.
  std::map<std::string, TrainerState> trainings;
  std::size_t version = 3;  // The same names and weights mean other models in version 1.
  std::optional<Fingerprint> fingerprint;  // Versions 1 and 2 cannot know it.
};

void save_checkpoint(const std::filesystem::path& path, const Checkpoint& checkpoint);
Checkpoint load_checkpoint(const std::filesystem::path& path);

/// All of `options` that decides the result. Checkpoints hold it, so the wording must stay.
std::string settings_text(const FitOptions& options);

}  // namespace sympnet::detail
