#pragma once

#include <optional>
#include <sympnet/symplectic/detail/trace.hpp>

// Activations that were written in Python. Each is registered as LABEL@HASH, with a hash of its
// trace, so a name never changes its meaning, though a function may be defined again.
namespace sympnet::detail {

/// Returns its name. Throws unless the trace is elementwise.
std::string add_recorded_activation(const std::string& label, const Trace& trace);

/// Nothing for any other activation.
std::optional<Trace> recorded_activation(const std::string& name);

/// A name as people see it, without what follows an @.
inline std::string label_of(const std::string& name) { return name.substr(0, name.find('@')); }

}  // namespace sympnet::detail
