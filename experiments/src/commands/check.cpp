#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/analysis.hpp>
#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "cli/common_flags.hpp"
#include "cli/console.hpp"
#include "cli/data_flags.hpp"
#include "commands/commands.hpp"
#include "commands/trajectory_io.hpp"

namespace sympnet::cli {
namespace {

constexpr std::size_t data_points = 256, drift_steps = 1000, most_points = 100'000;

/// At most `most` states, evenly spread over the data.
Array points_of(const Dataset& dataset, std::size_t most) {
  const std::size_t size = dataset.state_size();
  std::vector<const double*> all;
  for (const Trajectory& trajectory : dataset.trajectories) {
    for (std::size_t k = 0; k < trajectory.states.shape(0); ++k)
      all.push_back(&trajectory.states(k, 0));
  }
  const std::size_t count = std::min(most, all.size());
  std::vector<double> picked;
  for (std::size_t i = 0; i < count; ++i) {
    const double* state = all[all.size() * i / count];
    picked.insert(picked.end(), state, state + size);
  }
  return make_array({count, size}, picked);
}

CheckOptions check_options_of(const Args& args, const Model& model) {
  CheckOptions options{.seed = args.count("seed").value_or(0),
                       .step = args.positive("step"),
                       .tolerance = args.positive("tolerance")};
  const std::optional<std::size_t> samples = args.count("samples", 1, most_points);
  if (args.has("structure")) options.structure = read_matrix(args.required("structure"));
  if (!args.has("data")) {
    args.refuse({"time", "trajectory", "p", "q", "state"}, "needs --data");
    options.samples = samples.value_or(options.samples);
    return options;
  }
  args.refuse({"seed"}, "cannot go with --data, whose points are not random");
  ReadOptions reading = read_options(args);
  reading.conditions.clear();  // Here --condition gives values, not columns.
  const Dataset dataset = read_dataset_for(model, args.required("data"), reading);
  options.points = points_of(dataset, samples.value_or(data_points));
  return options;
}

std::optional<EnergyDrift> drift_of(const Args& args, const Model& model,
                                    const CheckOptions& options) {
  if (!args.has("system")) {
    args.refuse({"x0", "steps", "condition"}, "needs --system");
    return std::nullopt;
  }
  const System system = find_system(args.required("system"));
  const std::size_t size = model.state_size();
  if (2 * system.d != size) {
    detail::fail("--system: the model takes states of {} entries, but {} has {}", size,
                 args.required("system"), 2 * system.d);
  }
  std::span<const double> known = model.sample_states;
  if (options.points) known = options.points->storage();
  const Array x0 = args.has("x0") || known.empty()
                       ? start_state(args, detail::with_default_names(model.names, size, true))
                       : make_array({size}, known.first(size));
  const std::size_t steps = args.count("steps", 1).value_or(drift_steps);
  return energy_drift(
      system,
      rollout(model, x0, steps,
              {.step = options.step, .conditions = args.assignments("condition"), .t0 = 0}));
}

nlohmann::ordered_json fault_json(const std::optional<Fault>& fault) {
  if (!fault) return nullptr;
  return {{"module", fault->module}, {"point", fault->point}, {"row", fault->row},
          {"column", fault->column}, {"value", fault->value}, {"message", fault->message}};
}

nlohmann::ordered_json check_result_json(const CheckResult& result) {
  return {{"passed", result.passed},
          {"symplectic_residual", result.symplectic_residual},
          {"relative_residual", result.relative_residual},
          {"inverse_error", result.inverse_error},
          {"symplectic_fault", fault_json(result.symplectic_fault)},
          {"inverse_fault", fault_json(result.inverse_fault)},
          {"volume_error", result.volume_error.value_or(NAN)},
          {"volume_fault", fault_json(result.volume_fault)}};
}

nlohmann::ordered_json check_json(const CheckReport& report,
                                  const std::optional<EnergyDrift>& drift) {
  nlohmann::ordered_json json = check_result_json(report);
  json["structure"] = report.structure;
  json["periodic_error"] = report.periodic_error;
  json["periodic_fault"] = fault_json(report.periodic_fault);
  json["symmetries"] = report.symmetries;
  json["symmetry_error"] = report.symmetry_error;
  json["symmetry_fault"] = fault_json(report.symmetry_fault);
  json["energy_gain"] = report.energy_gain.value_or(NAN);
  json["energy_fault"] = fault_json(report.energy_fault);
  json["points"] = report.points;
  json["modules"] = nlohmann::ordered_json::array();
  for (const ModuleCheck& module : report.modules) {
    json["modules"].push_back({{"name", module.name}, {"type", module.type}});
    json["modules"].back().update(check_result_json(module));
  }
  json["energy_drift"] = nullptr;
  if (drift) {
    json["energy_drift"] = {
        {"largest", drift->largest}, {"relative", drift->relative}, {"step", drift->step}};
  }
  return json;
}

std::string check_row(const std::string& label, const CheckResult& result) {
  return fmt::format("{:<26}{:>20.2e}{:>10.2e}{:>15.2e}  {}\n", label, result.symplectic_residual,
                     result.relative_residual, result.inverse_error,
                     result.passed ? "ok" : "FAILED");
}

std::string check_text(const Model& model, const CheckReport& report,
                       const std::optional<EnergyDrift>& drift) {
  std::string text = fmt::format("{:<26}{:>20}{:>10}{:>15}\n", "module", "symplectic residual",
                                 "relative", "inverse error");
  for (const ModuleCheck& module : report.modules) {
    text += check_row(module.name + " " + module.type, module);
  }
  text += check_row("whole model", report) + "\nstructure: " + report.structure + "\n";
  if (!model.dynamics.angles.empty()) {
    text += fmt::format("error over a full turn of an angle: {:.2e}\n", report.periodic_error);
  }
  if (report.volume_error)
    text += fmt::format("error of the volume: {:.2e}\n", *report.volume_error);
  if (!report.symmetries.empty())
    text += fmt::format("error of the symmetry under {}: {:.2e}\n",
                        fmt::join(report.symmetries, ", "), report.symmetry_error);
  if (report.energy_gain)
    text += fmt::format("largest work of friction, which must not be positive: {:.2e}\n",
                        *report.energy_gain);
  if (std::isnan(report.inverse_error))
    text += "a module gives no inverse, so that is not checked\n";
  if (drift) {
    text += fmt::format("energy drift: {:.3g}, or {:.3g} of the first energy, at step {}\n",
                        drift->largest, drift->relative, drift->step);
  }
  text += fmt::format("{} at {} points\n", report.passed ? "passed" : "FAILED", report.points);
  if (!report.message.empty())
    text += report.message + (report.message.ends_with('\n') ? "" : "\n");
  return printable(text);
}

int run_check(const Args& args) {
  const Model model = load_model(args.required("MODEL"));
  const CheckOptions options = check_options_of(args, model);
  const std::optional<EnergyDrift> drift = drift_of(args, model, options);
  const CheckReport report = check_model(model, options);
  if (args.has("json")) {
    print_json(check_json(report, drift));
  } else {
    print(check_text(model, report, drift));
  }
  return report.passed ? exit_success : exit_failure;
}

}  // namespace

Command check_command() {
  FlagGroup columns = column_flags();
  columns.flags.push_back({"state", "A,B,...", "general coordinates (default: the model's names)"});
  return {
      .name = "check",
      .summary = "test that a model keeps its structure and inverts",
      .usage = "MODEL [flags]",
      .description =
          "Prints the largest entry of J'MJ - M and the error of a step forward and back,\n"
          "for each module and for the whole model. With friction or a chart it tests the\n"
          "identity that the model claims, and with angles that it is periodic. The status\n"
          "is 1 if a check fails.",
      .examples = {"sympnet check pendulum.json --system pendulum"},
      .operands = {"MODEL"},
      .groups =
          {{"Check",
            {{"tolerance", "X", "on the relative error of an entry (default: 1e-9)"},
             {"data", "FILE", "take the points from a data file (default: near the training data)"},
             {"samples", "N",
              fmt::format("random points (default: {}), or points from --data (default: {})",
                          CheckOptions().samples, data_points)},
             {"seed", "S", "of the random points (default: 0)"},
             {"step", "H", "another step than the data's, for a model that takes any"},
             {"structure", "MATRIX", "a file that holds an M to keep (default: the model's claim)"},
             json_flag()}},
           {"Energy drift (reported, not judged)",
            {{"system", "NAME", fmt::format("whose H to use: {}", fmt::join(system_names(), ", "))},
             {"x0", "A,B,...", "the start of the rollout (default: the first point)"},
             {"steps", "N", fmt::format("its length (default: {})", drift_steps)},
             {"condition", "NAME=X,...",
              "its parameters, for a model that was trained with some"}}},
           columns},
      .run = run_check};
}

}  // namespace sympnet::cli
