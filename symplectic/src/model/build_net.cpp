#include "model/build_net.hpp"

#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/registry.hpp>

#include <sympnet/symplectic/detail/type_names.hpp>
#include "model/module_sizes.hpp"
#include "modules/periodic.hpp"
#include "require.hpp"

namespace sympnet {
namespace detail {
namespace {

ModulePtr layer_module(const std::string& type, const Architecture& a, std::size_t d, Side side,
                       const NetExtras& extras) {
  const DefaultSizes used = default_sizes(type, a.degree);
  ModuleConfig config{.d = d,
                      .side = side,
                      .width = used.width != 0 ? a.width : 0,
                      .sublayers = used.sublayers != 0 ? a.sublayers : 0,
                      .degree = used.degree != 0 ? a.degree : 0,
                      .activation = used.activation ? a.activation : "sigmoid",
                      .spread = a.spread,
                      .settings = a.settings};
  ModulePtr module = make_module(type, config);
  const std::size_t angles = extras.rates.size() - std::ranges::count(extras.rates, 0.0);
  if (angles == 0) return module;
  const Settings circle = PeriodicShear::settings_for(extras.rates, extras.torque);
  if (means_ours(type, "mechanical")) {
    config.settings.insert(circle.begin(), circle.end());
    return make_module(type, config);
  }
  if (dynamic_cast<const Shear*>(module.get()) == nullptr) {
    fail(
        "the module type '{}' cannot be exactly periodic in an angle, as it is not a shear; choose "
        "g, polynomial or another shear",
        spoken_name(type));
  }
  if (module->scaling_needs().uniform) {
    fail("the module type '{}' cannot take angles, as it reads its positions as places in space",
         spoken_name(type));
  }
  if (module->config().side == Side::low) return module;
  config.d += angles;
  return make_module(reserved_name("periodic"),
                     {.d = d, .settings = circle, .parts = {make_module(type, config)}});
}

std::vector<ModulePtr> stacked_layers(const Architecture& a, std::size_t d,
                                      const NetExtras& extras) {
  std::vector<ModulePtr> modules;
  for (std::size_t layer = 0; layer < a.depth; ++layer) {
    const Side side = layer % 2 == 0 ? Side::up : Side::low;
    if (a.model == "la") {
      modules.push_back(layer_module("linear", a, d, Side::up, extras));
      if (layer + 1 < a.depth) modules.push_back(layer_module("activation", a, d, side, extras));
      continue;
    }
    for (const std::string& type : layer_types(a.model == "g" ? "gradient" : a.model)) {
      modules.push_back(layer_module(type, a, d, side, extras));
      in_range("the number of modules", modules.size(), 0, limits::modules);
    }
  }
  return modules;
}

}  // namespace

SympNet build_net(const Architecture& architecture, std::size_t d, const NetExtras& extras,
                  std::uint64_t seed) {
  constexpr std::size_t linear_factors = 10;  // Nine suffice, but they may begin on either side.
  const Architecture a = with_defaults(architecture);
  if (a.model == "hnn") fail("make_sympnet: an hnn is not a SympNet; use make_model");
  std::vector<ModulePtr> modules = stacked_layers(a, d, extras);
  const auto wrap = [&](const std::string& type, std::size_t sublayers = 0,
                        std::size_t degree = 0) {
    modules = {
        make_module(type, {.d = d, .sublayers = sublayers, .degree = degree, .parts = modules})};
  };
  // A single midpoint step is time-symmetric as it is.
  const bool symmetric = a.order != 0 && a.depth == 1 && means_ours(a.model, "generating");
  if (a.time_symmetric && !symmetric) wrap("time-symmetric");
  if (a.order != 0) {
    wrap(reserved_name("composition"), a.substeps, a.order);
  } else if (a.substeps > 1) {
    wrap("substeps", a.substeps);
  }
  if (a.linear_start) {
    modules.insert(modules.begin(),
                   layer_module("linear", {.sublayers = linear_factors}, d, Side::up, extras));
  }
  return SympNet(modules, seed);
}

}  // namespace detail

SympNet make_sympnet(const Architecture& architecture, std::size_t d, std::uint64_t seed) {
  return detail::build_net(architecture, d, {}, seed);
}

Model make_model(const Architecture& architecture, std::size_t d, std::uint64_t seed) {
  const Architecture a = with_defaults(architecture);
  if (a.model == "hnn") return {Hnn(d, a.depth, a.width, a.activation, seed)};
  return {make_sympnet(a, d, seed)};
}

}  // namespace sympnet
