#include "train/train_files.hpp"

#include <fmt/format.h>

#include <sympnet/symplectic/detail/file_kinds.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include "cli/console.hpp"
#include "cli/data_flags.hpp"
#include "cli/outputs.hpp"
#include "train/fit_plots.hpp"

namespace sympnet::cli {

namespace fs = std::filesystem;

TrainFiles train_files_of(const Args& args) {
  TrainFiles files{args.text("output").value_or(""), args.text("checkpoint").value_or(""),
                   args.text("report").value_or("")};
  if (files.checkpoint.empty() && !files.model.empty() && !is_stream(files.model)) {
    files.checkpoint = files.model.string() + ".checkpoint";
  }
  if (files.checkpoint.empty()) args.refuse({"resume"}, "needs --checkpoint with this output");

  std::vector<std::pair<fs::path, std::string>> outputs;
  if (!files.model.empty()) outputs.emplace_back(files.model, "the model");
  if (!files.checkpoint.empty()) outputs.emplace_back(files.checkpoint, "the checkpoint");
  if (!files.report.empty()) {
    std::error_code error;
    fs::create_directories(files.report, error);
    if (error) {
      throw detail::FileError(fmt::format("--report: cannot make the folder {}: {}",
                                          files.report.string(), error.message()),
                              error.value());
    }
    for (const fs::path& file : plot_files(files.report)) outputs.emplace_back(file, "the report");
  }
  std::vector<std::pair<fs::path, std::string>> taken{
      {args.text("end-file").value_or(""), "the file of end states"},
      {args.text("from").value_or(""), "the model to start from"},
      {args.text("test").value_or(""), "the test data"}};
  for (const detail::DataSource& data : data_operands(args))
    taken.emplace_back(data.name, "the data file");
  for (const auto& [path, role] : outputs) {
    for (const auto& [other, other_role] : taken) require_distinct(path, role, other, other_role);
    taken.emplace_back(path, role);
  }
  if (!files.model.empty()) detail::require_writable(files.model, detail::model_kind());
  if (!files.checkpoint.empty())
    detail::require_writable(files.checkpoint, detail::checkpoint_kind());
  if (!files.report.empty()) require_writable_plots(files.report);
  return files;
}

fs::path ModelOutput::save(const Model& model) {
  if (model.unfinished && unfinished_.empty()) unfinished_ = place_for_unfinished();
  const fs::path& place = model.unfinished ? unfinished_ : path_;
  save_model(place, model);
  std::error_code ignored;
  if (!unfinished_.empty() && unfinished_ != place) fs::remove(unfinished_, ignored);
  return place;
}

void ModelOutput::save_early(const Model& model) {
  if (path_.empty() || is_stream(path_)) return;
  try {
    say(fmt::format("trying other structures; the model so far is in {}", save(model).string()));
  } catch (const Error& error) {
    warn(error.what());
  }
}

fs::path ModelOutput::place_for_unfinished() const {
  const auto is_free = [&](const fs::path& place) {
    std::error_code error;
    return is_stream(place) || !fs::exists(place, error) || fs::is_empty(place, error) ||
           (resumes_ && detail::unfinished_model_kind().recognises(place));
  };
  fs::path place = path_;
  for (std::size_t n = 1; !is_free(place); ++n) place = tagged_name(path_, "stopped", n);
  return place;
}

fs::path set_checkpoint_aside(const fs::path& checkpoint) {
  if (!fs::is_regular_file(checkpoint)) return {};
  fs::path aside = unused_name(checkpoint, "old");
  fs::rename(checkpoint, aside);
  warn(fmt::format(
      "starting afresh, since --resume is absent. The checkpoint of an earlier run is now {0}; to "
      "go on with that run, add --resume --checkpoint {0}",
      aside.string()));
  return aside;
}

void put_checkpoint_back(const fs::path& aside, const fs::path& checkpoint) {
  std::error_code error;
  if (aside.empty() || fs::exists(checkpoint, error)) return;
  fs::rename(aside, checkpoint, error);
  if (!error) say(fmt::format("the earlier checkpoint is {} again", checkpoint.string()));
}

void remove_checkpoint(const fs::path& checkpoint) {
  std::error_code error;
  if (!fs::is_regular_file(checkpoint, error) || is_stream(checkpoint)) return;
  fs::remove(checkpoint, error);
  if (error) warn(fmt::format("cannot remove {}: {}", checkpoint.string(), error.message()));
}

}  // namespace sympnet::cli
