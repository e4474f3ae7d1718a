#pragma once

#include <fmt/ranges.h>

#include <initializer_list>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <sympnet/autodiff/detail/fail.hpp>
#include <vector>

namespace sympnet::detail {

/// Things of one `kind` by name, which users may add to from any thread.
template <class Value>
class Registry {
 public:
  Registry(std::string kind, std::initializer_list<std::pair<const std::string, Value>> built_in)
      : kind_(std::move(kind)), values_(built_in) {
    for (const auto& entry : built_in) built_in_.insert(entry.first);
  }

  bool is_built_in(const std::string& name) const { return built_in_.contains(name); }

  void add(const std::string& name, Value value) {
    if (name.empty() || name.find_first_of(", \t\r\n") != std::string::npos) {
      fail("'{}' cannot name a {}: a name is one word without commas", name, kind_);
    }
    const std::lock_guard lock(mutex_);
    if (!values_.emplace(name, std::move(value)).second) {
      fail("there is already a {} named '{}'", kind_, name);
    }
  }

  bool contains(const std::string& name) const {
    const std::lock_guard lock(mutex_);
    return values_.contains(name);
  }

  Value get(const std::string& name) const {
    {
      const std::lock_guard lock(mutex_);
      if (const auto found = values_.find(name); found != values_.end()) return found->second;
    }
    fail("unknown {} '{}'; choose from {}", kind_, name, fmt::join(names(), ", "));
  }

  std::vector<std::string> names() const {
    const std::lock_guard lock(mutex_);
    std::vector<std::string> result;
    result.reserve(values_.size());
    for (const auto& entry : values_) result.push_back(entry.first);
    return result;
  }

 private:
  std::string kind_;
  std::set<std::string> built_in_;
  mutable std::mutex mutex_;
  std::map<std::string, Value> values_;
};

}  // namespace sympnet::detail
