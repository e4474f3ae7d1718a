#include <fmt/ranges.h>

#include <algorithm>
#include <sympnet/nn/activation.hpp>
#include <sympnet/symplectic/detail/observed_use.hpp>
#include <sympnet/symplectic/detail/recorded_activation.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "model/layers.hpp"
#include "require.hpp"

namespace sympnet {
namespace {

/// A type that says nothing of itself may read any setting; a fit watches whether it does.
void require_declared_settings(const Architecture& a) {
  std::set<std::string> known;
  std::vector<std::string> listed;
  for (const Architecture& type : detail::joined_types(a)) {
    const std::optional<ModuleInfo> info = detail::declared_info(type);
    if (!info) return;
    for (const auto& [name, meaning] : info->settings) {
      if (known.insert(name).second) listed.push_back(fmt::format("{} ({})", name, meaning));
    }
  }
  if (listed.empty()) listed.emplace_back("none");
  for (const auto& setting : a.settings.texts()) {
    if (!known.contains(setting.first))
      detail::fail("the model {} has no setting '{}'; it has {}", a.model, setting.first,
                   fmt::join(listed, ", "));
  }
}

}  // namespace

Architecture with_defaults(Architecture a) {
  if (a.model.empty()) std::tie(a.model, a.built_in) = std::pair("g", true);
  for (const Architecture& type : detail::joined_types(a)) {
    if (model_info(type).depth == 0)
      detail::fail("'{}' only wraps other modules; choose from {}", type.model,
                   fmt::join(model_names(), ", "));
  }
  const ModuleInfo info = model_info(a);
  const auto fill = [](const char* name, std::size_t& size, std::size_t usual, std::size_t most) {
    detail::in_range(name, size, size == 0 ? 0 : 1, most);
    if (size == 0 || usual == 0) size = usual;
  };
  fill("depth", a.depth, info.depth, limits::depth);
  fill("width", a.width, info.width, limits::width);
  fill("sublayers", a.sublayers, info.sublayers, limits::sublayers);
  fill("degree", a.degree, info.degree, limits::degree);
  if (a.activation.empty())
    a.activation = info.activation.empty() ? ModuleConfig().activation : info.activation;
  find_activation(a.activation);
  detail::layer_parts(a, 0);
  require_declared_settings(a);
  if (a.order % 2 != 0 || a.order > 6)
    detail::fail("the order of a composition is {}, but must be 2, 4 or 6", a.order);
  a.time_symmetric = a.time_symmetric || a.order != 0;
  detail::in_range("substeps", a.substeps, 1, limits::sublayers);
  if (info.whole_net && (a.time_symmetric || a.substeps > 1 || a.linear_start)) {
    detail::fail(
        "the time-symmetric wrapper, substeps, an order and a linear start are for SympNets; {} is "
        "a whole net",
        a.model);
  }
  return a;
}

std::string describe(const Architecture& architecture) {
  const Architecture a = detail::without_unread_sizes(with_defaults(architecture));
  std::string text =
      fmt::format("{}{}, depth {}", a.time_symmetric ? "time-symmetric " : "", a.model, a.depth);
  if (a.width != 0) text += fmt::format(", width {}", a.width);
  if (a.sublayers != 0) text += fmt::format(", sublayers {}", a.sublayers);
  if (a.degree != 0) text += fmt::format(", degree {}", a.degree);
  if (!a.activation.empty()) text += ", " + detail::label_of(a.activation);
  if (a.spread != 0) text += fmt::format(", spread {:g}", a.spread);
  for (const auto& [name, value] : a.settings.texts()) text += fmt::format(", {}={}", name, value);
  if (a.order != 0) text += fmt::format(", order {}", a.order);
  if (a.substeps > 1) text += fmt::format(", {} substeps", a.substeps);
  if (a.linear_start) text += ", linear start";
  return text;
}

}  // namespace sympnet
