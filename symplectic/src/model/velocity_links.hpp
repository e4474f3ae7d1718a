#pragma once

#include <sympnet/symplectic/model.hpp>

#include "modules/inertia.hpp"

// The links that take velocities and positions to momenta and positions.

namespace sympnet::detail {

/// "lag": q ← q − τ·v. A velocity from a filter or a backward difference is that of a time τ ago.
class LagLink : public ChartLink {
 public:
  LagLink(const LinkConfig& config, const LinkPlace& place);

  Var forward(const Weights& w, const Var& x) const override { return shifted(w, x, false); }
  Var inverse(const Weights& w, const Var& z) const override { return shifted(w, z, true); }

 private:
  Var shifted(const Weights& w, const Var& x, bool undo) const;

  Array speeds_;
};

/// "mass": p is the momentum of v under a learned Inertia. A module that has a mass lends its own,
/// so that one serves both; v is then brought to dq/dh, by the data's units and a learned factor.
/// With any `numbers`, all velocities share that factor.
class MassLink : public ChartLink {
 public:
  MassLink(const LinkConfig& config, const LinkPlace& place);

  Var forward(const Weights& w, const Var& x) const override;
  Var inverse(const Weights& w, const Var& z) const override;

  bool keeps_symmetries() const override { return one_speed_; }

 private:
  Var speed(const Weights& w, Tape& tape) const;

  Array speeds_;
  const HasMass* lender_ = nullptr;  // A module of the model.
  std::string lender_name_;
  bool one_speed_ = false;
  std::unique_ptr<Inertia> own_;  // Only without a lender.
};

/// "constant": p = m∘v + B·q, with a constant mass for each entry, and a constant antisymmetric B
/// as in a rotating frame. With angles there is no B, as it would not be periodic.
class ConstantLink : public ChartLink {
 public:
  ConstantLink(const LinkConfig& config, const LinkPlace& place);

  Var forward(const Weights& w, const Var& x) const override;
  Var inverse(const Weights& w, const Var& z) const override;

 private:
  Var linear_term(const Weights& w, const Var& q) const;

  bool has_term_;
};

/// "body-masses": p = m·v, with a constant m for each body. `numbers` holds their first guesses.
class BodyMassesLink : public ChartLink {
 public:
  BodyMassesLink(const LinkConfig& config, const LinkPlace& place);

  Var forward(const Weights& w, const Var& x) const override { return weighted(w, x, false); }
  Var inverse(const Weights& w, const Var& z) const override { return weighted(w, z, true); }
  bool keeps_symmetries() const override { return true; }

 private:
  Var weighted(const Weights& w, const Var& x, bool undo) const;

  Array guesses_;
};

std::vector<LinkConfig> constant_chart();

/// For a module that has a mass: that alone.
std::vector<LinkConfig> lent_mass_chart();

/// The usual chart for velocities. The mass is a net of `width`, or a polynomial of `degree`.
std::vector<LinkConfig> velocity_chart(std::size_t width, std::size_t degree = 0, bool lag = true);

}  // namespace sympnet::detail
