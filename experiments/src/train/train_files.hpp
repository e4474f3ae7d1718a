#pragma once

#include <filesystem>

#include "cli/args.hpp"

namespace sympnet::cli {

/// Where train writes.
struct TrainFiles {
  std::filesystem::path model;       ///< Empty without --output.
  std::filesystem::path checkpoint;  ///< By default empty unless the model goes to a file.
  std::filesystem::path report;      ///< A folder, or empty.
};

/// Throws if one of them cannot be written, or would replace an input or another of them.
TrainFiles train_files_of(const Args& args);

/// Moves the checkpoint of an earlier run out of the way, and says where to. Returns the new name,
/// or an empty one if there was none.
std::filesystem::path set_checkpoint_aside(const std::filesystem::path& checkpoint);

/// Undoes that, unless a new checkpoint has been written.
void put_checkpoint_back(const std::filesystem::path& aside,
                         const std::filesystem::path& checkpoint);

void remove_checkpoint(const std::filesystem::path& checkpoint);

}  // namespace sympnet::cli
