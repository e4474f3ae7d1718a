#pragma once

#include "families/common.hpp"
#include "modules/monomials.hpp"

namespace sympnet::detail {

/// Polynomial potentials. Their flow is exact for a separable polynomial H, and with angles it is a
/// Fourier series.
class PolynomialFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    constexpr double most_terms = 150;
    const Dataset& data = problem.data;
    Architecture polynomial{.model = "polynomial", .degree = 4};
    while (Monomials::count(potential_inputs(data), polynomial.degree) > most_terms) {
      if (--polynomial.degree < 2) return {};
    }
    std::vector designs{built_in_design(data, as_flow(polynomial))};
    if (!data.dynamics.angles.empty() && !designs[0].torque) {
      designs.push_back(designs[0]);
      designs.back().torque = true;
    }
    if (data.sampling == Sampling::map && polynomial.degree > 2) {
      polynomial.depth = 3;  // Kicks.
      designs.push_back(built_in_design(data, polynomial));
    }
    return designs;
  }

  std::vector<Design> shapes(const Architecture& asked,
                             const SearchProblem& problem) const override {
    return {design_for(problem.data, as_flow(asked))};
  }
};

}  // namespace sympnet::detail
