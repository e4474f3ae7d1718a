#pragma once

#include <algorithm>
#include <sympnet/nn/detail/registry.hpp>

namespace sympnet::detail {

/// Built-in types of one kind, and a program's own. A name means the program's type if there is
/// one, so a new built-in type never breaks a program. `built_in` asks for ours all the same.
template <class Type>
class TypeRegistry {
 public:
  TypeRegistry(const std::string& kind, std::map<std::string, Type> built_in)
      : kind_(kind), built_in_(std::move(built_in)), own_(kind, {}) {}

  void add(const std::string& name, Type type) { own_.add(name, std::move(type)); }

  bool means_own(const std::string& name, bool built_in = false) const {
    return !built_in && own_.contains(name);
  }

  Type get(const std::string& name, bool built_in = false) const {
    if (means_own(name, built_in)) return own_.get(name);
    if (built_in_.contains(name)) return built_in_.at(name);
    fail("unknown {} '{}'; choose from {}", kind_, name, fmt::join(names(), ", "));
  }

  /// Throws unless the program has the type of its own that a file names.
  void require_own(const std::string& name) const {
    if (own_.contains(name)) return;
    fail(
        "unknown {} '{}'{}. A type of your own is known only to a program that registers it, or in "
        "Python once its class is defined",
        kind_, name,
        built_in_.contains(name) ? ", which is not the built-in one of that name" : "");
  }

  const std::map<std::string, Type>& built_in() const { return built_in_; }
  std::vector<std::string> own_names() const { return own_.names(); }

  std::vector<std::string> names() const {
    const std::vector<std::string> own = own_.names();
    std::set<std::string> all(own.begin(), own.end());
    for (const auto& entry : built_in_) all.insert(entry.first);
    return {all.begin(), all.end()};
  }

 private:
  std::string kind_;
  std::map<std::string, Type> built_in_;
  Registry<Type> own_;
};

}  // namespace sympnet::detail
