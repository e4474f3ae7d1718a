#pragma once

#include <sympnet/symplectic/model.hpp>

// What an architecture takes notice of. A type that has no ModuleInfo is built and run to find out.

namespace sympnet::detail {

/// `filled`, which has its defaults, with 0 for each size and no activation that no module reads.
Architecture without_unread_sizes(Architecture filled);

/// Whether a module of `architecture` reads that one of its settings, at this d.
bool reads_setting(const Architecture& architecture, const std::string& name, std::size_t d);

/// Whether the architecture's spread has any effect.
bool spread_matters(Architecture architecture, std::size_t d);

}  // namespace sympnet::detail
