#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/fingerprint.hpp>
#include <sympnet/symplectic/model.hpp>

#include "modules/registry.hpp"

namespace sympnet {
namespace {

using detail::fail;

/// Builds `modules` anew from their types. `unused` loses the names of the settings that they had.
std::vector<ModulePtr> rebuilt(const std::vector<ModulePtr>& modules, std::size_t d,
                               const Settings& settings,
                               std::map<std::string, std::string>& unused) {
  std::vector<ModulePtr> result;
  for (const ModulePtr& module : modules) {
    ModuleConfig config = module->config();
    config.d = d;
    config.parts = rebuilt(config.parts, d, settings, unused);
    for (const auto& setting : config.settings.texts()) {
      const std::string& name = setting.first;
      unused.erase(name);
      if (settings.contains(name)) config.settings[name] = settings.at(name);
      if (settings.arrays.contains(name)) config.settings.arrays[name] = settings.array(name);
    }
    const std::string type = module_type(*module);
    const bool built_in = detail::is_built_in(*module);
    if (!built_in) detail::module_registry().require_own(type);
    result.push_back(
        detail::make_module_of(detail::module_registry().get(type, built_in), type, config));
  }
  return result;
}

Model with_weights_of(const Model& model, std::size_t d, const Settings& settings) {
  std::map<std::string, std::string> unused = settings.texts();
  Model result{SympNet(rebuilt(model.net.modules(), d, settings, unused), detail::Blank()),
               model.sampling,
               model.step,
               {.time = model.scaling.time},
               {.time = model.names.time}};
  if (!unused.empty()) fail("the model has no setting '{}'", unused.begin()->first);
  result.stride = model.stride;
  const std::vector<Parameters::Entry>& entries = result.parameters().entries();
  if (entries.size() != model.parameters().entries().size())
    fail("for d = {} the modules have other parameters, so the weights cannot move", d);
  for (const auto& [name, shape, offset] : entries) {
    const Array value = model.parameters().get(name);
    if (shape_of(value) != shape) {
      fail(
          "the parameter '{}' has shape {}, but for d = {} it would have {}, so the weights cannot "
          "move",
          name, to_string(shape_of(value)), d, to_string(shape));
    }
    result.parameters().set(name, value);
  }
  return result;
}

/// The one value of all momenta and that of all positions, each d times.
std::vector<double> repeated_halves(const std::vector<double>& values, std::size_t d) {
  std::vector<double> result;
  const std::size_t half = values.size() / 2;
  for (std::size_t e = 0; e < values.size(); ++e) {
    if (e % half == 0) result.insert(result.end(), d, values[e]);
    if (std::abs(values[e] - result.back()) > 1e-12 * std::abs(values[e])) {
      fail(
          "this model scales each entry in its own way, so it has no form for another d; train it "
          "without rescaling, or with modules that ask for a uniform scaling and keep the origin");
    }
  }
  return result;
}

}  // namespace

Model resized(const Model& model, std::size_t d, const Settings& settings) {
  validate(model);
  if (!model.dynamics.plain())
    fail("a model with angles, friction, conditions, a drive or a chart has no form for another d");
  const Model again = with_weights_of(model, model.d(), {});
  Model bare = again;
  bare.net = model.net;
  if (const auto part =
          detail::changed_part(detail::fingerprint_of(bare), detail::fingerprint_of(again)))
    fail("the code of {} has changed since the model was made", *part);
  Model result = with_weights_of(model, d, settings);
  result.scaling.center = repeated_halves(model.scaling.center, d);
  result.scaling.scale = repeated_halves(model.scaling.scale, d);
  return result;
}

}  // namespace sympnet
