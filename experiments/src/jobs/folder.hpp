#pragma once

#include <map>
#include <optional>
#include <sympnet/experiments/jobs.hpp>
#include <sympnet/symplectic/detail/fingerprint.hpp>
#include <vector>

namespace sympnet::jobs {

/// A folder of results, which several processes may fill at once. docs/sweeps.md gives its format.
class Folder {
 public:
  /// All that its runs have in common, by name.
  using Settings = std::map<std::string, std::string>;

  /// Throws if `path` holds other results, or files that ours would replace. Writes nothing.
  Folder(std::filesystem::path path, Settings settings);

  /// Those in the manifest at `path`, if there is one.
  static std::optional<Settings> stored_settings(const std::filesystem::path& path);

  /// Makes the folder and its manifest, unless they are there.
  void create() const;

  /// That of its manifest. Runs in one of version 1 recognised no angles.
  std::size_t version() const { return version_; }

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path model_path(const std::string& id) const;
  std::filesystem::path checkpoint_path(const std::string& id) const;

  /// The ids of the runs that have a result.
  std::vector<std::string> finished() const;

  /// Nothing if the run is not finished, or its model is gone. Throws if it was made with other
  /// `settings`.
  std::optional<RunResult> load(const std::string& id, const std::string& settings) const;
  void store(const std::string& id, const std::string& settings, const RunResult& result) const;

  /// Of the user's own code with which the runs of this name were made, if that is known.
  std::optional<detail::Fingerprint> load_fingerprint(const std::string& name) const;
  void store_fingerprint(const std::string& name, const detail::Fingerprint& fingerprint) const;

 private:
  void require_same_manifest() const;
  std::filesystem::path fingerprint_path(const std::string& name) const;

  std::filesystem::path path_;
  Settings settings_;
  std::size_t version_;
  std::string digest_;  ///< Of settings_. Each result holds it, so none from elsewhere can slip in.
};

}  // namespace sympnet::jobs
