#pragma once

#include <cstddef>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sympnet::cli {

inline constexpr std::size_t any_count = std::numeric_limits<std::size_t>::max();

// Strict readers of one value. `what` names it in errors, such as "--depth".
std::size_t parse_count(std::string_view text, std::string_view what, std::size_t least = 0,
                        std::size_t most = any_count);
double parse_number(std::string_view text, std::string_view what);  ///< Finite.
double parse_positive(std::string_view text, std::string_view what);

/// Splits at commas and trims the items, none of which may be empty.
std::vector<std::string> parse_list(std::string_view text, std::string_view what);

/// What a command was given: flags by their long names, operands by their names in capitals.
/// A getter returns nothing if the flag is absent, and throws an Error if its value is bad.
class Args {
 public:
  /// `repeats` are the values of the last operand after its first.
  explicit Args(std::map<std::string, std::string> values, std::vector<std::string> repeats = {})
      : values_(std::move(values)), repeats_(std::move(repeats)) {}

  bool has(const std::string& name) const { return values_.contains(name); }
  const std::map<std::string, std::string>& values() const { return values_; }

  std::optional<std::string> text(const std::string& name) const;
  std::optional<std::size_t> count(const std::string& name, std::size_t least = 0,
                                   std::size_t most = any_count) const;
  std::optional<double> number(const std::string& name) const;
  std::optional<double> positive(const std::string& name) const;
  std::optional<double> non_negative(const std::string& name) const;
  std::optional<std::string> choice(const std::string& name,
                                    const std::vector<std::string>& choices) const;
  std::vector<std::string> list(const std::string& name) const;
  std::vector<double> numbers(const std::string& name) const;

  /// From "a=1,b=2".
  std::map<std::string, double> assignments(const std::string& name) const;

  /// The text of a flag or an operand that must be there.
  const std::string& required(const std::string& name) const;

  /// Every value of the last operand, which must be there.
  std::vector<std::string> operands(const std::string& name) const;

  /// Throws "--name `reason`" if any of `names` was given.
  void refuse(const std::vector<std::string>& names, std::string_view reason) const;

 private:
  std::map<std::string, std::string> values_;
  std::vector<std::string> repeats_;
};

/// "--depth" for a flag; an operand's name as it is.
std::string spelled(const std::string& name);

}  // namespace sympnet::cli
