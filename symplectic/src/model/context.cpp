#include "model/context.hpp"

#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "model/applications.hpp"
#include "modules/monomials.hpp"

namespace sympnet::detail {
namespace {

bool is_frame_parameter(const std::string& name) {
  return name.starts_with("chart.") || name.starts_with("friction.") ||
         name.starts_with("input.") || name.starts_with("observation.");
}

Var whole_power(const Var& x, std::size_t power) {
  return power == 1 ? x : x * whole_power(x, power - 1);
}

Var onto_unit_interval(const Var& x, double low, double high) {
  return (2 / (high - low)) * (x - (low + high) / 2);
}

/// c, c², c³, …, or for a positive c, which physics as often divides by, c, 1/c, c², 1/c², ….
Var condition_feature(const Var& c, const Interval& range, std::size_t index) {
  const Var z = onto_unit_interval(c, range.low, range.high);
  if (range.low <= 0) return whole_power(z, index);
  if (index % 2 == 1) return whole_power(z, (index + 1) / 2);
  return whole_power(onto_unit_interval(1 / c, 1 / range.high, 1 / range.low), index / 2);
}

}  // namespace

Context::Context(const Model& model) : ranges_(model.frame.ranges) {
  constexpr double most_terms = 16384;
  const std::size_t variables =
      ranges_.size() + (model.dynamics.volume ? 0 : model.state_size() % 2);
  const std::size_t waves = model.dynamics.period > 0 ? 1 + 2 * model.frame.harmonics : 1;
  if (Monomials::count(variables, model.frame.degree) * static_cast<double>(waves) > most_terms) {
    fail("a context of degree {} in {} variables has more than the limit of {} terms",
         model.frame.degree, variables, most_terms);
  }
  const Monomials products(variables, model.frame.degree);
  for (std::size_t k = 1; k < products.size() * waves; ++k) {
    terms_.push_back({fmt::format("context.{}.{}.", k / waves, k % waves),
                      products.powers(k / waves), k % waves});
  }
  if (terms_.empty()) return;
  const auto is_vector = [](const auto& parameter) { return parameter.shape.size() <= 1; };
  for (const Application& applied : applications(model.net, 1)) {
    const std::vector<ParameterSpec>& specs = applied.module->parameter_specs();
    const auto changes = [&](const ParameterSpec& spec) {
      return spec.role != Role::inner || is_vector(spec);
    };
    const bool all = std::ranges::none_of(specs, changes);
    for (const ParameterSpec& spec : specs) {
      if (all || changes(spec)) changing_.insert(applied.name + '.' + spec.name);
    }
  }
  for (const Parameters::Entry& entry : model.parameters().entries()) {
    if (is_frame_parameter(entry.name) && is_vector(entry)) changing_.insert(entry.name);
    if (entry.name.starts_with("context.")) present_.insert(entry.name);
  }
}

bool Context::reads_conditions_only(const Term& term) const {
  return term.wave == 0 && (term.powers.size() == ranges_.size() || term.powers.back() == 0);
}

bool Context::acts_on(const Term& term, const std::string& name) const {
  return changing_.contains(name) && (reads_conditions_only(term) || !is_frame_parameter(name));
}

void Context::add_parameters(Parameters& parameters, const Filter& has_matrix) const {
  const std::vector<Parameters::Entry> own = parameters.entries();
  for (const Term& term : terms_) {
    for (const Parameters::Entry& entry : own) {
      const std::string name = term.prefix + entry.name;
      if (acts_on(term, entry.name) && (entry.shape.size() <= 1 || !has_matrix || has_matrix(name)))
        parameters.add(name, zeros(entry.shape));
    }
    if (parameters.size() > limits::parameters) {
      fail("with its context, the model has more than the limit of {} parameters",
           limits::parameters);
    }
  }
}

Var Context::factor(const Term& term, const Var& conditions, const Var& casimir,
                    const Var& phase) const {
  Var product;
  const auto times = [&](const Var& x) { product = product ? product * x : x; };
  for (std::size_t i = 0; i < term.powers.size(); ++i) {
    if (term.powers[i] == 0) continue;
    times(i < ranges_.size() ? condition_feature(conditions[i], ranges_[i], term.powers[i])
                             : whole_power(0.5 * casimir, term.powers[i]));
  }
  if (term.wave > 0) {
    const std::size_t harmonic = (term.wave + 1) / 2;
    const Var angle = static_cast<double>(harmonic) * phase;
    times(term.wave % 2 == 1 ? cos(angle) : sin(angle));
  }
  return product;
}

Weights Context::apply(const Weights& w, const Var& conditions, const Var& casimir,
                       const Var& phase) const {
  if (terms_.empty()) return w;
  return w.changed([=, this](const std::string& name, Var value) {
    for (const Term& term : terms_) {
      if (!present_.contains(term.prefix + name) ||
          (!casimir && !phase && !reads_conditions_only(term)))
        continue;
      value += factor(term, conditions, casimir, phase) * w[term.prefix + name];
    }
    return value;
  });
}

}  // namespace sympnet::detail
