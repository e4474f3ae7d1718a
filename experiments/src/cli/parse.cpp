#include "cli/parse.hpp"

#include <fmt/ranges.h>

#include <boost/program_options/cmdline.hpp>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <cctype>
#include <sstream>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/files.hpp>

namespace sympnet::cli {
namespace {

namespace po = boost::program_options;
using detail::fail;
using FlagValues = std::map<std::string, std::string>;

constexpr unsigned help_columns = 100;
constexpr std::size_t config_bytes = std::size_t{1} << 20;

po::options_description options_of(const Command& command) {
  std::vector<FlagGroup> groups = command.groups;
  groups.push_back({"Other", {{"help,h", "", "show this help"}}});
  if (command.config_file) {
    groups.back().flags.push_back(
        {"config", "FILE", "read flags from lines of `name = value`; the command line wins"});
  }
  po::options_description all(help_columns);
  for (const FlagGroup& group : groups) {
    po::options_description options(group.title, help_columns);
    for (const Flag& flag : group.flags) {
      if (flag.value.placeholder.empty()) {
        options.add_options()(flag.name.c_str(), flag.help.c_str());
      } else {
        options.add_options()(flag.name.c_str(),
                              po::value<std::string>()->value_name(flag.value.placeholder),
                              flag.help.c_str());
      }
    }
    all.add(options);
  }
  return all;
}

void store_once(FlagValues& values, const std::string& name, const std::string& value) {
  if (!values.emplace(name, value).second) fail("{} is given more than once", flag_name(name));
}

FlagValues read_words(const Command& command, const po::options_description& options,
                      const std::vector<std::string>& words, std::vector<std::string>& repeats) {
  const int style = po::command_line_style::unix_style & ~po::command_line_style::allow_guessing;
  const po::parsed_options parsed =
      po::command_line_parser(words).options(options).style(style).run();
  FlagValues values;
  std::size_t operands = 0;
  for (const po::option& option : parsed.options) {
    const std::string value = option.value.empty() ? "" : option.value.front();
    std::string name = option.string_key;
    if (name.empty()) {
      if (operands == command.operands.size()) {
        if (command.repeats_operand && !value.empty()) {
          repeats.push_back(value);
          continue;
        }
        fail("unexpected argument '{}'; usage: sympnet {} {}", value, command.name, command.usage);
      }
      name = command.operands[operands++];
    } else if (value.starts_with("--")) {
      fail("{} needs a value, but {} follows it", flag_name(name), value);
    }
    if (!option.value.empty() && value.empty()) fail("{} is empty", flag_name(name));
    store_once(values, name, value);
  }
  return values;
}

std::string operand_key(std::string operand) {
  for (char& letter : operand) letter = static_cast<char>(std::tolower(letter));
  return operand;
}

FlagValues read_config(const Command& command, const po::options_description& options,
                       std::string_view text) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  std::istringstream in{std::string(text)};
  const po::options_description none;
  FlagValues values;
  for (const po::option& option : po::parse_config_file(in, none, true).options) {
    std::string name = option.string_key;
    const std::string& value = option.value.at(0);
    const po::option_description* flag = options.find_nothrow(name, false);
    if (flag == nullptr) {
      for (const std::string& operand : command.operands) {
        if (operand_key(operand) == name) name = operand;
      }
    }
    const bool known = flag != nullptr ? flag->long_name() == name : name != option.string_key;
    if (!known || name == "config" || name == "help") fail("unknown setting '{}'", name);
    if (value.empty()) fail("'{}' has no value", option.string_key);
    if (flag != nullptr && flag->semantic()->max_tokens() == 0) {
      if (value == "false") continue;
      if (value != "true") fail("'{}' must be true or false, not '{}'", name, value);
      store_once(values, name, "");
    } else {
      store_once(values, name, value);
    }
  }
  return values;
}

}  // namespace

Args parse_args(const Command& command, const std::vector<std::string>& words) {
  const po::options_description options = options_of(command);
  FlagValues values;
  std::vector<std::string> repeats;
  try {
    values = read_words(command, options, words, repeats);
  } catch (const po::error& error) {
    fail("{}; see sympnet {} --help", error.what(), command.name);
  }
  if (const auto config = values.find("config"); config != values.end()) {
    const std::string text = detail::read_file(config->second, config_bytes);
    try {
      values.merge(read_config(command, options, text));
    } catch (const std::exception& error) {
      fail("{}: {}", config->second, error.what());
    }
  }
  std::map<std::string, Value> given;
  for (auto& [name, text] : values)
    given[name] = text.empty() ? Value{true} : Value{std::move(text)};
  return Args(std::move(given), std::move(repeats));
}

std::string help_text(const Command& command) {
  std::ostringstream flags;
  flags << options_of(command);
  return fmt::format("Usage: sympnet {} {}\n\n{}\n\nExample{}:\n  {}\n{}", command.name,
                     command.usage, command.description, command.examples.size() > 1 ? "s" : "",
                     fmt::join(command.examples, "\n  "), flags.str());
}

}  // namespace sympnet::cli
