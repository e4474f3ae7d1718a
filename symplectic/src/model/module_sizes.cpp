#include "model/module_sizes.hpp"

#include <algorithm>
#include <bit>
#include <sympnet/symplectic/detail/settings_text.hpp>
#include <sympnet/symplectic/registry.hpp>

namespace sympnet::detail {
namespace {

/// The bits of a module's first weights and of one step with others, on both sides. Empty if it
/// cannot be built or run.
std::vector<std::uint64_t> behaviour_of(const std::string& type, ModuleConfig config) {
  std::vector<std::uint64_t> bits;
  const auto note = [&](double value) { bits.push_back(std::bit_cast<std::uint64_t>(value)); };
  try {
    for (const Side side : {Side::up, Side::low}) {
      config.side = side;
      SympNet net({make_module(type, config)});
      Random random(0);
      for (double& value : net.parameters().values()) {
        note(value);
        value += random.uniform(0.1, 0.5);
      }
      Array x = zeros({2 * config.d});
      for (double& entry : x.storage()) entry = random.uniform(0.5, 1.5);
      const Array y = net(x, 0.7);
      std::ranges::for_each(y.storage(), note);
    }
  } catch (const std::exception&) {
    return {};
  }
  return bits;
}

/// A type that no small d suits is taken to use everything.
DefaultSizes sizes_used_by(const std::string& type, const Architecture& a) {
  DefaultSizes used = default_sizes(type, a.degree);
  if (used.built_in) return used;
  for (const std::size_t d : {2, 1, 3, 4, 6}) {
    const ModuleConfig config{.d = d,
                              .width = a.width,
                              .sublayers = a.sublayers,
                              .degree = a.degree,
                              .activation = a.activation,
                              .spread = a.spread,
                              .settings = a.settings};
    const std::vector<std::uint64_t> usual = behaviour_of(type, config);
    if (usual.empty()) continue;
    const auto reads = [&](auto ModuleConfig::*field, const auto& value) {
      ModuleConfig other = config;
      other.*field = value;
      return behaviour_of(type, other) != usual;
    };
    if (!reads(&ModuleConfig::width, a.width + 1)) used.width = 0;
    if (!reads(&ModuleConfig::sublayers, a.sublayers + 1)) used.sublayers = 0;
    if (!reads(&ModuleConfig::degree, a.degree + 1)) used.degree = 0;
    used.activation = reads(&ModuleConfig::activation, a.activation == "tanh" ? "sigmoid" : "tanh");
    break;
  }
  return used;
}

}  // namespace

bool takes_activation(const std::string& model) { return default_sizes(model).activation; }

bool takes_setting(const std::string& model, const std::string& name) {
  return std::ranges::any_of(layer_types(model), [&](const std::string& type) {
    const DefaultSizes sizes = default_sizes(type);
    return !sizes.built_in || std::ranges::count(sizes.settings, name) > 0;
  });
}

// The spread acts only on the first parameters, so two fresh models show whether it is used.
bool spread_matters(Architecture architecture, std::size_t d) {
  const Model asked = make_model(architecture, d);
  architecture.spread /= 2;
  const Model other = make_model(architecture, d);
  return !std::ranges::equal(asked.parameters().values(), other.parameters().values());
}

Architecture without_unused_sizes(Architecture filled) {
  std::vector<DefaultSizes> used;
  for (const std::string& type : layer_types(filled.model))
    used.push_back(sizes_used_by(type, filled));
  const auto unused = [&](auto DefaultSizes::*field) {
    return std::ranges::all_of(used, [&](const DefaultSizes& sizes) { return !(sizes.*field); });
  };
  if (unused(&DefaultSizes::width)) filled.width = 0;
  if (unused(&DefaultSizes::sublayers)) filled.sublayers = 0;
  if (unused(&DefaultSizes::degree)) filled.degree = 0;
  if (unused(&DefaultSizes::activation)) filled.activation.clear();
  return filled;
}

}  // namespace sympnet::detail
