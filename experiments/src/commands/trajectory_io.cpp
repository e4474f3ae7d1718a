#include "commands/trajectory_io.hpp"

#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <sstream>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/detail/grid_time.hpp>
#include <sympnet/symplectic/detail/states_file.hpp>

#include "cli/common_flags.hpp"
#include "cli/console.hpp"

namespace sympnet::cli {
namespace {

std::span<const double> state_at(const Trajectory& trajectory, std::size_t row) {
  const std::size_t size = trajectory.states.shape(1);
  return {trajectory.states.data() + row * size, size};
}

nlohmann::ordered_json rows_json(const Trajectory& trajectory) {
  nlohmann::ordered_json rows = nlohmann::ordered_json::array();
  for (std::size_t k = 0; k < trajectory.times.size(); ++k) {
    std::vector<double> row{detail::grid_time(trajectory.times[k], trajectory.times[0])};
    for (const double value : state_at(trajectory, k)) row.push_back(value);
    rows.push_back(row);
  }
  return rows;
}

}  // namespace

FlagGroup start_flags() {
  return {"Trajectory",
          {{"x0", "A,B,...", "the start: all momenta, then all positions"},
           {"steps", "N", "the number of steps after the start"}}};
}

FlagGroup trajectory_output_flags() {
  return {"Output",
          {{"output,o", "FILE", "write FILE as its name says: .csv, .csv.gz, .npy or .npz"},
           json_flag()}};
}

Array start_state(const Args& args, const ColumnNames& names) {
  args.required("x0");
  const std::vector<double> x0 = args.numbers("x0");
  if (x0.size() != names.state.size()) {
    detail::fail("--x0 needs {} numbers ({}), but has {}", names.state.size(),
                 fmt::join(names.state, ", "), x0.size());
  }
  return make_array({x0.size()}, x0);
}

std::size_t step_count(const Args& args) { return count_of(args.value("steps"), "--steps"); }

std::string trajectory_file(const Args& args) {
  std::string output = args.text("output").value_or("-");
  if (output == "-") return "";
  detail::StatesFile::require_writable(output);
  return output;
}

void deliver(const Trajectory& trajectory, const ColumnNames& names, const std::string& output,
             bool json, const nlohmann::ordered_json& more) {
  if (!output.empty()) write_trajectory(output, trajectory, names);
  if (json) {
    std::vector<std::string> columns{names.time};
    columns.insert(columns.end(), names.state.begin(), names.state.end());
    nlohmann::ordered_json result{{"columns", columns}, {"steps", trajectory.times.size() - 1}};
    result.update(more);
    if (output.empty()) {
      result["rows"] = rows_json(trajectory);
    } else {
      result["output"] = output;
    }
    print_json(result);
  } else if (output.empty()) {
    CsvStream stream(names);
    for (std::size_t k = 0; k < trajectory.times.size(); ++k) {
      stream.add(trajectory.times[k], state_at(trajectory, k));
    }
    stream.flush();
  }
}

CsvStream::CsvStream(const ColumnNames& names) {
  std::ostringstream header;
  write_csv(header, {zeros({0, names.state.size()})}, names);
  block_ = header.str();
}

void CsvStream::add(double time, std::span<const double> state) {
  constexpr std::size_t block_bytes = 1 << 16;
  if (!first_time_) first_time_ = time;
  block_ += fmt::format("{},{}\n", detail::grid_time(time, *first_time_), fmt::join(state, ","));
  if (block_.size() >= block_bytes) flush();
}

void CsvStream::flush() {
  print(block_);
  block_.clear();
}

}  // namespace sympnet::cli
