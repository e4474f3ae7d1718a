#pragma once

#include <sympnet/symplectic/model.hpp>

// What the name in an Architecture stands for: one of the paper's nets, a module type, or types
// that are joined by '+'.

namespace sympnet::detail {

/// One module of a layer.
struct LayerPart {
  Architecture architecture;  ///< With the name of its type alone, and no size that the type says
                              ///< it ignores.
  Side side;
};

/// The modules of layer `layer` of `filled`, which has its defaults.
std::vector<LayerPart> layer_parts(const Architecture& filled, std::size_t layer);

/// `architecture` for each of the names that '+' joins in it.
std::vector<Architecture> joined_types(const Architecture& architecture);

/// What the single name in `architecture` says of itself, if that covers its sizes and settings.
std::optional<ModuleInfo> declared_info(const Architecture& architecture);

/// Whether that name means a type that the program registered.
bool is_own_type(const Architecture& architecture);

ModuleConfig config_of(const LayerPart& part, std::size_t d);
ModulePtr make_part(const LayerPart& part, const ModuleConfig& config);

}  // namespace sympnet::detail
