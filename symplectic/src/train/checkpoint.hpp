#pragma once

#include <sympnet/nn/detail/trainer.hpp>
#include <sympnet/symplectic/detail/fingerprint.hpp>
#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

struct StoredModel {
  std::string label;
  std::string text;  // Of a model file.
};

/// A fit is deterministic, so to resume it runs again from the top, and takes each training up from
/// here by its name. That holds only for the same revision of the search. Any other starts anew,
/// with the models that are stored here among its candidates.
struct Checkpoint {
  static constexpr std::size_t newest_version = 3;

  /// The names of the trainings of given stages begin with the first, and the model that they start
  /// from is stored under the second.
  static constexpr const char *stage_name = "stage ", *start_name = "start";

  /// A search stores the best model of each candidate under its own name and a number. The models
  /// of another revision have this before their names.
  static constexpr const char* carried_prefix = "carried ";

  std::string data;      // A digest.
  std::string settings;  // In words.
  std::string revision;
  std::map<std::string, TrainerState> trainings;
  std::map<std::string, StoredModel> models;
  std::size_t version = newest_version;
  std::optional<Fingerprint> fingerprint;  // Older versions cannot know it.
};

void save_checkpoint(const std::filesystem::path& path, const Checkpoint& checkpoint);
Checkpoint load_checkpoint(const std::filesystem::path& path);

/// All that the user chose of `options` and that decides the result. Checkpoints hold it, so the
/// wording must stay.
std::string settings_text(const FitOptions& options);

/// It differs whenever a search of the same settings may take another course.
std::string search_revision(const SearchOptions& options);

}  // namespace sympnet::detail
