#pragma once

#include <string>
#include <vector>
#include "cli/value.hpp"

namespace sympnet::cli {

class Args;

inline constexpr int exit_success = 0;
inline constexpr int exit_failure = 1;  ///< A failed check, a divergence or a blow-up.
inline constexpr int exit_bad_input = 2;

/// What a flag takes.
struct Takes {
  /// Text, or with an empty placeholder nothing: a switch.
  Takes(const char* name)
      : placeholder(name), kind(placeholder.empty() ? Kind::toggle : Kind::text) {}
  Takes(Kind of, const char* name) : placeholder(name), kind(of) {}

  std::string placeholder;  ///< What the help calls the value, such as "N".
  Kind kind;
  bool list = false;  ///< It takes several. For settings, each name does.
};

inline Takes list_of(Kind kind, const char* placeholder = "LIST") {
  Takes takes(kind, placeholder);
  takes.list = true;
  return takes;
}

struct Flag {
  std::string name;  ///< Without dashes. "output,o" also gives -o.
  Takes value;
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
