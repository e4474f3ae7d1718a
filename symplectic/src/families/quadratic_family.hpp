#pragma once

#include <sympnet/symplectic/family.hpp>

namespace sympnet::detail {

/// For large systems that are nearly linear: the implicit midpoint step of a quadratic H, which one
/// least-squares solve finds. It is stable wherever that H has a minimum.
class QuadraticFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override;
  std::optional<Solution> solve(const Task& task) const override;
};

}  // namespace sympnet::detail
