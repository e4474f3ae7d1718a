#pragma once

// What simulate and predict share: a start goes in, and a trajectory comes out.

#include <nlohmann/json_fwd.hpp>
#include <sympnet/symplectic/dataset.hpp>

#include "cli/args.hpp"
#include "cli/command.hpp"

namespace sympnet::cli {

/// --x0 and --steps.
FlagGroup start_flags();

/// --output and --json.
FlagGroup trajectory_output_flags();

/// --x0, which must have one number for each of `names`.
Array start_state(const Args& args, const ColumnNames& names);

std::size_t step_count(const Args& args);

/// --output, which must be writable; empty for standard output, which "-" also names.
std::string trajectory_file(const Args& args);

/// Writes `trajectory` to `output`, or to standard output if that is empty. With `json`, prints an
/// object that holds the rows or names their file, and has the keys of `more` too.
void deliver(const Trajectory& trajectory, const ColumnNames& names, const std::string& output,
             bool json, const nlohmann::ordered_json& more);

/// CSV on standard output, a block at a time, so that its length costs no memory.
class CsvStream {
 public:
  explicit CsvStream(const ColumnNames& names);
  void add(double time, std::span<const double> state);
  void flush();

 private:
  std::string block_;
  std::optional<double> first_time_;
};

}  // namespace sympnet::cli
