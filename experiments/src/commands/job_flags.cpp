#include "commands/job_flags.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "cli/common_flags.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"

namespace sympnet::cli {
namespace {

Shard shard_of(const Args& args) {
  if (args.has("shard")) return parse_shard(args.required("shard"));
  const Shard shard = shard_from_environment();
  if (shard.count > 1 && shard.index == 0) {
    say(
        fmt::format("by the environment this is one of {} processes of mpirun or Slurm; if it is "
                    "alone, give --shard 0/1",
                    shard.count));
  }
  return shard;
}

}  // namespace

FlagGroup job_flags() {
  return {
      "Running",
      {{"out,o", {Kind::path, "DIR"}, "the folder of results; runs that it holds are not repeated"},
       {"shard", "I/N",
        "do only the I-th of N shares, and leave gathering to a last call without it "
        "(default: the rank from mpirun, srun or a Slurm job array)"},
       threads_flag(),
       device_flag("adam and sgd run, for all seeds together"),
       json_flag()}};
}

JobOptions job_options(const Args& args, std::function<bool(const JobProgress&)> callback) {
  return {.out = args.required("out"),
          .threads = threads_of(args),
          .shard = shard_of(args),
          .callback = std::move(callback),
          .message = say,
          .device = device_of(args)};
}

JobOptions job_options(const Args& args, ProgressBar& bar) {
  return job_options(args, [&bar](const JobProgress& progress) {
    bar.update(progress.done, fmt::format("{} of {} runs", progress.finished, progress.runs));
    return !stop_requested();
  });
}

nlohmann::ordered_json table_objects(const figures::Table& table) {
  auto objects = nlohmann::ordered_json::array();
  for (std::size_t r = 1; r < table.size(); ++r) {
    auto& object = objects.emplace_back();
    for (std::size_t c = 0; c < table[0].size(); ++c) {
      const std::string& cell = table[r][c];
      auto& value = object[table[0][c]];
      if (cell.empty() || cell == "inf") continue;
      value = nlohmann::ordered_json::parse(cell, nullptr, false);
      if (!value.is_number() && !value.is_boolean()) value = cell;
    }
  }
  return objects;
}

int conclude(JobStatus status) {
  if (status == JobStatus::stopped) {
    say("stopped; the same command goes on from here");
    return stopped_status();
  }
  if (status == JobStatus::shard_finished) {
    say("this shard is done; once all are, the same command in one process gathers them");
  }
  return exit_success;
}

}  // namespace sympnet::cli
