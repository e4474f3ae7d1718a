#pragma once

#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// Whether the user left every field to us.
bool is_unspecified(const Architecture& architecture);

/// Version 1 checkpoints name these nets by their place in this list, so it must stay as it is.
///
/// The nets to try on `pairs` pairs: a spread of families, or a few starts of the one that
/// was `asked` for. With `any_step`, those that can follow a non-separable H come first.
std::vector<Architecture> net_list(const Architecture& asked, std::size_t d, std::size_t pairs,
                                   bool any_step);

}  // namespace sympnet::detail
