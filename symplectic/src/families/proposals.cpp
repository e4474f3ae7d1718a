#include "families/proposals.hpp"

#include <sympnet/symplectic/detail/observed_use.hpp>

#include <sympnet/symplectic/limits.hpp>
#include "families/chart_choices.hpp"
#include "families/polynomial_field.hpp"
#include "families/registry.hpp"
#include "families/ridge_family.hpp"
#include "families/type_family.hpp"
#include "model/layers.hpp"
#include "model/velocity_links.hpp"

namespace sympnet::detail {
namespace {

constexpr const char* usual_candidates = "default";

void add_proposals(const std::string& name, const std::shared_ptr<const Family>& family,
                   const std::vector<Design>& designs, std::vector<Proposal>& proposals) {
  for (const Design& design : designs) {
    const auto same = [&](const Proposal& earlier) { return earlier.design == design; };
    if (std::ranges::none_of(proposals, same)) proposals.push_back({name, family, design});
  }
}

/// A program's own name comes before ours, and a family before a module type.
std::shared_ptr<const Family> family_named(const std::string& name) {
  const bool ours = !is_own_type({name}) && family_registry().built_in().contains(name);
  return ours || family_registry().means_own(name) ? family_registry().get(name) : nullptr;
}

/// `asked` with that start of its weights, unless it has one, or none has an effect.
Architecture with_spread(Architecture asked, double spread, std::size_t d) {
  if (asked.spread != 0) return asked;
  asked.spread = spread;
  if (!spread_matters(asked, d)) asked.spread = 0;
  return asked;
}

std::vector<Proposal> variants_of(const SearchProblem& problem, const Architecture& given) {
  constexpr std::array spreads{1.0, 0.5, 1.0, 0.5};
  const Architecture asked = with_defaults(given);
  std::shared_ptr<const Family> family = family_named(asked.model);
  std::vector<Proposal> proposals;
  const bool open = given.depth + given.width + given.degree + given.order == 0 &&
                    given.substeps == 1 && !given.time_symmetric;
  if (family && open) add_proposals(asked.model, family, family->shapes(given, problem), proposals);
  if (!proposals.empty()) return proposals;
  family = std::make_shared<TypeFamily>(asked);
  for (const double spread : spreads) {
    Design design = design_for(problem.data, with_spread(asked, spread, problem.data.d()));
    design.may_grow = false;
    const Dynamics& dynamics = problem.data.dynamics;
    if (proposals.empty() && dynamics.coordinates == Coordinates::velocities &&
        dynamics.observed == Observed::state)
      design.frame.chart = constant_chart();
    proposals.push_back({asked.model, family, design});
  }
  return proposals;
}

/// The type `name`, with the activation of `asked` and those of its settings that the type reads.
Architecture candidate_type(const std::string& name, const Architecture& asked, std::size_t d) {
  const Architecture all{.model = name, .activation = asked.activation, .settings = asked.settings};
  Architecture type = all;
  for (const auto& setting : all.settings.texts()) {
    if (!reads_setting(all, setting.first, d)) type.settings.remove(setting.first);
  }
  return type;
}

std::vector<std::string> usual_families(const Dataset& data) {
  if (data.dynamics.volume) return {"volume"};
  if (data.d() > limits::dimension) return {"field"};
  return data.measured() ? std::vector<std::string>{"measured"} : default_families();
}

std::vector<Proposal> proposals_of_candidates(const SearchProblem& problem,
                                              const FitOptions& options) {
  std::vector<Proposal> proposals;
  std::map<std::string, std::string> unread = options.architecture.settings.texts();
  const auto add = [&](const std::string& name, const std::shared_ptr<const Family>& family) {
    if (!options.without.contains(name))
      add_proposals(name, family, family->propose(problem), proposals);
  };
  const std::vector<std::string> usual{usual_candidates}, types = model_names();
  for (const std::string& name : options.candidates.empty() ? usual : options.candidates) {
    if (name == usual_candidates) {
      for (const std::string& ours : usual_families(problem.data))
        add(ours, family_registry().get(ours, true));
      continue;
    }
    const std::size_t before = proposals.size();
    if (const std::shared_ptr<const Family> family = family_named(name)) add(name, family);
    if (proposals.size() > before ||
        std::ranges::count(proposals, name, &Proposal::family_name) > 0)
      continue;
    // A family that does not apply leaves its name to the module type, if there is one.
    if (family_named(name) && std::ranges::count(types, name) == 0) continue;
    const Architecture type = candidate_type(name, options.architecture, problem.data.d());
    for (const auto& setting : type.settings.texts()) unread.erase(setting.first);
    add(name, std::make_shared<TypeFamily>(type));
  }
  if (!unread.empty())
    fail("no module type among the candidates reads the setting '{}'", unread.begin()->first);
  if (proposals.empty())
    fail("none of the candidates applies to these data; add {}", usual_candidates);
  return proposals;
}

}  // namespace

void require_valid_candidates(const FitOptions& options) {
  const std::vector<std::string> families = family_names(), types = model_names(),
                                 rules = search_rules();
  for (const std::string& name : options.without) {
    if (std::ranges::count(families, name) + std::ranges::count(rules, name) == 0)
      fail("there is no family or rule '{}'; choose from {}, {}", name, fmt::join(families, ", "),
           fmt::join(rules, ", "));
  }
  if (options.candidates.empty()) return;
  if (!options.stages.empty() || options.start)
    fail(
        "candidates are for a search, so they cannot go with stages of your own or a model to "
        "start from");
  const Architecture& a = options.architecture;
  if (a != Architecture{.activation = a.activation, .settings = a.settings})
    fail(
        "the search chooses the shape of each candidate, so they take only an activation and "
        "settings");
  for (const std::string& name : options.candidates) {
    if (name == usual_candidates || std::ranges::count(families, name) > 0) continue;
    for (const Architecture& type : joined_types({name})) {
      if (std::ranges::count(types, type.model) > 0) continue;
      fail("unknown candidate '{}'; choose {}, a family ({}) or a module type ({})", type.model,
           usual_candidates, fmt::join(families, ", "), fmt::join(types, ", "));
    }
  }
}

std::vector<Proposal> proposals_for(const SearchProblem& problem, const FitOptions& options) {
  if (options.start) return {};
  const bool asked = options.candidates.empty() && options.architecture != Architecture();
  std::vector<Proposal> proposals = asked ? variants_of(problem, options.architecture)
                                          : proposals_of_candidates(problem, options);
  const Dynamics& dynamics = problem.data.dynamics;
  if (dynamics.coordinates != Coordinates::general || dynamics.volume) return proposals;
  return in_charts(proposals, problem, !options.without.contains("constant-tensor"));
}

// By default ridges, since the ∂ψ/∂h of shears is the field of a separable Hamiltonian.
Architecture architecture_for_derivatives(const Architecture& asked, std::size_t d,
                                          std::size_t count) {
  if (asked != Architecture()) return with_spread(with_defaults(asked), 1, d);
  return deep_net(GeneralizedRidgeFamily::net(d), d, count);
}

FitResult search_for_model(const Dataset& dataset, const FitOptions& options,
                           Supervisor& supervisor, const std::string& name, bool brief) {
  Arena arena{{dataset, options.search, brief, options.rescale}, options, supervisor,
              Split(dataset, options.search.validation),         nullptr, name};
  arena.criterion = make_criterion(arena.split, options, false);
  const std::vector<Proposal> proposals = proposals_for(arena.problem, options);
  std::optional<Dataset> filled;
  if (!options.without.contains("polynomial-orbits") && !dataset.measured())
    filled = filled_by_polynomial(arena.split, supervisor, name);
  if (filled) {
    arena.split.train_on(std::move(*filled));
    if (!brief)
      supervisor.note(
          "the data follow polynomial equations, so more orbits of those joined the training");
  }
  return race(arena, proposals);
}

}  // namespace sympnet::detail
