// Checks of structure, and the factorization.

#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/factorize.hpp>
#include <sympnet/symplectic/registry.hpp>

#include "binding.hpp"

namespace sympnet::python {
namespace {

CheckReport check_type(const std::string& type, const ModuleConfig& config,
                       const CheckOptions& options) {
  return check_module(*make_module(type, config), options);
}

/// Sizes of 0 and an empty activation take the defaults of `--model type`.
ModuleConfig config_for(const std::string& type, std::size_t d, bool up, std::size_t width,
                        std::size_t sublayers, std::size_t degree, const std::string& activation,
                        const std::map<std::string, double>& settings) {
  const Architecture a = with_defaults({.model = type,
                                        .width = width,
                                        .sublayers = sublayers,
                                        .degree = degree,
                                        .activation = activation,
                                        .settings = settings});
  return {.d = d,
          .side = up ? Side::up : Side::low,
          .width = a.width,
          .sublayers = a.sublayers,
          .degree = a.degree,
          .activation = a.activation,
          .settings = a.settings};
}

using FactorList = std::vector<std::pair<std::string, Array>>;

std::tuple<FactorList, double, double, double, double, std::string> factorize_matrix(
    const Array& matrix, int max_factors, double tolerance) {
  const Factorization result = factorize(matrix, {max_factors, tolerance});
  FactorList factors;
  for (const Factor& factor : result.factors)
    factors.emplace_back(to_string(factor.side), factor.S);
  return {factors,
          result.relative_error,
          result.largest_factor,
          result.condition_number,
          result.symplectic_defect,
          result.warning};
}

}  // namespace

void bind_checks(nb::module_& core) {
  using Number = std::optional<double>;
  nb::class_<CheckOptions>(core, "CheckOptions")
      .def("__init__",
           [](CheckOptions* self, std::optional<Array> points, std::size_t samples,
              std::uint64_t seed, Number step, std::optional<Array> structure, Number tolerance) {
             new (self) CheckOptions{.points = std::move(points),
                                     .samples = samples,
                                     .seed = seed,
                                     .step = step,
                                     .structure = std::move(structure),
                                     .tolerance = tolerance};
           });
  nb::class_<CheckReport>(core, "CheckReport")
      .def_ro("passed", &CheckReport::passed)
      .def_ro("message", &CheckReport::message);
  nb::class_<ModuleConfig>(core, "ModuleConfig");  // NOLINT(bugprone-unused-raii)
  core.def("module_config", config_for);
  core.def("check_model", check_model, WithoutGil());
  core.def("check_module", check_type, WithoutGil());
  core.def("check_map", [](const ArrayMap& map, std::size_t d, const CheckOptions& options,
                           const std::optional<ArrayMap>& inverse) {
    return check_map(map, d, options, inverse.value_or(nullptr));
  });
  core.def("check_jacobian", check_jacobian);
  core.def("factorize", factorize_matrix, WithoutGil());
}

}  // namespace sympnet::python
