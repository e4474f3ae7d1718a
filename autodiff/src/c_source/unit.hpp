#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

namespace sympnet::detail {

/// The definitions of one C file. Equal ones are written once.
class CUnit {
 public:
  explicit CUnit(std::string prefix) : prefix_(std::move(prefix)) {}

  /// Defines a function, given all that follows its name, and returns the name.
  std::string define(const std::string& result, const std::string& stem, const std::string& rest,
                     std::size_t stack_bytes = 0);

  /// An expression for a constant array. Each is local to a function, where CUDA's host and device
  /// both see it.
  std::string table(const std::string& type, const std::vector<std::string>& entries);

  /// Of a function that is defined here, with those that it calls.
  std::size_t stack_bytes(const std::string& name) const { return stack_bytes_.at(name); }
  std::size_t most_stack_bytes() const;

  const std::string& text() const { return text_; }

 private:
  std::string prefix_, text_;
  std::map<std::string, std::string> names_;  // By definition.
  std::map<std::string, std::size_t> stack_bytes_;
};

}  // namespace sympnet::detail
