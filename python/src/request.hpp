#pragma once

// A call from Python in the terms of the program's commands.

#include <nlohmann/json.hpp>
#include <tuple>

#include "binding.hpp"
#include "cli/console.hpp"
#include "cli/data_flags.hpp"

namespace sympnet::python {

/// Options by their long names.
using Keywords = std::map<std::string, cli::Value>;

/// Takes a line for the user, and whether it is a warning.
using Listener = std::function<void(const std::string&, bool)>;

/// The files among `sources` are operands, so that no output replaces one.
inline cli::Args args_of(Keywords keywords, const cli::DataSources& sources = {}) {
  std::vector<std::string> others;
  for (const detail::DataSource& source : sources) {
    if (!source.content && !keywords.emplace("DATA", cli::Value{source.name}).second)
      others.push_back(source.name);
  }
  return cli::Args(std::move(keywords), std::move(others), cli::Args::Spelling::keywords);
}

/// While in scope, what this thread says goes to the listener.
struct Request {
  Request(const Keywords& keywords, const cli::DataSources& sources, const Listener& listener)
      : args(args_of(keywords, sources)),
        listening([&listener](std::string_view line, bool warning) {
          listener(cli::printable(line), warning);
        }) {}

  cli::Args args;
  cli::MessageListener listening;
};

inline std::string json_for_python(const nlohmann::ordered_json& json) {
  return json.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace);
}

}  // namespace sympnet::python

namespace nanobind::detail {

/// A value is a str, bool, int, float, array, list or dict.
template <>
struct type_caster<sympnet::cli::Value> {
  using Held = sympnet::cli::Value;
  NB_TYPE_CASTER(Held, const_name("object"))

  bool from_python(handle source, uint32_t, cleanup_list*) noexcept {
    try {
      value = read(source);
      return true;
    } catch (const std::exception&) {
      return false;
    }
  }

  static handle from_cpp(const Held& given, rv_policy, cleanup_list*) noexcept {
    try {
      return std::visit([](const auto& held) { return write(held); }, given.held).release();
    } catch (const std::exception&) {
      return PyErr_NoMemory();
    }
  }

 private:
  static Held read(handle source) {
    if (isinstance<bool_>(source)) return {cast<bool>(source)};
    if (std::size_t count = 0; isinstance<int_>(source) && try_cast(source, count)) return {count};
    if (isinstance<int_>(source) || isinstance<float_>(source)) return {cast<double>(source)};
    if (isinstance<list>(source)) return {cast<Held::List>(source)};
    if (isinstance<dict>(source)) {
      Held::Entries entries;
      for (const auto [name, entry] : borrow<dict>(source))
        entries.push_back({cast<std::string>(name), read(entry)});
      return {std::move(entries)};
    }
    if (isinstance<str>(source) || isinstance<bytes>(source)) return {cast<std::string>(source)};
    return {cast<sympnet::Array>(source)};
  }

  static object write(const Held::Entries& entries) {
    dict result;
    for (const auto& [name, entry] : entries) result[cast(name)] = cast(entry);
    return result;
  }

  static object write(const auto& held) { return cast(held); }
};

}  // namespace nanobind::detail
