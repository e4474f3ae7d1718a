#pragma once

#include <string>
#include <sympnet/autodiff/array.hpp>
#include <variant>
#include <vector>

namespace sympnet::cli {

/// What an option takes. The command line and Python both read it from the option's row.
enum class Kind {
  toggle,
  text,  ///< One of a placeholder such as "f32|f64", or else any.
  path,
  count,
  number,
  column,      ///< A name, or a number from 1.
  angle,       ///< A column, perhaps with its full turn.
  model,       ///< Module types, joined by '+'.
  candidate,   ///< A model or a family.
  activation,  ///< As is the next, a name, or in Python a function.
  loss,
  values,    ///< Numbers by name.
  settings,  ///< Numbers and arrays by name.
  data,      ///< A file, or in Python whatever may be data.
};

/// The value of an option. That of a command line is text, which the option's reader parses.
struct Value {
  using List = std::vector<Value>;
  struct Entry;  // Not a std::pair, which clang would inspect while Value is incomplete.
  using Entries = std::vector<Entry>;

  std::variant<std::string, bool, std::size_t, double, Array, List, Entries> held;

  template <class T>
  const T* as() const;

  /// As a command line spells it.
  std::string text() const;
};

struct Value::Entry {
  std::string name;
  Value value;
};

template <class T>
const T* Value::as() const {
  return std::get_if<T>(&held);
}

}  // namespace sympnet::cli
