#include "jobs/folder.hpp"

#include <algorithm>
#include <array>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/digest.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/detail/json.hpp>

#include "jobs/stale_files.hpp"

namespace sympnet {

std::string to_string(JobStatus status) {
  return std::array{"complete", "shard-finished", "stopped"}.at(static_cast<int>(status));
}

std::string to_string(RunStatus status) {
  return std::array{"ok", "diverged", "blew-up", "not-symplectic"}.at(static_cast<int>(status));
}

namespace jobs {
namespace {

using detail::Json;

constexpr const char* manifest_name = "manifest.json";
constexpr const char* manifest_format = "sympnet-results";
constexpr const char* run_format = "sympnet-run";
constexpr const char* fingerprint_format = "sympnet-fingerprint";
constexpr std::size_t manifest_version = 2, run_version = 1, fingerprint_version = 1;

constexpr std::array<std::pair<const char*, double RunResult::*>, 6> measured_fields{
    {{"training_mse", &RunResult::training_mse},
     {"test_one_step_mse", &RunResult::test_one_step_mse},
     {"test_mse", &RunResult::test_mse},
     {"valid_time", &RunResult::valid_time},
     {"symplectic_residual", &RunResult::symplectic_residual},
     {"seconds", &RunResult::seconds}}};

bool is_there(const std::filesystem::path& path) {
  std::error_code error;  // Reading or writing the path names the cause.
  return std::filesystem::exists(path, error) || error.value() == ESTALE;
}

void make_folder(const std::filesystem::path& folder) {
  std::error_code error, ignored;
  std::filesystem::create_directories(folder, error);
  if (std::filesystem::is_directory(folder, ignored)) return;
  throw detail::FileError(
      fmt::format("cannot make the folder {}: {}", folder.string(), error.message()),
      error.value());
}

Json read_record(const std::filesystem::path& path, const char* format, std::size_t version) {
  const std::string text = despite_stale_files([&] { return detail::read_file(path, 1 << 20); });
  return detail::parse_versioned(text, format, version, 10'000);
}

Json read_manifest(const std::filesystem::path& folder) {
  try {
    return read_record(folder / manifest_name, manifest_format, manifest_version);
  } catch (const Error& error) {
    detail::fail("cannot use {}: {}", (folder / manifest_name).string(), error.what());
  }
}

void write_record(const std::filesystem::path& path, const std::string& text) {
  despite_stale_files([&] { detail::write_atomically(path, text); });
}

RunResult result_from(const Json& json) {
  RunResult result{.parameters = detail::json_count(json, "parameters"),
                   .valid_to_end = detail::json_field(json, "valid_to_end") == true,
                   .version = detail::json_string(json, "sympnet")};
  const std::string status = detail::json_string(json, "status");
  for (const RunStatus known : {RunStatus::diverged, RunStatus::blew_up}) {
    if (status == to_string(known)) result.status = known;
  }
  if (status != to_string(result.status)) detail::fail("its status '{}' is unknown", status);
  for (const auto& [key, field] : measured_fields) {
    const bool infinite = detail::json_field(json, key) == "inf";
    result.*field = infinite ? INFINITY : detail::json_number(json, key);
  }
  return result;
}

}  // namespace

Folder::Folder(std::filesystem::path path, Settings settings)
    : path_(std::move(path)), settings_(std::move(settings)), version_(manifest_version) {
  if (path_.empty()) detail::fail("the results need a folder; give --out DIR");

  // The manifest is looked for last, since another process may be making the folder just now.
  constexpr std::array ours{"runs",       "models",      "checkpoints", "figures",
                            "runs.csv",   "summary.csv", "summary.tex", "tables",
                            "index.html", "fingerprints"};
  const auto* taken =
      std::ranges::find_if(ours, [&](const char* name) { return is_there(path_ / name); });
  if (is_there(path_ / manifest_name)) {
    version_ = read_manifest(path_).at("version");
    require_same_manifest();
  } else if (taken != ours.end()) {
    detail::fail("{} holds '{}' but no {}, so it is not a folder of our results; choose another",
                 path_.string(), *taken, manifest_name);
  }
  detail::Digest digest;
  for (const auto& [name, value] : settings_) digest.add(name).add(value);
  if (version_ > 1) digest.add("version 2");
  digest_ = digest.hex();
}

std::optional<Folder::Settings> Folder::stored_settings(const std::filesystem::path& path) {
  if (path.empty() || !is_there(path / manifest_name)) return std::nullopt;
  const Json manifest = read_manifest(path);
  try {
    const Json& settings = detail::json_object(manifest, "settings");
    Settings found;
    for (const auto& item : settings.items()) {
      found[item.key()] = detail::json_string(settings, item.key());
    }
    return found;
  } catch (const Error& error) {
    detail::fail("cannot use {}: {}", (path / manifest_name).string(), error.what());
  }
}

void Folder::require_same_manifest() const {
  if (read_manifest(path_).at("version") != version_) {
    detail::fail("another version of sympnet made {} just now; run the command again",
                 path_.string());
  }
  const Settings found = stored_settings(path_).value_or(Settings());
  if (found == settings_) return;
  std::string differences;
  for (const auto& [name, value] : settings_) {
    const auto there = found.find(name);
    if (there == found.end() || there->second == value) continue;
    differences += fmt::format("\n  {}: {} there, {} now", name, there->second, value);
  }
  detail::fail(
      "{} holds results from other data or settings; repeat those, or use another folder{}",
      path_.string(), differences);
}

void Folder::create() const {
  make_folder(path_);
  if (!is_there(path_ / manifest_name)) {
    const Json manifest{
        {"format", manifest_format}, {"version", manifest_version}, {"settings", settings_}};
    write_record(path_ / manifest_name, detail::json_text(manifest, 2));
  }
  require_same_manifest();
  for (const char* name : {"runs", "models", "checkpoints"}) make_folder(path_ / name);
  despite_stale_files([&] { detail::require_writable(path_ / manifest_name); });
}

std::filesystem::path Folder::model_path(const std::string& id) const {
  return path_ / "models" / (id + ".json");
}

std::filesystem::path Folder::checkpoint_path(const std::string& id) const {
  return path_ / "checkpoints" / (id + ".json");
}

std::vector<std::string> Folder::finished() const {
  std::vector<std::string> ids;
  std::error_code absent;
  for (const auto& entry : std::filesystem::directory_iterator(path_ / "runs", absent)) {
    if (entry.path().extension() == ".json") ids.push_back(entry.path().stem().string());
  }
  return ids;
}

std::optional<RunResult> Folder::load(const std::string& id, const std::string& settings) const {
  const std::filesystem::path file = path_ / "runs" / (id + ".json");
  if (!is_there(file)) return std::nullopt;
  try {
    const Json json = read_record(file, run_format, run_version);
    if (detail::json_string(json, "folder") != digest_) {
      detail::fail("it comes from a folder of other data or settings");
    }
    if (const std::string then = detail::json_string(json, "settings"); then != settings) {
      detail::fail("it was made with other settings\n  then: {}\n  now:  {}", then, settings);
    }
    return is_there(model_path(id)) ? std::optional(result_from(json)) : std::nullopt;
  } catch (const Error& error) {
    detail::fail("cannot use {} (remove it to repeat that run): {}", file.string(), error.what());
  }
}

void Folder::store(const std::string& id, const std::string& settings,
                   const RunResult& result) const {
  Json json{{"format", run_format},
            {"version", run_version},
            {"sympnet", result.version},
            {"folder", digest_},
            {"settings", settings},
            {"status", to_string(result.status)},
            {"parameters", result.parameters},
            {"valid_to_end", result.valid_to_end}};
  for (const auto& [key, field] : measured_fields) {
    json[key] = std::isinf(result.*field) ? Json("inf") : Json(result.*field);
  }
  write_record(path_ / "runs" / (id + ".json"), detail::json_text(json, 1));
}

std::filesystem::path Folder::fingerprint_path(const std::string& name) const {
  return path_ / "fingerprints" / (name + ".json");
}

std::optional<detail::Fingerprint> Folder::load_fingerprint(const std::string& name) const {
  const std::filesystem::path file = fingerprint_path(name);
  if (!is_there(file)) return std::nullopt;
  try {
    return detail::json_number_lists(read_record(file, fingerprint_format, fingerprint_version),
                                     "fingerprint");
  } catch (const Error& error) {
    detail::fail("cannot use {}: {}", file.string(), error.what());
  }
}

void Folder::store_fingerprint(const std::string& name,
                               const detail::Fingerprint& fingerprint) const {
  const std::filesystem::path file = fingerprint_path(name);
  if (is_there(file)) return;
  make_folder(file.parent_path());
  write_record(file, detail::json_text({{"format", fingerprint_format},
                                        {"version", fingerprint_version},
                                        {"fingerprint", fingerprint}},
                                       2));
}

}  // namespace jobs
}  // namespace sympnet
