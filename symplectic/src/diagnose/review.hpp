#pragma once

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

/// Fills in the verdict on `result`, its warnings and its limit. True if a structure may be
/// missing.
bool review(const Dataset& data, const FitOptions& options, FitResult& result);

}  // namespace sympnet::detail
