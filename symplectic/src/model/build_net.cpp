#include "model/build_net.hpp"

#include <sympnet/symplectic/limits.hpp>

#include "model/layers.hpp"
#include "modules/flow_wrappers.hpp"
#include "modules/periodic.hpp"
#include "require.hpp"

namespace sympnet {
namespace detail {
namespace {

ModulePtr layer_module(const LayerPart& part, std::size_t d, const NetExtras& extras) {
  ModuleConfig config = config_of(part, d);
  if (model_info(part.architecture).unpaired) {
    config.settings.merge(PeriodicShear::settings_for(extras.state_rates, false));
    if (extras.state_rates.size() % 2 == 1) config.settings["odd"] = 1;
    return make_part(part, config);
  }
  const auto is_angle = [](double rate) { return rate != 0; };
  if (extras.state_rates.size() % 2 == 1 ||
      std::ranges::any_of(std::span(extras.state_rates).first(extras.state_rates.size() / 2),
                          is_angle))
    fail(
        "the module type '{}' moves pairs of a momentum and a position, which this state does not "
        "have; choose the model volume",
        part.architecture.model);
  ModulePtr module = make_part(part, config);
  const std::size_t angles = extras.rates.size() - std::ranges::count(extras.rates, 0.0);
  if (angles == 0) return module;

  const Settings circle = PeriodicShear::settings_for(extras.rates, extras.torque);
  if (model_info(part.architecture).takes_angles) {
    config.settings.insert(circle.begin(), circle.end());
    return make_part(part, config);
  }
  const std::string& type = part.architecture.model;
  if (dynamic_cast<const Shear*>(module.get()) == nullptr) {
    fail(
        "the module type '{}' cannot be exactly periodic in an angle, as it is not a shear; choose "
        "g, polynomial or another shear",
        type);
  }
  if (module->scaling_needs().uniform) {
    fail("the module type '{}' cannot take angles, as it reads its positions as places in space",
         type);
  }
  if (module->config().side == Side::low) return module;
  config.d += angles;
  return std::make_shared<PeriodicShear>(
      ModuleConfig{.d = d, .settings = circle, .parts = {make_part(part, config)}});
}

}  // namespace

SympNet build_net(const Architecture& architecture, std::size_t d, const NetExtras& extras,
                  std::uint64_t seed) {
  constexpr std::size_t linear_factors = 10;  // Nine suffice, but they may begin on either side.
  const Architecture a = with_defaults(architecture);
  const ModuleInfo info = model_info(a);
  std::vector<ModulePtr> modules;
  for (std::size_t layer = 0; layer < (info.whole_net ? 1 : a.depth); ++layer) {
    for (const LayerPart& part : layer_parts(a, layer))
      modules.push_back(layer_module(part, d, extras));
    in_range("the number of modules", modules.size(), 0, limits::modules);
  }

  if (a.time_symmetric && !(a.order != 0 && a.depth == 1 && info.time_symmetric))
    modules = {std::make_shared<TimeSymmetric>(ModuleConfig{.d = d, .parts = modules})};
  const ModuleConfig repeated{.d = d, .sublayers = a.substeps, .degree = a.order, .parts = modules};
  if (a.order != 0) {
    modules = {std::make_shared<Composition>(repeated)};
  } else if (a.substeps > 1) {
    modules = {std::make_shared<Substeps>(repeated)};
  }
  if (a.linear_start) {
    modules.insert(modules.begin(), layer_module({{.model = "linear",
                                                   .sublayers = linear_factors,
                                                   .activation = ModuleConfig().activation,
                                                   .built_in = true},
                                                  Side::up},
                                                 d, extras));
  }
  return SympNet(modules, seed);
}

}  // namespace detail

SympNet make_sympnet(const Architecture& architecture, std::size_t d, std::uint64_t seed) {
  return detail::build_net(architecture, d, {}, seed);
}

Model make_model(const Architecture& architecture, std::size_t d, std::uint64_t seed) {
  return {make_sympnet(architecture, d, seed)};
}

}  // namespace sympnet
