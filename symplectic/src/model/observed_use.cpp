#include <algorithm>
#include <bit>
#include <sympnet/symplectic/detail/observed_use.hpp>

#include "model/layers.hpp"

namespace sympnet::detail {
namespace {

/// The bits of a module's first weights, of what it says of itself, and of a step each way with
/// other weights, on both sides. Empty if it cannot be built or run.
std::vector<std::uint64_t> behaviour_of(const Architecture& type, std::size_t d) {
  std::vector<std::uint64_t> bits;
  const auto note = [&](double value) { bits.push_back(std::bit_cast<std::uint64_t>(value)); };
  try {
    for (const Side side : {Side::up, Side::low}) {
      SympNet net({make_part({type, side}, config_of({type, side}, d))});
      Random random(0);
      for (double& value : net.parameters().values()) {
        note(value);
        value += random.uniform(0.1, 0.5);
      }
      Array x = zeros({2 * d});
      for (double& entry : x.storage()) entry = random.uniform(0.5, 1.5);
      const Array y = net(x, 0.7);
      std::ranges::for_each(y.storage(), note);
      const SymplecticModule& module = *net.modules()[0];
      const Array back = module.has_inverse() ? inverse(net)(y, 0.7) : x;
      std::ranges::for_each(back.storage(), note);
      const auto [uniform, keep_origin, bounded] = module.scaling_needs();
      for (const bool claim : {module.affine(), uniform, keep_origin, bounded}) note(claim ? 1 : 0);
    }
  } catch (const std::exception&) {
    return {};
  }
  return bits;
}

/// A type that no small d suits is taken to read everything.
ModuleInfo observed_sizes(const Architecture& type) {
  ModuleInfo info = model_info(type);
  if (declared_info(type)) return info;
  for (const std::size_t d : {2, 1, 3, 4, 6}) {
    const std::vector<std::uint64_t> usual = behaviour_of(type, d);
    if (usual.empty()) continue;
    const auto ignores = [&](auto Architecture::*field, const auto& value) {
      Architecture other = type;
      other.*field = value;
      return behaviour_of(other, d) == usual;
    };
    if (ignores(&Architecture::width, type.width + 1)) info.width = 0;
    if (ignores(&Architecture::sublayers, type.sublayers + 1)) info.sublayers = 0;
    if (ignores(&Architecture::degree, type.degree + 1)) info.degree = 0;
    if (ignores(&Architecture::activation, type.activation == "tanh" ? "sigmoid" : "tanh"))
      info.activation.clear();
    break;
  }
  return info;
}

/// It may ask for a setting that does not show in one step, or read the map without asking.
bool is_seen_to_read(Architecture type, const std::string& name, std::size_t d) {
  Settings settings = std::exchange(type.settings, {});
  type = with_defaults(type);
  type.settings = std::move(settings);
  const SettingsWatch watch;
  const std::vector<std::uint64_t> usual = behaviour_of(type, d);
  if (usual.empty() || watch.names.contains(name)) return true;
  type.settings.remove(name);
  return behaviour_of(type, d) != usual;
}

}  // namespace

Architecture without_unread_sizes(Architecture filled) {
  std::vector<ModuleInfo> infos;
  for (const Architecture& type : joined_types(filled)) infos.push_back(observed_sizes(type));
  const auto unread = [&](auto ModuleInfo::*field) {
    return std::ranges::all_of(
        infos, [&](const ModuleInfo& info) { return info.*field == ModuleInfo().*field; });
  };
  if (unread(&ModuleInfo::width)) filled.width = 0;
  if (unread(&ModuleInfo::sublayers)) filled.sublayers = 0;
  if (unread(&ModuleInfo::degree)) filled.degree = 0;
  if (unread(&ModuleInfo::activation)) filled.activation.clear();
  return filled;
}

bool reads_setting(const Architecture& architecture, const std::string& name, std::size_t d) {
  return std::ranges::any_of(joined_types(architecture), [&](const Architecture& type) {
    const std::optional<ModuleInfo> info = declared_info(type);
    return info ? std::ranges::count(info->settings, name, &SettingInfo::name) > 0
                : is_seen_to_read(type, name, d);
  });
}

// The spread acts only on the first parameters, so two fresh models show whether it is used.
bool spread_matters(Architecture architecture, std::size_t d) {
  const Model asked = make_model(architecture, d);
  architecture.spread /= 2;
  const Model other = make_model(architecture, d);
  return !std::ranges::equal(asked.parameters().values(), other.parameters().values());
}

}  // namespace sympnet::detail
