#pragma once

#include "modules/curve.hpp"

namespace sympnet::detail {

/// "pairs": bodies with `dimension` coordinates each, one body after another. If `up`,
/// V = Σ gᵢ·gⱼ·f(log‖qᵢ − qⱼ‖²) over the pairs, with learned charges g; if `low`, the kinetic
/// energy with learned masses. Both keep momentum and angular momentum.
class PairsModule : public PotentialShear {
 public:
  static ModuleInfo info() {
    return {.depth = 2,
            .width = 6,
            .activation = "sigmoid",
            .settings = {{"dimension", "the coordinates of a body: 1, 2 or 3"}}};
  }

  explicit PairsModule(const ModuleConfig& config) : PotentialShear(config), curve_(config) {
    const double dimension =
        config.settings.get("dimension", d() % 3 == 0 && d() > 6 ? 3 : 2 - d() % 2);
    const bool whole = dimension == 1 || dimension == 2 || dimension == 3;
    dimension_ = whole ? static_cast<std::size_t>(dimension) : 1;
    bodies_ = d() / dimension_;
    if (!whole || bodies_ < 2 || d() % dimension_ != 0) {
      fail(
          "pairs needs two or more bodies in 1, 2 or 3 dimensions, but d is {} and the setting "
          "'dimension' is {}",
          d(), dimension);
    }
    if (config.side == Side::low) {
      add_parameter("inverse_mass", {bodies_}, init::zeros());
    } else {
      add_parameter("charge", {bodies_}, init::constant(1));
      add_part("f", curve_);
    }
  }

  Var potential(const Weights& w, const Var& x) const override {
    const Var rows = reshape(x, {bodies_, dimension_});
    if (config().side == Side::low) return 0.5 * dot(w["inverse_mass"], sum(square(rows), 1));
    std::vector<Var> squares, charges;
    for (std::size_t k = 1; k < bodies_; ++k) {  // Each body with the k-th after it.
      squares.push_back(sum(square(slice(rows, k, bodies_) - slice(rows, 0, bodies_ - k)), 1));
      charges.push_back(slice(w["charge"], k, bodies_) * slice(w["charge"], 0, bodies_ - k));
    }
    return dot(concat(charges), curve_(w.scope("f"), log(concat(squares))));
  }

  ScalingNeeds scaling_needs() const override { return {.uniform = true, .keep_origin = true}; }

 private:
  Curve curve_;
  std::size_t dimension_, bodies_;
};

}  // namespace sympnet::detail
