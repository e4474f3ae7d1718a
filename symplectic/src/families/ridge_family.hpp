#pragma once

#include "families/common.hpp"
#include "families/constant_tensor.hpp"

namespace sympnet::detail {

/// Polynomials of single linear forms.
class PolynomialRidgeFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    std::vector<Design> designs;
    if (problem.brief || !data.dynamics.angles.empty()) return designs;
    if (data.d() <= 4 && fills_region(data)) {
      designs.push_back(
          built_in_design(data, {.model = "polynomial-ridge",
                                 .depth = 4 + 10 * data.d(),
                                 .degree = 4,
                                 .time_symmetric = data.sampling == Sampling::variable_step,
                                 .linear_start = takes_linear_start(data)}));
    }
    if (data.dynamics.coordinates != Coordinates::general || !problem.rescaled) return designs;
    // Exact for an H that adds up functions of one form for each column, as those of Lotka and
    // Volterra do in logarithms. The spare ridge leads out of local minima.
    if (std::optional<GeneralChart> chart = chart_of_constant_tensor(data)) {
      chart->depth = std::min<std::size_t>(data.state_size(), 4);
      chart->degree = 1;
      designs.push_back(built_in_design(data, {.model = "polynomial-ridge",
                                               .depth = data.state_size() + 1,
                                               .degree = 8,
                                               .order = 4,
                                               .settings = {{"affine", 1}}}));
      designs.back().frame.chart = chart->links();
    }
    return designs;
  }

  /// A constant tensor needs only a linear chart, and a Casimir only shifts an affine ridge.
  std::vector<Design> larger(const Design& design, const SearchProblem& problem) const override {
    return without_change(Family::larger(design, problem), [&](Design& grown) {
      if (!design.architecture.settings.flag("affine")) return;
      grown.frame.chart = design.frame.chart;
      if (problem.data.dynamics.conditions.empty()) grown.frame.degree = design.frame.degree;
    });
  }
};

/// Unlike shears, ridges can follow an H that is not separable, at any step. They take no angles,
/// so they are also the fallback if an angle was recognised wrongly.
class GeneralizedRidgeFamily : public Family {
 public:
  static Architecture net(std::size_t d) {
    return {.model = "generalized-ridge",
            .width = narrow_width(d),
            .activation = "tanh",
            .time_symmetric = true,
            .spread = 0.5,
            .built_in = true};
  }

  std::vector<Design> propose(const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    const bool declared_angles = !std::ranges::all_of(data.dynamics.angles, &Angle::recognised);
    if (data.d() > 128 || declared_angles ||
        (problem.brief && data.sampling != Sampling::variable_step))
      return {};
    Design design = design_for(data, deep_net(net(data.d()), problem));
    design.recognised_angles = false;
    return {design};
  }
};

/// Small nets of single linear forms, which have few parameters at a larger d.
class NeuralRidgeFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    if (problem.brief || problem.data.d() > 8 || !problem.data.dynamics.angles.empty()) return {};
    const Architecture net{.model = "neural-ridge",
                           .width = 3,
                           .activation = "softplus",
                           .time_symmetric = true,
                           .spread = 0.5,
                           .built_in = true};
    return {design_for(problem.data, deep_net(net, problem))};
  }
};

}  // namespace sympnet::detail
