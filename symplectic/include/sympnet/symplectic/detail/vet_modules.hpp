#pragma once

#include <sympnet/symplectic/detail/fingerprint.hpp>
#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

/// What a quick look shows of the modules and activations that the user wrote, if a fit has any.
struct Vetting {
  std::vector<std::string> warnings;  ///< One for each promise that a module breaks.
  bool keeps_structure = true;
  Fingerprint
      fingerprint;  ///< Of their formulas, their first weights and the scaling they ask for.
};

/// Passes the warnings to options.warn. Throws if an inverse is wrong and a stage is reversible, as
/// its gradients would be wrong too.
Vetting vet_modules(const Dataset& data, const FitOptions& options);
Vetting vet_modules(const DerivativeData& data, const FitOptions& options);

}  // namespace sympnet::detail
