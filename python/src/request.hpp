#pragma once

// A call from Python in the terms of the program's commands.

#include <nlohmann/json.hpp>
#include <tuple>

#include "cli/console.hpp"
#include "cli/data_flags.hpp"

namespace sympnet::python {

using FlagTexts = std::map<std::string, std::string>;

/// A path or what messages call some bytes; those bytes; and the time between rows, or 0.
using Sources = std::vector<std::tuple<std::string, std::optional<std::string>, double>>;

/// Takes a line for the user, and whether it is a warning.
using Listener = std::function<void(const std::string&, bool)>;

/// While in scope, what this thread says goes to the listener.
struct Request {
  Request(const FlagTexts& flags, const Sources& given, const Listener& listener)
      : args(args_of(flags, given)), listening([&listener](std::string_view line, bool warning) {
          listener(cli::printable(line), warning);
        }) {
    for (const auto& [name, bytes, step] : given) {
      sources.push_back(
          {name, bytes ? std::make_shared<const std::string>(*bytes) : nullptr, step});
    }
  }

  cli::Args args;
  cli::DataSources sources;
  cli::MessageListener listening;

 private:
  /// The files are operands, so that no output replaces one.
  static cli::Args args_of(FlagTexts flags, const Sources& given) {
    std::vector<std::string> others;
    for (const auto& [name, bytes, step] : given) {
      if (!bytes && !flags.emplace("DATA", name).second) others.push_back(name);
    }
    return cli::Args(std::move(flags), std::move(others));
  }
};

inline std::string json_for_python(const nlohmann::ordered_json& json) {
  return json.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace);
}

}  // namespace sympnet::python
