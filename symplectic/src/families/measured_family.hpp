#pragma once

#include "evaluate/moments.hpp"
#include "families/common.hpp"

namespace sympnet::detail {

/// Small flows, which is what wins on measured data. They start with few terms, and grow by one
/// degree at a time.
class MeasuredFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    if (!data.measured()) return {};
    const Dynamics& dynamics = data.dynamics;
    const bool signals = dynamics.observed == Observed::signals, angles = !dynamics.angles.empty();
    // The integrator must follow a step that moves the state by this many deviations.
    constexpr double short_step = 0.1, long_step = 0.45;
    const double moved = resting_error(data);
    std::vector<Design> designs;
    const auto add = [&](Architecture a) {
      a.order = moved > long_step ? 6 : moved > short_step ? 4 : 2;
      a.substeps = moved > 2 * long_step ? 2 : 1;
      if (a.depth == 0) a.depth = 1;
      designs.push_back(built_in_design(data, a));
    };
    const std::size_t degree = signals || angles || data.d() > 3 ? 2 : 4;
    add({.model = "polynomial", .depth = 2, .degree = degree, .settings = {{"newtonian", 1}}});
    if (!signals && data.d() <= 4 && (data.d() > 1 || !problem.brief)) {
      add({.model = "mechanical", .degree = angles ? 1U : 2U, .settings = {{"linkage", 1}}});
      for (LinkConfig& link : designs.back().frame.chart) {
        if (!link.depth) link.width = 0;  // For velocities, the chart takes the module's mass.
      }
    }
    if (problem.brief) return designs;
    if (!angles && data.d() <= 2 && dynamics.observed != Observed::positions)
      add({.model = "generating", .degree = 2});
    add({.model = "g",
         .depth = 2,
         .width = 2 + 2 * potential_inputs(data),
         .activation = "tanh",
         .spread = 0.5});
    return designs;
  }

  std::vector<Design> larger(const Design& design, const SearchProblem& problem) const override {
    std::vector<Design> designs = Family::larger(design, problem);
    const auto higher = std::ranges::find_if(designs, [&](const Design& other) {
      return other.architecture.degree > design.architecture.degree;
    });
    if (higher != designs.end()) --designs.insert(higher, Design(*higher))->architecture.degree;
    return designs;
  }
};

}  // namespace sympnet::detail
