#include "commands/predict_starts.hpp"

#include <unistd.h>
#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/track_batches.hpp>

#include "cli/common_flags.hpp"
#include "cli/console.hpp"
#include "cli/outputs.hpp"
#include "cli/progress.hpp"
#include "cli/signals.hpp"
#include "commands/trajectory_io.hpp"

namespace sympnet::cli {
namespace {

/// How the starts fared.
class Fates {
 public:
  /// The lists are kept only `for_json`, as text, which takes a few bytes for each start.
  explicit Fates(bool for_json) : for_json_(for_json) {}

  void add_ends(std::span<const std::size_t> blew_up_at) {
    count_ += blew_up_at.size();
    for (const std::size_t step : blew_up_at)
      add(ended_, step > 0 ? std::optional(step) : std::nullopt);
  }

  void add_departures(std::span<const std::optional<std::size_t>> left_data_at) {
    for (const std::optional<std::size_t>& step : left_data_at) add(left_, step);
  }

  std::size_t count() const { return count_; }

  std::string json_fields() const {
    return fmt::format(R"("trajectories":{},"blew_up_at":[{}],"left_data_at":[{}])", count_,
                       ended_.list, left_.list);
  }

  void warn_of_losses(bool extrapolated) const {
    if (left_.count > 0) {
      warn(fmt::format("{} of {} starts left the region of the training data, {}", left_.count,
                       count_,
                       extrapolated ? "so they may be wrong from there on"
                                    : "and end there in NaN; --extrapolate follows them on"));
    }
    const std::size_t others =
        ended_.count - (extrapolated ? 0 : std::min(left_.count, ended_.count));
    if (others > 0)
      warn(fmt::format("{} of {} starts blew up; each is NaN from the step at which it did", others,
                       count_));
  }

 private:
  struct Steps {
    std::size_t count = 0;
    std::string list;
  };

  void add(Steps& steps, std::optional<std::size_t> step) const {
    steps.count += step ? 1 : 0;
    if (for_json_)
      steps.list += (steps.list.empty() ? "" : ",") + (step ? std::to_string(*step) : "null");
  }

  bool for_json_;
  std::size_t count_ = 0;
  Steps ended_, left_;
};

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
           {"extrapolate", "", "follow a start on when it leaves the region of the training data"},
           {"precision", "f32|f64", "of the steps (default: f64)"},
           threads_flag(),
           device_flag("the starts are followed")}};
}

int predict_starts(const Args& args, const Model& model, const PredictOptions& options,
                   const std::string& output) {
  args.refuse({"x0"}, "cannot go with --starts");
  const std::string& starts = args.required("starts");
  require_distinct(output, "--output", starts, "the file of starts");
  const std::size_t steps = step_count(args);
  const ManyOptions many{options,
                         args.count("every", 1).value_or(1),
                         args.assignments("aperture"),
                         threads_of(args),
                         &stop_flag(),
                         args.has("extrapolate"),
                         device_of(args)};
  const bool json = args.has("json");
  Fates fates(json);
  ProgressBar bar;
  ManyListener listener{warn, [&](auto ends) { fates.add_ends(ends); },
                        [&](auto departures) { fates.add_departures(departures); }};
  if (!output.empty() || isatty(STDOUT_FILENO) == 0) {  // A bar would run into the rows.
    listener.progress = [&bar](double done) { bar.update(done, "following the starts"); };
  }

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
    } catch (const Error&) {
      if (!stop_requested()) throw;
      say(fmt::format("stopped after {} starts; {} is as it was", fates.count(), output));
      return stopped_status();
    }
  }
  if (json) print(fmt::format("{},{}}}\n", head, fates.json_fields()));
  fates.warn_of_losses(many.extrapolate);
  return exit_success;
}

}  // namespace sympnet::cli
