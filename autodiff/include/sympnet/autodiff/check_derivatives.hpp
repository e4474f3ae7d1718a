#pragma once

#include <functional>
#include <string>
#include <sympnet/autodiff/tape.hpp>
#include <vector>

namespace sympnet {

struct DerivativeCheckOptions {
  int order = 2;            ///< 1 checks first derivatives only.
  double step = 1e-3;       ///< Of the sixth-order central differences, times max(1, |x|).
  double tolerance = 1e-8;  ///< On each entry's error.
};

/// One derivative of one output entry. Entries count row-major, through the inputs in turn.
struct DerivativeEntry {
  std::size_t output;
  std::vector<std::size_t> by;  ///< One input entry for a first derivative, two for a second.
  double tape;
  double finite_difference;
  double error;  ///< |tape − finite_difference| / max(1, |tape|, |value differenced|).
};

struct DerivativeReport {
  bool passed = true;
  double worst_error = 0;
  std::vector<DerivativeEntry> entries;
  std::string message;  ///< The entries that failed, a line each.

  explicit operator bool() const { return passed; }
};

using TapeFunction = std::function<Var(const std::vector<Var>&)>;

/// Compares the tape's derivatives of `f` at `inputs` with finite differences: first derivatives
/// with differences of f, and second ones with differences of the first.
DerivativeReport check_derivatives(const TapeFunction& f, const std::vector<Array>& inputs,
                                   const DerivativeCheckOptions& options = {});

}  // namespace sympnet
