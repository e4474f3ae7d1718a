#pragma once

#include <string>
#include <vector>

namespace sympnet::cli {

class Args;

inline constexpr int exit_success = 0;
inline constexpr int exit_failure = 1;  ///< A failed check, a divergence or a blow-up.
inline constexpr int exit_bad_input = 2;

struct Flag {
  std::string name;   ///< Without dashes. "output,o" also gives -o.
  std::string value;  ///< What the help calls the value, such as "N". Empty for a switch.
  std::string help;
};

struct FlagGroup {
  std::string title;
  std::vector<Flag> flags;
};

struct Command {
  std::string name;
  std::string summary;                ///< One line for the list of commands.
  std::string usage;                  ///< What follows the name, such as "DATA -o MODEL".
  std::string description;            ///< Printed as it is.
  std::vector<std::string> examples;  ///< Whole command lines.
  std::vector<std::string> operands;  ///< Such as "DATA". Args knows them by these names.
  std::vector<FlagGroup> groups;

  /// Adds --config FILE, whose `name = value` lines give what the command line leaves out. An
  /// operand goes by its name in lower case there.
  bool config_file = false;

  bool repeats_operand = false;  ///< The last operand may be given several times.

  /// Returns the exit status. Whatever it throws ends the program with exit_bad_input.
  int (*run)(const Args&) = nullptr;
};

}  // namespace sympnet::cli
