#pragma once

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

/// What the user should know of `data`, and of the fit that `result` assesses: sentences on what no
/// symplectic model can learn, and if the fit is poor, on that and its likely causes.
std::vector<std::string> diagnose(const Dataset& data, const FitResult& result,
                                  const Assessment& assessment);

}  // namespace sympnet::detail
