#pragma once

#include "modules/curve.hpp"

namespace sympnet::detail {

/// "chain": d bodies on a line. If `up`, V = Σ bond(qᵢ₊₁ − qᵢ), with q = 0 beyond the ends; if
/// `low`, the kinetic energy. Settings: `periodic` = 1 joins the ends, `sites` = 1 adds Σ site(qᵢ),
/// and `masses` = 1 gives each body a mass of its own.
class ChainModule : public PotentialShear {
 public:
  static ModuleInfo info() {
    return {.depth = 2,
            .width = 4,
            .activation = "sigmoid",
            .settings = {{"masses", "1 gives each body its own"},
                         {"periodic", "1 joins the ends"},
                         {"sites", "1 adds a potential of each position"}}};
  }

  explicit ChainModule(const ModuleConfig& config)
      : PotentialShear(config),
        curve_(config),
        periodic_(config.settings.flag("periodic")),
        sites_(config.settings.flag("sites")) {
    if (config.side == Side::low) {
      add_parameter("inverse_mass", {config.settings.flag("masses") ? d() : 1}, init::zeros());
      return;
    }
    add_part("bond", curve_);
    if (sites_) add_part("site", curve_);
  }

  Var potential(const Weights& w, const Var& x) const override {
    if (config().side == Side::low) return 0.5 * sum(w["inverse_mass"] * square(x));
    const Var wall = x.tape().constant(zeros({1}));
    const Var line = periodic_ ? concat({x, slice(x, 0, 1)}) : concat({wall, x, wall});
    const Var stretches = slice(line, 1, line.size()) - slice(line, 0, line.size() - 1);
    const Var bonds = sum(curve_(w.scope("bond"), stretches));
    return sites_ ? bonds + sum(curve_(w.scope("site"), x)) : bonds;
  }

  ScalingNeeds scaling_needs() const override { return {.uniform = true, .keep_origin = true}; }

 private:
  Curve curve_;
  bool periodic_, sites_;
};

}  // namespace sympnet::detail
