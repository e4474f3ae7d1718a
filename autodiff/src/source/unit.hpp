#pragma once

#include <map>
#include <string>
#include <vector>

namespace sympnet::detail {

/// The definitions of one C file. Equal ones are written once.
class CUnit {
 public:
  explicit CUnit(std::string prefix) : prefix_(std::move(prefix)) {}

  /// Defines a function, given all that follows its name, and returns the name.
  std::string define(const std::string& result, const std::string& stem, const std::string& rest);

  /// An expression for a constant array. Each is local to a function, where CUDA's host and device
  /// both see it.
  std::string table(const std::string& type, const std::vector<std::string>& entries);

  const std::string& text() const { return text_; }

 private:
  std::string prefix_, text_;
  std::map<std::string, std::string> names_;  // By definition.
};

}  // namespace sympnet::detail
