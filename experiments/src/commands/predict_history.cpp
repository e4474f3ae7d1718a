#include "commands/predict_history.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/forecast.hpp>

#include "cli/console.hpp"
#include "cli/outputs.hpp"
#include "commands/trajectory_io.hpp"

namespace sympnet::cli {
namespace {

/// The rows before any blow-up: the readings, and then both ends of the band of each.
Trajectory rows_of(const Forecast& found) {
  const std::size_t count = found.blew_up_at.value_or(found.times.size()),
                    m = found.readings.shape(1);
  const bool banded = found.low.size() > 0;
  Trajectory rows{zeros({count, banded ? 3 * m : m}), found.times};
  rows.times.resize(count);
  for (std::size_t r = 0; r < count; ++r) {
    for (std::size_t c = 0; c < m; ++c) {
      rows.states(r, c) = found.readings(r, c);
      if (!banded) continue;
      rows.states(r, m + 2 * c) = found.low(r, c);
      rows.states(r, m + 2 * c + 1) = found.high(r, c);
    }
  }
  return rows;
}

}  // namespace

FlagGroup history_flags() {
  return {"From a history",
          {{"history", {Kind::path, "FILE"}, "fit the state to these rows, in place of --x0"},
           {"future",
            {Kind::path, "FILE"},
            "forecast these rows, which hold their times and the inputs; or give --steps"},
           {"band",
            {Kind::number, "SHARE"},
            "add NAME_low and NAME_high, which hold this share of readings, such as 0.9"}}};
}

int predict_history(const Args& args, const Model& model, const std::string& output) {
  args.refuse({"x0", "starts", "step", "backward", "t0", "every", "aperture", "extrapolate",
               "precision", "threads", "device"},
              "cannot go with --history");
  for (const char* flag : {"history", "future"}) {
    if (args.has(flag))
      require_distinct(output, "--output", args.required(flag), fmt::format("the {}", flag));
  }
  const Forecast found = forecast(
      model, read_history(model, args.required("history")),
      args.has("future") ? read_future(model, args.required("future")) : Rows(),
      {args.count("steps", 1).value_or(0), args.number("band"), args.assignments("condition")});
  for (const std::string& warning : found.warnings) warn(warning);
  if (found.left_data_at) {
    warn(
        fmt::format("by time {:g} the state lies outside the region of the training data, so the "
                    "forecast may be wrong from there on",
                    found.times[*found.left_data_at]));
  }

  ColumnNames names{detail::column_names(model).time, observed_names(model)};
  for (const std::string& name :
       args.has("band") ? observed_names(model) : std::vector<std::string>())
    names.state.insert(names.state.end(), {name + "_low", name + "_high"});
  nlohmann::ordered_json more{{"blew_up_at", nullptr},
                              {"left_data_at", nullptr},
                              {"state", std::vector(found.state.begin(), found.state.end())}};
  if (found.left_data_at) more["left_data_at"] = *found.left_data_at + 1;
  if (found.blew_up_at) more["blew_up_at"] = *found.blew_up_at + 1;
  const bool keeps_old = found.blew_up_at && std::filesystem::exists(output) && !is_stream(output);
  const std::string target = keeps_old ? std::string(unused_name(output, "partial")) : output;
  if (found.blew_up_at != 0U) deliver(rows_of(found), names, target, args.has("json"), more);
  if (!found.blew_up_at) return exit_success;
  say(fmt::format("error: the forecast blows up by time {:g}. The rows before it are in {}",
                  found.times[*found.blew_up_at], target.empty() ? "the output" : target));
  return exit_failure;
}

}  // namespace sympnet::cli
