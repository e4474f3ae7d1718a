#include "fit/candidates.hpp"

#include <algorithm>
#include <cmath>

#include <sympnet/symplectic/detail/type_names.hpp>
#include "fit/chart_candidates.hpp"
#include "fit/net_list.hpp"
#include "model/module_sizes.hpp"
#include "modules/monomials.hpp"

namespace sympnet::detail {
namespace {

/// One potential and one kinetic energy of this type, composed into the flow of their sum.
Architecture as_flow(Architecture a) {
  a.depth = 2;
  a.order = 6;
  if (a.activation.empty()) a.activation = "tanh";
  return a;
}

/// The energy of a linkage is a few sines of its angles and their differences. A narrow net leaves
/// little room to fit the errors of a sensor, and a wide one is seldom caught in a local minimum.
/// Each stage is implicit, so the order is low. But at 2, a net bends to make up for the
/// integrator, and under sensor errors single steps do not show that a higher one would help.
Architecture mechanical_flow(const Dataset& data, bool narrow) {
  const std::size_t variables = data.d() + data.dynamics.angles.size();
  return {.model = reserved_name("mechanical"),
          .depth = 1,
          .width = narrow ? 2 * variables : 4 + 4 * variables,
          .order = 4,
          .settings = {{"waves", 1}}};
}

/// Exact for a quadratic potential and a magnetic or Coriolis field that is linear in q.
Architecture magnetic_flow(const Dataset& data) {
  Architecture a = mechanical_flow(data, true);
  a.width = 0;
  a.degree = 2;
  a.settings = {{"magnetic", 1}};
  return a;
}

/// Exact for a quartic H, separable or not.
Architecture generating_flow() {
  return {.model = reserved_name("generating"), .depth = 1, .degree = 4, .order = 6};
}

bool takes_generating_flow(const Dataset& data) {
  return data.d() <= 3 && data.sampling != Sampling::map && data.dynamics.angles.empty() &&
         data.dynamics.coordinates != Coordinates::velocities;
}

bool takes_linear_start(const Dataset& data) {
  return data.sampling != Sampling::variable_step && data.dynamics.angles.empty() &&
         data.dynamics.coordinates != Coordinates::general;
}

bool takes_generating_function(const Dataset& data) {
  return data.dynamics.plain() && takes_linear_start(data);
}

/// The types that are meant for flows choose their own shape where the user left it open.
std::vector<Architecture> own_variants(const Dataset& data, const Architecture& asked) {
  const std::string type = stored_name(asked.model);
  if (!is_reserved(type) || asked.depth + asked.width + asked.degree + asked.order > 0 ||
      asked.substeps > 1 || asked.time_symmetric) {
    return {};
  }
  std::vector<Architecture> variants;
  if (type == reserved_name("generating")) {
    if (takes_generating_function(data)) variants.emplace_back(asked).linear_start = true;
    if (takes_generating_flow(data) && asked.settings.empty())
      variants.push_back(generating_flow());
    return variants;
  }
  if (type == reserved_name("mechanical")) {
    std::vector starts{mechanical_flow(data, false), mechanical_flow(data, true)};
    for (Architecture& a : starts) {
      for (const auto& [name, value] : asked.settings) a.settings[name] = value;
    }
    return starts;
  }
  const auto add = [&](Settings defaults) {
    Architecture a = as_flow(asked);
    a.settings.merge(defaults);
    if (std::ranges::count(variants, a.settings, &Architecture::settings) == 0)
      variants.push_back(a);
  };
  if (type == reserved_name("chain")) {
    add({});
    add({{"sites", 1}});
    if (data.d() <= 128) add({{"masses", 1}, {"sites", 1}});
  }
  for (std::size_t k = 3; type == reserved_name("pairs") && k > 0; --k) {
    if (data.d() % k == 0 && data.d() > k) add({{"dimension", static_cast<double>(k)}});
  }
  if (variants.empty()) add({});
  return variants;
}

std::vector<Design> asked_designs(const Dataset& data, const Architecture& asked) {
  std::vector<Design> designs;
  for (const Architecture& a : own_variants(data, asked)) {
    designs.push_back(design_for(data, a));
    designs.back().may_grow = true;
  }
  if (!designs.empty()) return designs;
  for (const Architecture& a : net_list(asked, data.d(), data.pair_count(), false)) {
    designs.push_back(design_for(data, a));
  }
  return designs;
}

/// Small models that are exact, or nearly so, for the systems that they suit.
std::vector<Design> structured_designs(const Dataset& data, bool brief) {
  const std::size_t d = data.d(), variables = d + data.dynamics.angles.size();
  std::vector<Design> designs;
  const auto add = [&](const Architecture& a) -> Design& {
    return designs.emplace_back(design_for(data, a));
  };
  std::size_t degree = 4;
  while (degree > 1 && Monomials::count(variables, degree) > 150) --degree;
  const Architecture polynomial{.model = reserved_name("polynomial"), .degree = degree};
  if (degree > 1) add(as_flow(polynomial));
  if (!brief && takes_generating_flow(data)) add(generating_flow());
  if (d <= 8) add(as_flow({.model = "g", .width = 2 + 4 * variables, .spread = 0.5}));
  if (!data.dynamics.angles.empty() && degree > 1 && !designs[0].torque)
    add(as_flow(polynomial)).torque = true;
  if (data.sampling == Sampling::map && degree > 2)
    add(polynomial).architecture.depth = 3;  // Kicks.
  const bool velocities = data.dynamics.coordinates == Coordinates::velocities;
  if (d <= 4 && data.sampling != Sampling::map && (velocities || !brief)) {
    add(mechanical_flow(data, false));
    if (velocities && !brief) add(mechanical_flow(data, true));
    if (velocities && !brief && d > 1) add(magnetic_flow(data));
  }
  if (brief || !fills_region(data)) return designs;
  if (d <= 3 && takes_generating_function(data))
    add({.model = reserved_name("generating"), .linear_start = true});
  if (d <= 4 && data.dynamics.angles.empty()) {
    add({.model = "polynomial-ridge",
         .depth = 4 + 10 * d,
         .degree = 4,
         .time_symmetric = data.sampling == Sampling::variable_step,
         .linear_start = takes_linear_start(data)});
  }
  return designs;
}

std::vector<Design> net_designs(const Dataset& data, bool brief) {
  const bool uneven = data.sampling == Sampling::variable_step,
             angles = !data.dynamics.angles.empty();
  const bool declared = angles && !data.dynamics.angles[0].recognised;
  // A few orbits may visit only a few phases, and a net is free to drift between those unless it is
  // like a flow: time-symmetric, and a power of a map near the identity.
  const bool flow = !brief && data.sampling != Sampling::map && !fills_region(data);
  std::vector<Design> designs;
  bool fallback = angles && !declared && !brief;
  for (const Architecture& a : net_list({}, data.d(), data.pair_count() / data.stride, uneven)) {
    if (a.model == "la" || (flow && !a.time_symmetric)) continue;
    Design design = design_for(data, a);
    if (angles && a.model != "g") {
      if (!std::exchange(fallback, false)) continue;
      design.recognised_angles = false;
    }
    if (flow) design.architecture.substeps = std::max<std::size_t>(a.substeps, 2);
    designs.push_back(design);
    if (brief) break;
  }
  return designs;
}

}  // namespace

bool fills_region(const Dataset& data) {
  return data.trajectories.size() >= 8 || data.pair_count() >= 1000 * data.d();
}

std::vector<Design> candidate_designs(const Dataset& dataset, const Architecture& asked,
                                      bool brief) {
  std::vector<Design> designs;
  if (is_unspecified(asked)) {
    designs = structured_designs(dataset, brief);
    for (const Design& design : net_designs(dataset, brief)) designs.push_back(design);
    for (Design& design : designs) design.may_grow = true;
  } else {
    designs = asked_designs(dataset, asked);
  }
  return dataset.dynamics.coordinates == Coordinates::general
             ? with_charts(dataset, designs, is_unspecified(asked))
             : designs;
}

bool needs_warm_up(const Design& design) {
  const std::string type = stored_name(design.architecture.model);
  return type != "polynomial-ridge" && type != reserved_name("polynomial") &&
         type != reserved_name("generating") && type != reserved_name("mechanical");
}

bool is_solved_directly(const Design& design) {
  const Architecture& a = design.architecture;
  return design.may_grow && a.order == 0 && means_ours(a.model, "generating");
}

}  // namespace sympnet::detail
