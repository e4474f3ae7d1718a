#pragma once

#include <functional>
#include <set>
#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// How numbers that a step does not change act on the weights, so that any module takes them: a
/// parameter θ becomes θ + Σ fᵢ·gⱼ·θᵢⱼ. The fᵢ are 1 and products of powers of the conditions and
/// the Casimir, and the gⱼ are 1 and the drive's harmonics. θᵢⱼ is called "context.i.j." and then
/// θ's name. Biases, outputs and other vectors change; in a module that has none, everything does.
class Context {
 public:
  /// `model` need not have the θᵢⱼ yet.
  explicit Context(const Model& model);

  /// Appends the θᵢⱼ, at zero. A stored model need not have those of more than one axis, so any
  /// `has_matrix` is asked for each of them by name.
  using Filter = std::function<bool(const std::string&)>;
  void add_parameters(Parameters& parameters, const Filter& has_matrix) const;

  /// The weights at these conditions, in the user's units, and at this Casimir and phase. Each may
  /// be empty if the model has none. A chart and the friction read only the conditions.
  Weights apply(const Weights& w, const Var& conditions, const Var& casimir,
                const Var& phase) const;

 private:
  struct Term {
    std::string prefix;
    std::vector<std::size_t> powers;  // Of each condition, and then of any Casimir.
    std::size_t wave;                 // 0 for 1; then cos φ, sin φ, cos 2φ, ….
  };

  bool reads_conditions_only(const Term& term) const;
  bool acts_on(const Term& term, const std::string& name) const;
  Var factor(const Term& term, const Var& conditions, const Var& casimir, const Var& phase) const;

  std::vector<Interval> ranges_;
  std::vector<Term> terms_;
  std::set<std::string> changing_, present_;  // Names of the θ, and of the θᵢⱼ that the model has.
};

}  // namespace sympnet::detail
