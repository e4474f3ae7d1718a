#include "commands/predict_starts.hpp"

#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/track_batches.hpp>

#include "cli/common_flags.hpp"
#include "cli/console.hpp"
#include "cli/outputs.hpp"
#include "cli/signals.hpp"
#include "commands/trajectory_io.hpp"

namespace sympnet::cli {
namespace {

struct StoppedBySignal {};

/// Each row of the table as a JSON list, after a comma.
std::string json_rows(const detail::TrackBatch& batch) {
  std::string text;
  for (std::size_t n = 0; n < batch.labels.size(); ++n) {
    const nlohmann::json number = nlohmann::json::parse(batch.labels[n], nullptr, false);
    for (std::size_t k = 0; k < batch.rows(n); ++k) {
      nlohmann::json row{number.is_number() ? number : nlohmann::json(batch.labels[n]),
                         batch.time(n, k)};
      for (const double value : batch.state(n, k)) row.push_back(value);
      text += ',' + row.dump();
    }
  }
  return text;
}

}  // namespace

FlagGroup starts_flags() {
  return {"Many starts",
          {{"starts", "FILE", "in place of --x0: a table or an array with a start in each row"},
           {"every", "K", "keep only the start, every Kth step and the last"},
           {"aperture", "NAME=X,...", "a state blows up where the entry's magnitude passes X"},
           threads_flag()}};
}

int predict_starts(const Args& args, const Model& model, const PredictOptions& options,
                   const std::string& output) {
  args.refuse({"x0"}, "cannot go with --starts");
  const std::string& starts = args.required("starts");
  require_distinct(output, "--output", starts, "the file of starts");
  const std::size_t steps = step_count(args);
  const ManyOptions many{options, args.count("every", 1).value_or(1), args.assignments("aperture"),
                         threads_of(args)};
  const bool json = args.has("json");
  std::size_t count = 0, lost = 0;
  std::string ends;  // Of --json, as text, which takes a few bytes for each start.
  const ManyListener listener{warn, [&](std::span<const std::size_t> blew_up_at) {
                                if (stop_requested()) throw StoppedBySignal();
                                for (const std::size_t step : blew_up_at) {
                                  if (json)
                                    ends += (count > 0 ? "," : "") +
                                            (step > 0 ? std::to_string(step) : "null");
                                  ++count;
                                  lost += step > 0;
                                }
                              }};
  const ColumnNames names = detail::column_names(model);
  std::vector<std::string> columns{"trajectory", names.time};
  columns.insert(columns.end(), names.state.begin(), names.state.end());
  nlohmann::ordered_json result{{"columns", columns}, {"steps", steps}};
  if (!output.empty()) result["output"] = output;
  std::string head = result.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  head.pop_back();

  if (json && output.empty()) {
    detail::track_batches(
        model, starts, steps, many, listener, json_rows, [&](std::string_view rows) {
          print(head.empty()
                    ? std::string(rows)
                    : std::exchange(head, "") + ",\"rows\":[" + std::string(rows.substr(1)));
        });
    print("]");
  } else {
    if (!output.empty()) catch_stop_signals();  // So that no half-written file stays behind.
    try {
      predict_file(model, starts, steps, output.empty() ? "/dev/stdout" : output, many, listener);
    } catch (const StoppedBySignal&) {
      say(fmt::format("stopped after {} starts; {} is as it was", count, output));
      return stopped_status();
    }
  }
  if (json) print(fmt::format("{},\"trajectories\":{},\"blew_up_at\":[{}]}}\n", head, count, ends));
  if (lost > 0)
    warn(fmt::format("{} of {} starts blew up; each is NaN from the step at which it did", lost,
                     count));
  return exit_success;
}

}  // namespace sympnet::cli
