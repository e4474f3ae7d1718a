#include <cmath>
#include <numbers>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/fingerprint.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/model.hpp>

#include "model/applications.hpp"
#include "modules/periodic.hpp"
#include "modules/registry.hpp"

namespace sympnet {
namespace {

using detail::fail;

/// Builds `modules` anew from their types. `unused` loses the names of the settings that they had.
/// A module with angles takes all of `settings`, which are then its new rates.
std::vector<ModulePtr> rebuilt(const std::vector<ModulePtr>& modules, std::size_t d,
                               const Settings& settings,
                               std::map<std::string, std::string>& unused) {
  std::vector<ModulePtr> result;
  for (const ModulePtr& module : modules) {
    ModuleConfig config = module->config();
    config.d = d;
    config.parts = rebuilt(config.parts, d, settings, unused);
    if (config.settings.contains("rate 0"))
      config.settings.insert(settings.begin(), settings.end());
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
  if (entries.size() != model.net.sequence().parameter_specs().size())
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

/// With the conditions, the drive and any chart of one mass, but with no angles.
Model moved(const Model& model, std::size_t d, const Settings& settings) {
  validate(model);
  detail::in_range("d", d, 1, limits::large_dimension);
  const Dynamics& dynamics = model.dynamics;
  const auto is_one_mass = [](const LinkConfig& link) {
    return link.type == "body-masses" && link.numbers.size() == 1;
  };
  if (dynamics.damping || model.reduction || !dynamics.inputs.empty() ||
      dynamics.observed != Observed::state || dynamics.coordinates == Coordinates::general ||
      !std::ranges::all_of(model.frame.chart, is_one_mass))
    fail("a model with friction, inputs, a chart or a reduction has no form for another d");
  const Model again = with_weights_of(model, model.d(), {});
  Model bare = again;
  bare.net = model.net;
  if (const auto part =
          detail::changed_part(detail::fingerprint_of(bare), detail::fingerprint_of(again)))
    fail("the code of {} has changed since the model was made", *part);
  Model result = with_weights_of(model, d, settings);
  result.scaling.center = repeated_halves(model.scaling.center, d);
  result.scaling.scale = repeated_halves(model.scaling.scale, d);
  result.dynamics = dynamics;
  result.dynamics.angles.clear();
  result.frame = model.frame;
  const std::vector<Parameters::Entry>& entries = model.parameters().entries();
  for (const Parameters::Entry& entry :
       std::span(entries).subspan(result.parameters().entries().size()))
    result.parameters().add(entry.name, model.parameters().get(entry.name));
  return result;
}

}  // namespace

Model resized(const Model& model, std::size_t d, const Settings& settings) {
  if (!model.dynamics.angles.empty())
    fail("a model with angles has no form for another d, but for bodies in another box");
  return moved(model, d, settings);
}

Model in_box(const Model& model, std::span<const double> sides) {
  const std::vector<Angle>& old = model.dynamics.angles;
  const std::vector<detail::Application> uses = detail::applications(model.net, 1);
  if (old.size() != model.d() || uses.empty() ||
      !uses[0].module->config().settings.contains("dimension"))
    fail("this model was not trained on bodies in a periodic box of a known dimension");
  const auto dimension =
      static_cast<std::size_t>(uses[0].module->config().settings.at("dimension"));
  if (sides.size() != 1 && sides.size() != dimension)
    fail("a box takes 1 or {} sides, not {}", dimension, sides.size());
  double bodies = static_cast<double>(model.d()) / static_cast<double>(dimension);
  for (std::size_t i = 0; i < dimension; ++i) {
    const double ratio = sides[i % sides.size()] / old[i].turn;
    if (!(ratio >= 1))
      fail("a side of {} is shorter than the training's, {}", sides[i % sides.size()], old[i].turn);
    bodies *= ratio;
  }
  if (!(bodies <= limits::dimension))
    fail("that box would hold {:.0f} bodies, above the limit of {}", bodies, limits::dimension);
  const std::size_t d = dimension * std::lround(bodies);
  const double scale = model.scaling.scale.empty() ? 1 : model.scaling.scale.back();
  std::vector<Angle> angles;
  std::vector<double> rates;
  for (std::size_t i = 0; i < d; ++i) {
    const Angle& like = old[i % dimension];
    const double turn = sides[i % sides.size()];
    angles.push_back(
        {d + i, turn, like.low ? std::optional(*like.low * turn / like.turn) : std::nullopt});
    rates.push_back(2 * std::numbers::pi * scale / turn);
  }
  Settings settings = detail::PeriodicShear::settings_for(rates, false);
  settings["cutoff"] = std::ranges::min(old, {}, &Angle::turn).turn / scale / 2;
  Model result = moved(model, d, settings);
  result.dynamics.angles = std::move(angles);
  return result;
}

}  // namespace sympnet
