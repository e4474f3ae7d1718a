// Checks of structure, and the factorization.

#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/factorize.hpp>
#include <sympnet/symplectic/registry.hpp>

#include "request.hpp"
#include "train/fit_flags.hpp"

namespace sympnet::python {
namespace {

/// The module that `keywords` name and size, on one side.
CheckReport check_type(const Keywords& keywords, std::size_t d, bool up, CheckOptions options) {
  const Architecture a = with_defaults(cli::architecture_of(args_of(keywords)));
  const ModuleInfo info = model_info(a);
  const ModulePtr module = make_module(a.model, {.d = d,
                                                 .side = up ? Side::up : Side::low,
                                                 .width = a.width,
                                                 .sublayers = a.sublayers,
                                                 .degree = a.degree,
                                                 .activation = a.activation,
                                                 .settings = a.settings,
                                                 .depth = info.whole_net ? a.depth : 0});
  if (!options.preserves && !options.structure) options.preserves = info.preserves;
  return check_module(*module, options);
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
      .def("__init__", [](CheckOptions* self, std::optional<Array> points, std::size_t samples,
                          std::uint64_t seed, Number step, std::optional<Array> structure,
                          Number tolerance, const std::optional<std::string>& preserves) {
        new (self) CheckOptions{.points = std::move(points),
                                .samples = samples,
                                .seed = seed,
                                .step = step,
                                .structure = std::move(structure),
                                .tolerance = tolerance};
        if (preserves) self->preserves = parse_structure(*preserves);
      });
  nb::class_<CheckReport>(core, "CheckReport")
      .def_ro("passed", &CheckReport::passed)
      .def_ro("message", &CheckReport::message)
      .def_ro("structure", &CheckReport::structure)
      .def_ro("symplectic_residual", &CheckReport::symplectic_residual)
      .def_ro("relative_residual", &CheckReport::relative_residual)
      .def_ro("inverse_error", &CheckReport::inverse_error)
      .def_ro("volume_error", &CheckReport::volume_error)
      .def_ro("symmetries", &CheckReport::symmetries)
      .def_ro("symmetry_error", &CheckReport::symmetry_error)
      .def_ro("energy_gain", &CheckReport::energy_gain);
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
