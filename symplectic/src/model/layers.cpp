#include "model/layers.hpp"

#include "modules/registry.hpp"

namespace sympnet {
namespace detail {
namespace {

using TypesAndSides = std::vector<std::pair<std::string, Side>>;

Side side_of_layer(std::size_t layer) { return layer % 2 == 0 ? Side::up : Side::low; }

struct NamedNet {
  ModuleInfo info;
  TypesAndSides (*layer)(std::size_t layer, std::size_t depth);
};

const std::map<std::string, NamedNet>& named_nets() {
  static const std::map<std::string, NamedNet> nets{
      {"la",
       {{.depth = 5, .sublayers = 4, .activation = "sigmoid"},
        [](std::size_t layer, std::size_t depth) {
          TypesAndSides types{{"linear", Side::up}};
          if (layer + 1 < depth) types.emplace_back("activation", side_of_layer(layer));
          return types;
        }}},
      {"g", {{.width = 16, .activation = "sigmoid"}, [](std::size_t layer, std::size_t) {
               return TypesAndSides{{"gradient", side_of_layer(layer)}};
             }}}};
  return nets;
}

const NamedNet* named_net(const Architecture& a) {
  const auto found = named_nets().find(a.model);
  return found == named_nets().end() || is_own_type(a) ? nullptr : &found->second;
}

/// What the single name in `a` says of itself, if anything.
std::optional<ModuleInfo> described_info(const Architecture& a) {
  if (const NamedNet* net = named_net(a)) return net->info;
  if (!is_own_type(a) && !module_registry().built_in().contains(a.model))
    fail("unknown model '{}'; choose from {}", a.model, fmt::join(model_names(), ", "));
  const ModuleType type = module_registry().get(a.model, a.built_in);
  if (!type.describe) return std::nullopt;
  return type.describe(
      {.width = a.width, .sublayers = a.sublayers, .degree = a.degree, .settings = a.settings});
}

}  // namespace

bool is_own_type(const Architecture& a) { return module_registry().means_own(a.model, a.built_in); }

std::vector<Architecture> joined_types(const Architecture& architecture) {
  Architecture unnamed = architecture;
  unnamed.model.clear();
  std::vector<Architecture> types{unnamed};
  for (const char c : architecture.model) {
    c == '+' ? types.push_back(unnamed) : types.back().model.push_back(c);
  }
  return types;
}

std::optional<ModuleInfo> declared_info(const Architecture& a) {
  std::optional<ModuleInfo> info = described_info(a);
  return info && info->reads_any ? std::nullopt : info;
}

std::vector<LayerPart> layer_parts(const Architecture& filled, std::size_t layer) {
  std::vector<LayerPart> parts;
  if (const NamedNet* net = named_net(filled)) {
    for (const auto& [type, side] : net->layer(layer, filled.depth)) {
      Architecture& own = parts.emplace_back(LayerPart{filled, side}).architecture;
      own.model = type;
      own.built_in = true;
    }
  } else {
    for (const Architecture& type : joined_types(filled)) {
      if (named_net(type) != nullptr || (type.model != filled.model && model_info(type).whole_net))
        fail("'+' joins module types, and '{}' is a whole net", type.model);
      parts.push_back({type, side_of_layer(layer)});
    }
  }
  for (LayerPart& part : parts) {
    Architecture& a = part.architecture;
    const ModuleInfo info = model_info(a);
    if (info.width == 0) a.width = 0;
    if (info.sublayers == 0) a.sublayers = 0;
    if (info.degree == 0) a.degree = 0;
    if (info.activation.empty()) a.activation = ModuleConfig().activation;
    if (!info.whole_net) a.depth = 0;
  }
  return parts;
}

ModuleConfig config_of(const LayerPart& part, std::size_t d) {
  const Architecture& a = part.architecture;
  return {.d = d,
          .side = part.side,
          .width = a.width,
          .sublayers = a.sublayers,
          .degree = a.degree,
          .activation = a.activation,
          .spread = a.spread,
          .settings = a.settings,
          .depth = a.depth};
}

ModulePtr make_part(const LayerPart& part, const ModuleConfig& config) {
  const Architecture& a = part.architecture;
  return make_module_of(module_registry().get(a.model, a.built_in), a.model, config);
}

}  // namespace detail

ModuleInfo model_info(const Architecture& architecture) {
  const bool joined = architecture.model.find('+') != std::string::npos;
  const ModuleInfo unknown{.reads_any = true};
  ModuleInfo info = joined ? unknown : detail::described_info(architecture).value_or(unknown);
  if (!info.reads_any) return info;
  info.width = 16;
  info.sublayers = 2;
  info.degree = 4;
  info.activation = "sigmoid";
  return info;
}

std::vector<std::string> model_names() {
  std::vector<std::string> names{"la", "g"};
  for (const std::string& type : module_types()) {
    if (std::ranges::count(names, type) == 0 && model_info({type}).depth > 0) names.push_back(type);
  }
  return names;
}

}  // namespace sympnet
