#pragma once

#include <limits>
#include <map>
#include <optional>
#include <string_view>

#include "cli/value.hpp"

namespace sympnet::cli {

inline constexpr std::size_t any_count = std::numeric_limits<std::size_t>::max();

// Strict readers of one value. `what` names it in errors, such as "--depth".
std::size_t count_of(const Value& value, std::string_view what, std::size_t least = 0,
                     std::size_t most = any_count);
double number_of(const Value& value, std::string_view what);  ///< Finite.
double positive_of(const Value& value, std::string_view what);

/// Those of a list, or of a text between its commas, or of NAME=VALUE pairs; or else itself.
Value::List items_of(const Value& value, std::string_view what);

/// Options by their long names, in the order of a command line.
using Options = std::vector<std::pair<std::string, Value>>;

/// Such as "--q", "x,y", "--damping". They are not quoted.
std::vector<std::string> command_words(const Options& options);

/// What a command or a call from Python was given: flags by their long names, operands by their
/// names in capitals. A getter returns nothing if the flag is absent, and throws an Error if its
/// value is bad.
class Args {
 public:
  enum class Spelling { flags, keywords };

  /// `repeats` are the values of the last operand after its first.
  explicit Args(std::map<std::string, Value> values, std::vector<std::string> repeats = {},
                Spelling spelling = Spelling::flags)
      : values_(std::move(values)), repeats_(std::move(repeats)), spelling_(spelling) {}

  bool has(const std::string& name) const { return values_.contains(name); }

  /// Those of `names` that were given.
  Options among(const std::vector<std::string>& names) const;

  /// For messages: "--weight-decay", or the keyword "weight_decay".
  std::string spelled(const std::string& name) const;

  std::optional<std::string> text(const std::string& name) const;
  std::optional<std::size_t> count(const std::string& name, std::size_t least = 0,
                                   std::size_t most = any_count) const;
  std::optional<double> number(const std::string& name) const;
  std::optional<double> positive(const std::string& name) const;
  std::optional<double> non_negative(const std::string& name) const;
  std::optional<std::string> choice(const std::string& name,
                                    const std::vector<std::string>& choices) const;
  Value::List items(const std::string& name) const;
  std::vector<std::string> list(const std::string& name) const;
  std::vector<double> numbers(const std::string& name) const;

  /// From "a=1,b=2". With `lists`, also from "a=1,2,b=3", and each value is a list.
  Value::Entries entries(const std::string& name, bool lists = false) const;
  std::map<std::string, double> assignments(const std::string& name) const;

  /// A flag or an operand that must be there, and its text.
  const Value& value(const std::string& name) const;
  std::string required(const std::string& name) const { return value(name).text(); }

  /// Every value of the last operand, which must be there.
  std::vector<std::string> operands(const std::string& name) const;

  /// Throws "--name `reason`" if any of `names` was given.
  void refuse(const std::vector<std::string>& names, std::string_view reason) const;

 private:
  std::map<std::string, Value> values_;
  std::vector<std::string> repeats_;
  Spelling spelling_;
};

/// "--depth" for a flag; an operand's name as it is.
std::string flag_name(const std::string& name);

}  // namespace sympnet::cli
