#pragma once

#include <string>
#include <vector>

namespace sympnet {

/// What a module keeps exact.
enum class Structure {
  symplectic,
  volume,   ///< |det J| = 1.
  nothing,  ///< As for a baseline.
};
std::string to_string(Structure structure);
Structure parse_structure(const std::string& name);

struct SettingInfo {
  std::string name, meaning;
};

/// What a module type says of itself, in `static ModuleInfo info()`. That may also take a
/// ModuleConfig, with the sizes that were asked for. Help, errors, sweeps and the search read it.
struct ModuleInfo {
  std::size_t depth = 6;  ///< The usual number of layers, or 0 for a type that only wraps others.

  /// The usual sizes, with 0 for those that it does not read.
  std::size_t width = 0, sublayers = 0, degree = 0;
  std::size_t largest_width = 256, largest_degree = 16;  ///< To which a search grows it.

  std::string activation;             ///< The usual one, or empty if it reads none.
  std::vector<SettingInfo> settings;  ///< Any other is refused.
  Structure preserves = Structure::symplectic;

  bool implicit = false;        ///< A step solves an equation, and may fail far from the data.
  bool time_symmetric = false;  ///< −h undoes h, and its error is of second order.
  /// False if it is linear in its outputs: then training has no flat region to leave.
  bool needs_warm_up = true;
  /// It makes itself periodic: the setting "rate i" is 2π over the turn of position i, if that is
  /// an angle, and "torque" = 1 asks for a constant force.
  bool takes_angles = false;
  bool whole_net = false;  ///< One module is the whole net, and reads the depth itself.
  /// It may read any size and setting, whatever is said above. Runs on a few states show which.
  bool reads_any = false;
  /// It sees no pairs, so it suits Dynamics::volume. "rate i" then counts through the whole state,
  /// and with the setting "odd" = 1, q has one entry more than p.
  bool unpaired = false;
};

}  // namespace sympnet
