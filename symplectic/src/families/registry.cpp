#include "families/registry.hpp"
#include "families/measured_family.hpp"

#include "families/chain_family.hpp"
#include "families/field_family.hpp"
#include "families/generating_family.hpp"
#include "families/gradient_family.hpp"
#include "families/gyroscopic_family.hpp"
#include "families/mechanical_family.hpp"
#include "families/pairs_family.hpp"
#include "families/polar_family.hpp"
#include "families/polynomial_family.hpp"
#include "families/quadratic_family.hpp"
#include "families/ridge_family.hpp"
#include "families/rotational_family.hpp"
#include "families/volume_family.hpp"

namespace sympnet {
namespace detail {
namespace {

struct BuiltInFamily {
  const char* name;
  std::shared_ptr<const Family> family;
  bool by_default = true;
};

/// The likeliest first.
std::vector<BuiltInFamily> built_in_families() {
  return {{"field", std::make_shared<FieldFamily>()},
          {"rotational", std::make_shared<RotationalFamily>()},
          {"gyroscopic", std::make_shared<GyroscopicFamily>()},
          {"quadratic", std::make_shared<QuadraticFamily>()},
          {"polynomial", std::make_shared<PolynomialFamily>()},
          {"generating", std::make_shared<GeneratingFamily>()},
          {"g", std::make_shared<GradientFamily>()},
          {"mechanical", std::make_shared<MechanicalFamily>()},
          {"polynomial-ridge", std::make_shared<PolynomialRidgeFamily>()},
          {"generalized-ridge", std::make_shared<GeneralizedRidgeFamily>()},
          {"neural-ridge", std::make_shared<NeuralRidgeFamily>()},
          {"polar", std::make_shared<PolarFamily>()},
          {"measured", std::make_shared<MeasuredFamily>(), false},
          {"volume", std::make_shared<VolumeFamily>(), false},
          {"chain", std::make_shared<ChainFamily>(), false},
          {"pairs", std::make_shared<PairsFamily>(), false}};
}

}  // namespace

TypeRegistry<std::shared_ptr<const Family>>& family_registry() {
  static TypeRegistry<std::shared_ptr<const Family>> registry("family", [] {
    std::map<std::string, std::shared_ptr<const Family>> by_name;
    for (const BuiltInFamily& entry : built_in_families()) by_name[entry.name] = entry.family;
    return by_name;
  }());
  return registry;
}

void add_family(const std::string& name, std::shared_ptr<const Family> family) {
  family_registry().add(name, std::move(family));
}

}  // namespace detail

std::vector<std::string> family_names() { return detail::family_registry().names(); }

std::vector<std::string> default_families() {
  std::vector<std::string> names;
  for (const detail::BuiltInFamily& entry : detail::built_in_families()) {
    if (entry.by_default) names.emplace_back(entry.name);
  }
  return names;
}

std::vector<std::string> search_rules() {
  return {"growth",    "rollouts", "long-rollouts",   "size-penalty",
          "agreement", "noise",    "constant-tensor", "polynomial-orbits",
          "readings",  "rim",      "missed-rows",     "last-stage"};
}

}  // namespace sympnet
