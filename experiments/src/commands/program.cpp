#include <fmt/ranges.h>

#include <algorithm>
#include <new>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/devices.hpp>
#include <sympnet/autodiff/kernels.hpp>
#include <sympnet/experiments/program.hpp>

#include "cli/console.hpp"
#include "cli/parse.hpp"
#include "cli/signals.hpp"
#include "commands/commands.hpp"

namespace sympnet::cli {
namespace {

std::vector<Command> command_table() {
  std::vector<Command> table;
  // Learning and using one model.
  table.push_back(simulate_command());
  table.push_back(train_command());
  table.push_back(predict_command());
  table.push_back(evaluate_command());
  table.push_back(check_command());
  table.push_back(analyze_command());
  table.push_back(export_command());
  table.push_back(factorize_command());

  // Many runs at once.
  table.push_back(reproduce_command());
  table.push_back(sweep_command());
  return table;
}

std::string overview(const std::vector<Command>& table) {
  std::string text =
      "Usage: sympnet COMMAND [flags]\n\n"
      "Learns Hamiltonian dynamics from data with symplectic networks.\n\nCommands:\n";
  for (const Command& command : table) {
    text += fmt::format("  {:<11}{}\n", command.name, command.summary);
  }
  return text +
         "\nExample:\n"
         "  sympnet simulate pendulum --x0 0,1 --step 0.1 --steps 200 -o pendulum.csv\n"
         "  sympnet train pendulum.csv -o pendulum.json\n"
         "  sympnet predict pendulum.json --x0 0,1 --steps 1000\n\n"
         "`sympnet COMMAND --help` lists a command's flags; `sympnet --version` lists the devices.";
}

const Command& find_command(const std::vector<Command>& table, const std::string& name) {
  std::vector<std::string> names;
  for (const Command& command : table) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  detail::fail("unknown command '{}'; the commands are {}", name, fmt::join(names, ", "));
}

int run_words(const std::vector<std::string>& words) {
  const std::vector<Command> table = command_table();
  if (words.empty()) {
    say(overview(table));
    return exit_bad_input;
  }
  const std::string& first = words.front();
  if (first == "--help" || first == "-h" || first == "help") {
    print(words.size() > 1 ? help_text(find_command(table, words[1])) : overview(table) + "\n");
    return exit_success;
  }
  const std::string kernels = default_kernels();  // Refuses a bad SYMPNET_KERNELS before any work.
  if (first == "--version") {
    print(fmt::format("sympnet {}\nkernels: {} (this machine can run {})\n", SYMPNET_VERSION,
                      kernels, fmt::join(available_kernels(), ", ")));
    std::string devices = "cpu";
    for (const auto& [id, name] : available_devices())
      devices += fmt::format(", {} ({})", id, name);
    print(fmt::format("devices: {}\n", printable(devices)));
    return exit_success;
  }
  const Command& command = find_command(table, first);
  const Args args = parse_args(command, {words.begin() + 1, words.end()});
  if (!args.has("help")) return command.run(args);
  print(help_text(command));
  return exit_success;
}

}  // namespace
}  // namespace sympnet::cli

int sympnet::run_program(int argc, char** argv) {
  cli::ignore_write_signals();
  try {
    return cli::run_words({argv + std::min(argc, 1), argv + argc});
  } catch (const std::bad_alloc&) {
    cli::say("error: out of memory; try a smaller model, fewer steps or less data");
  } catch (const std::exception& error) {
    cli::say(fmt::format("error: {}", error.what()));
  }
  return cli::exit_bad_input;
}
