#pragma once

#include <sympnet/symplectic/checks.hpp>

namespace sympnet::detail {

/// Where and in what units a map is checked. All but `scaling` is in the map's own units.
struct Probe {
  /// `anchors` are states to sample near, one after another, in the user's units.
  Probe(std::size_t d, const CheckOptions& options, const Scaling& user_scaling = {},
        std::span<const double> anchors = {});

  /// A fault of `module` that shows on the way from point n. Its message names both.
  Fault fault(const std::string& module, const std::string& type, std::size_t n,
              const std::string& what) const;

  /// Such as "q2".
  std::string entry_name(std::size_t entry) const;

  std::size_t size;  ///< 2d.
  Scaling scaling;   ///< From the map's units to the user's.
  std::vector<Array> points;
  std::vector<double> units;  ///< The typical size of each entry.
  Array structure;            ///< M.
  std::optional<double> tolerance;
};

/// |x|, and infinity for NaN, so that comparisons and maxima cannot overlook it.
double magnitude(double x);

}  // namespace sympnet::detail
