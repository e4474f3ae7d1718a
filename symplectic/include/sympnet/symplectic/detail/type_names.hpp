#pragma once

// Programs may have registered any plain name before we built a type in under it. So files hold
// our newer types under names with a space, which nobody can register, and the plain name stands
// for ours only while it is free.

#include <sympnet/symplectic/module.hpp>

namespace sympnet::detail {

inline std::string reserved_name(const std::string& plain) { return "sympnet " + plain; }
inline bool is_reserved(const std::string& type) { return type.starts_with("sympnet "); }

/// The name in files of the type that a user means by `type`.
std::string stored_name(const std::string& type);

/// Whether a user means our type of the name `plain` by `type`.
inline bool means_ours(const std::string& type, const std::string& plain) {
  return stored_name(type) == reserved_name(plain);
}

/// The shortest name that means `type`.
std::string spoken_name(const std::string& type);

/// As make_module, but a plain name never stands for a reserved one.
ModulePtr make_stored_module(const std::string& type, const ModuleConfig& config);

}  // namespace sympnet::detail
