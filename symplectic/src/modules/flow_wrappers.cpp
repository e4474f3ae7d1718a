#include "modules/flow_wrappers.hpp"

#include <cmath>
#include <sympnet/symplectic/limits.hpp>

#include "require.hpp"

namespace sympnet::detail {

std::vector<double> composition_weights(std::size_t order) {
  std::vector<double> half;  // The weights before the middle one.
  if (order == 4) {
    half = {1 / (2 - std::cbrt(2.0))};
  } else if (order == 6) {  // Kahan and Li's nine stages.
    half = {0.39216144400731413928, 0.33259913678935943860, -0.70624617255763935981,
            0.08221359629355080023};
  } else if (order != 2) {
    fail("the order of an integrator is {}, but must be 2, 4 or 6", static_cast<long>(order));
  }
  std::vector<double> weights = half;
  double middle = 1;
  for (const double weight : half) middle -= 2 * weight;
  weights.push_back(middle);
  weights.insert(weights.end(), half.rbegin(), half.rend());
  return weights;
}

std::vector<double> Composition::fractions_for(const ModuleConfig& config) {
  const std::size_t substeps = in_range("sublayers", config.sublayers, 1, limits::sublayers);
  std::vector<double> fractions;
  for (std::size_t k = 0; k < substeps; ++k) {
    for (const double weight : composition_weights(config.degree)) {
      fractions.push_back(weight / static_cast<double>(substeps));
    }
  }
  return fractions;
}

Conjugate::Conjugate(const ModuleConfig& config)
    : Wrapper(config, {{.part = 0, .timeless = true},
                       {.part = 1},
                       {.part = 0, .inverted = true, .timeless = true}}) {
  in_range("the number of a conjugate's parts", config.parts.size(), 2, 2);
}

}  // namespace sympnet::detail
