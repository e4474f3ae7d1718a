#pragma once

#include "families/common.hpp"
#include "modules/field.hpp"

namespace sympnet::detail {

/// Local energies on a grid: a wave equation, a lattice with nonlinear bonds, and one that mixes p
/// and q. Unasked, it tries a line with both kinds of ends.
class FieldFamily : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    constexpr std::size_t large_d = 48;
    if (problem.data.d() < large_d || !may_be_many_bodies(problem.data)) return {};
    std::vector<Design> designs =
        shapes({.model = "field", .settings = {{"periodic", 1}}, .built_in = true}, problem);
    std::ranges::move(shapes({.model = "field", .built_in = true}, problem),
                      std::back_inserter(designs));
    return designs;
  }

  std::vector<Design> shapes(const Architecture& asked,
                             const SearchProblem& problem) const override {
    std::vector<Design> designs =
        flows_under(asked, problem.data,
                    {{{"reach", 1}}, {{"mixing", 1}, {"reach", 2}}, {{"bonds", 1}, {"reach", 1}}});
    for (Design& design : designs) {
      design.architecture.activation = asked.activation;
      design.architecture.order = 2;
    }
    return designs;
  }

  std::vector<Design> larger(const Design& design, const SearchProblem& problem) const override {
    std::vector<Design> designs = Family::larger(design, problem);
    // Each of these sizes caps what the others can gain.
    Design all = design;
    for (const Design& other : designs) {
      all.architecture.degree = std::max(all.architecture.degree, other.architecture.degree);
      all.architecture.order = std::max(all.architecture.order, other.architecture.order);
      all.frame.degree = std::max(all.frame.degree, other.frame.degree);
    }
    designs.insert(designs.begin(), std::move(all));
    // The shortest waves may outrun a step, which a higher order does not cure.
    Design finer = design;
    std::size_t& substeps = finer.architecture.substeps;
    substeps = std::max<std::size_t>(2 * substeps, 4);
    if (substeps <= problem.options.largest_substeps)
      designs.insert(designs.begin(), std::move(finer));
    Design farther = design;
    Settings& settings = farther.architecture.settings;
    settings["reach"] = 2 * settings.get("reach", 1);
    if (FieldModule::fits(problem.data.d(), settings)) designs.push_back(std::move(farther));
    return designs;
  }
};

}  // namespace sympnet::detail
