#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/integrate.hpp>

#include "commands/commands.hpp"
#include "commands/trajectory_io.hpp"

namespace sympnet::cli {
namespace {

int run_simulate(const Args& args) {
  const System system = find_system(args.required("SYSTEM"));
  const ColumnNames names = detail::with_default_names({}, 2 * system.d, true);
  const Array x0 = start_state(args, names);
  const double step = positive_of(args.value("step"), "--step");
  const std::size_t steps = step_count(args);
  const IntegratorOptions options{
      .order = std::stoi(args.choice("order", {"2", "4", "6"}).value_or("6")),
      .substeps = args.count("substeps", 1, 1'000'000).value_or(0)};
  const std::string output = trajectory_file(args);

  deliver(simulate(system, x0, step, steps, options), names, output, args.has("json"),
          {{"system", args.required("SYSTEM")}});
  return exit_success;
}

}  // namespace

Command simulate_command() {
  FlagGroup start = start_flags();
  start.flags.push_back({"step", "H", "the time between rows"});
  return {
      .name = "simulate",
      .summary = "integrate a known system, to make data",
      .usage = "SYSTEM --x0 A,B,... --step H --steps N [flags]",
      .description = fmt::format("Writes a reference trajectory as CSV that train reads.\n"
                                 "Systems: {}.",
                                 fmt::join(system_names(), ", ")),
      .examples = {"sympnet simulate pendulum --x0 0,1 --step 0.1 --steps 200 -o pendulum.csv"},
      .operands = {"SYSTEM"},
      .groups = {start,
                 {"Integrator",
                  {{"order", "2|4|6", "of the symplectic scheme (default: 6)"},
                   {"substeps", "K", "K equal parts to a step (default: adapt to about 1e-13)"}}},
                 trajectory_output_flags()},
      .run = run_simulate};
}

}  // namespace sympnet::cli
