#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/region_test.hpp>
#include <sympnet/symplectic/forecast.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "cli/console.hpp"
#include "cli/outputs.hpp"
#include "commands/commands.hpp"
#include "commands/predict_history.hpp"
#include "commands/predict_starts.hpp"
#include "commands/trajectory_io.hpp"
#include "train/structure_flags.hpp"

namespace sympnet::cli {
namespace {

/// The rollout that was asked for.
struct StartedRollout {
  ColumnNames names;
  Array x0;
  double t0;
  std::size_t steps;
  Predictor predictor;
  Model model;
  std::optional<std::size_t> left_data_at;

  struct BlowUp {
    std::size_t step;
    std::string text;
  };

  /// Passes on the start and each state after it, until one blows up.
  std::optional<BlowUp> run(const std::function<void(double, std::span<const double>)>& row) {
    const detail::RegionTest region(model);
    const auto watch_region = [&](std::size_t k, std::span<const double> state) {
      if (left_data_at || !region.is_outside(state.data())) return;
      left_data_at = k;
      warn(
          fmt::format("{} outside the region of the training data, so the prediction may be wrong "
                      "from there on",
                      k == 0 ? "the start lies" : fmt::format("step {} lies", k)));
    };
    watch_region(0, x0.storage());
    row(t0, x0.storage());
    std::vector<double> before(x0.begin(), x0.end());
    for (std::size_t k = 0; k < steps; ++k) {
      const std::span<const double> state = predictor.advance().storage();
      if (!std::ranges::all_of(state, [](double x) { return std::isfinite(x); })) {
        return BlowUp{k + 1, detail::blow_up_text(model, k + 1, before)};
      }
      watch_region(k + 1, state);
      std::ranges::copy(state, before.begin());
      row(t0 + static_cast<double>(k + 1) * predictor.step(), state);
    }
    return std::nullopt;
  }
};

StartedRollout rollout_of(const Args& args, const Model& model, const PredictOptions& options) {
  const ColumnNames names = detail::column_names(model);
  const Array x0 = start_state(args, names);
  const std::size_t steps = step_count(args);
  for (const std::string& warning : condition_warnings(model, options)) warn(warning);
  return {names, x0, options.t0.value_or(0), steps, Predictor(model, x0, options), model};
}

int end_of_forecast(const std::optional<StartedRollout::BlowUp>& blow_up,
                    const std::string& kept_in) {
  if (!blow_up) return exit_success;
  say(
      fmt::format("error: {}. The rows before it are in {}. Start nearer to the training data, or "
                  "take a shorter "
                  "step if the model allows",
                  blow_up->text, kept_in.empty() ? "the output" : kept_in));
  return exit_failure;
}

int stream_forecast(StartedRollout& forecast) {
  CsvStream stream(forecast.names);
  const std::optional<StartedRollout::BlowUp> blow_up =
      forecast.run([&](double time, std::span<const double> state) { stream.add(time, state); });
  stream.flush();
  return end_of_forecast(blow_up, "");
}

int collect_forecast(StartedRollout& forecast, std::string output, bool json) {
  const std::size_t size = forecast.x0.size();
  if (forecast.steps >= limits::rollout_values / size) {
    detail::fail(
        "--steps: {} steps are too many to hold for -o or --json, whose limit is {} numbers; CSV "
        "on standard output has no limit",
        forecast.steps, limits::rollout_values);
  }
  std::vector<double> times, states;
  const std::optional<StartedRollout::BlowUp> blow_up =
      forecast.run([&](double time, std::span<const double> state) {
        times.push_back(time);
        states.insert(states.end(), state.begin(), state.end());
      });
  if (blow_up && std::filesystem::exists(output) && !is_stream(output)) {
    output = unused_name(output, "partial");  // A failed run leaves an earlier file intact.
  }
  nlohmann::ordered_json more{{"blew_up_at", nullptr}, {"left_data_at", nullptr}};
  if (forecast.left_data_at) more["left_data_at"] = *forecast.left_data_at;
  if (blow_up) more["blew_up_at"] = blow_up->step;
  deliver({make_array({times.size(), size}, states), times}, forecast.names, output, json, more);
  return end_of_forecast(blow_up, output);
}

int run_predict(const Args& args) {
  const Model model = at_asked_size(args, load_model(args.required("MODEL")));
  const PredictOptions options{.step = args.number("step"),
                               .backward = args.has("backward"),
                               .precision = parse_precision(args.text("precision").value_or("f64")),
                               .conditions = args.assignments("condition"),
                               .t0 = args.number("t0")};
  require_distinct(args.text("output").value_or(""), "--output", args.required("MODEL"),
                   "the model");
  const std::string output = trajectory_file(args);
  if (model.verdict && model.verdict->poor)
    warn("the fit of this model was judged poor; its file has the reasons");
  if (args.has("history")) return predict_history(args, model, output);
  args.refuse({"future", "band"}, "needs --history, which may be one row");
  detail::require_known_state(model);
  if (args.has("starts")) return predict_starts(args, model, options, output);
  args.refuse({"every", "aperture", "extrapolate", "precision", "threads", "device"},
              "needs --starts");
  StartedRollout forecast = rollout_of(args, model, options);
  if (output.empty() && !args.has("json")) return stream_forecast(forecast);
  return collect_forecast(forecast, output, args.has("json"));
}

}  // namespace

Command predict_command() {
  FlagGroup start = start_flags();
  start.flags.insert(
      start.flags.end(),
      {{"step", "H", "another step than the data's, for a model that takes any"},
       {"backward", "", "go back in time, by the exact inverse"},
       {"t0", "T", "the time of the start, which a driven model needs (else 0)"},
       {"condition", "NAME=X,...", "the parameters of a model that was trained with some"},
       {"grid", "NX[,NY]", "another grid than the training's, at the same spacing"},
       {"box", "L[,LY,LZ]", "a larger box than the training's, at the same density"}});
  return {
      .name = "predict",
      .summary = "roll a model out from a state, or from many",
      .usage = "MODEL (--x0 A,B,... | --starts FILE | --history FILE) --steps N [flags]",
      .description =
          "Writes CSV in the data's names and units: a header, the start, then N states. The\n"
          "time comes first (for a map, the step's index), then the momenta and the positions.\n"
          "With --starts, a first column names the trajectory, and one that blows up or\n"
          "leaves the region of the training data ends in a row of NaN.",
      .examples = {"sympnet predict pendulum.json --x0 0,1 --steps 1000 -o future.csv",
                   "sympnet predict pendulum.json --x0 -0.5,1 --steps 10 --backward",
                   "sympnet predict ring.json --starts grid.csv --steps 1000 --every 1000",
                   "sympnet predict disk.json --history past.csv --future plan.csv --band 0.9"},
      .operands = {"MODEL"},
      .groups = {start, history_flags(), starts_flags(), trajectory_output_flags()},
      .run = run_predict};
}

}  // namespace sympnet::cli
