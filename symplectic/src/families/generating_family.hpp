#pragma once

#include "families/common.hpp"
#include "families/generating_fit.hpp"
#include "model/velocity_links.hpp"

namespace sympnet::detail {

/// Generating functions. Composed, they are exact for a polynomial H, separable or not. After a
/// linear map, one least-squares solve trains them.
class GeneratingFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    // For velocities, the family gyroscopic has the same chart and far fewer weights.
    if (problem.brief || data.d() > largest_flow_d ||
        data.dynamics.coordinates == Coordinates::velocities)
      return {};
    std::vector<Design> designs = shapes({.model = "generating", .built_in = true}, problem);
    if (!fills_region(data)) std::erase_if(designs, std::mem_fn(&Design::solved_directly));
    return designs;
  }

  std::vector<Design> shapes(const Architecture& asked,
                             const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    std::vector<Design> designs;
    if (data.d() <= largest_flow_d && data.sampling != Sampling::map &&
        data.dynamics.angles.empty() && !asked.linear_start) {
      designs.push_back(
          built_in_design(data, {.model = "generating", .depth = 1, .degree = 4, .order = 6}));
      if (data.dynamics.coordinates == Coordinates::velocities &&
          data.dynamics.observed == Observed::state)
        designs.back().frame.chart = constant_chart();
    }
    if (data.dynamics.plain() && takes_linear_start(data)) {
      designs.push_back(built_in_design(data, {.model = "generating", .linear_start = true}));
      designs.back().solved_directly = true;
    }
    return designs;
  }

  std::vector<Design> larger(const Design& design, const SearchProblem& problem) const override {
    return without_change(Family::larger(design, problem), [&](Design& grown) {
      if (!fills_region(problem.data)) grown.architecture.degree = design.architecture.degree;
    });
  }

  std::optional<Solution> solve(const Task& task) const override {
    const auto degree_in = [&](double seconds) {
      return affordable_degree(task.training.d(), task.training.pair_count(), seconds);
    };
    const std::size_t degree = degree_in(task.seconds);
    if (task.earlier_seconds > 0 && degree <= degree_in(task.earlier_seconds)) return std::nullopt;

    Model linear = task.model;
    linear.net = SympNet({task.model.net.modules()[0]}, Blank());
    const std::span<double> start = linear.parameters().values();
    std::copy_n(task.model.parameters().values().begin(), start.size(), start.begin());
    const std::optional<GeneratingFit> fitted =
        fit_generating(linear, task.training, task.validation, degree);
    if (!fitted) return std::nullopt;

    Solution solution{task.design,
                      {start.begin(), start.end()},
                      fitted->summary,
                      degree == degree_in(INFINITY) || fitted->degree + 2 < degree};
    solution.design.architecture.degree = fitted->degree;
    solution.parameters.insert(solution.parameters.end(), fitted->coefficients.begin(),
                               fitted->coefficients.end());
    return solution;
  }

 private:
  static constexpr std::size_t largest_flow_d = 3;
};

}  // namespace sympnet::detail
