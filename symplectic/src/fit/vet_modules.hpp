#pragma once

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

/// A quick check of the modules that the user wrote, if the fit has any. Gives a warning for each
/// promise that one breaks, and passes it to options.warn. Throws if an inverse is wrong and a
/// stage is reversible, as its gradients would be wrong too.
std::vector<std::string> vet_modules(const Dataset& data, const FitOptions& options);
std::vector<std::string> vet_modules(const DerivativeData& data, const FitOptions& options);

}  // namespace sympnet::detail
