#pragma once

#include <sympnet/symplectic/checks.hpp>

namespace sympnet::detail {

/// Checks the core of a reduced model, that its decoder is symplectic, and that its encoder undoes
/// that. The decoder is the row of that name among the modules.
CheckReport check_reduced(const Model& model, const CheckOptions& options);

}  // namespace sympnet::detail
