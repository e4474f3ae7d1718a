#pragma once

// Exact flows of Hamiltonians that depend on the state only through a combination that they
// conserve (Tapley, arXiv 2408.09821). Unlike shears, they can add up to a non-separable field.

#include <sympnet/symplectic/modules/shears.hpp>

namespace sympnet {

/// x += h·α′(wᵀx)·Jw with Jw = (−w_q, w_p): the flow of α(wᵀx). w has 2d entries.
class Ridge : public SymplecticModule {
 public:
  explicit Ridge(const ModuleConfig& config);

  /// α′(y) for a number y.
  virtual Var slope(const Weights& w, const Var& y) const = 0;

  State forward(const Weights& w, const State& x, const Var& h) const final;
  State inverse(const Weights& w, const State& x, const Var& h) const final {
    return forward(w, x, -h);
  }
};

/// "polynomial-ridge": α(y) = Σ a[k − 2]·yᵏ over k from 2 to `degree`. The setting
/// `affine` = 1 makes it α(y + b) + c·y.
class PolynomialRidge : public Ridge {
 public:
  static ModuleInfo info() {
    return {.depth = 16,
            .degree = 4,
            .settings = {{"affine", "1 shifts the form and adds a linear term"}},
            .needs_warm_up = false};
  }

  explicit PolynomialRidge(const ModuleConfig& config);
  Var slope(const Weights& w, const Var& y) const override;

  /// Without linear terms it can only learn an H that is flat at its origin. The user's origin is
  /// likelier to be such a point than the mean is.
  ScalingNeeds scaling_needs() const override {
    return {.keep_origin = !shifted(), .bounded = true};
  }

 private:
  bool shifted() const { return config().settings.flag("affine"); }
};

/// "neural-ridge": α(y) = aᵀ·σ(k·y + b), where a, k and b have `width` entries.
class NeuralRidge : public Ridge {
 public:
  static ModuleInfo info() { return {.depth = 12, .width = 6, .activation = "sigmoid"}; }

  explicit NeuralRidge(const ModuleConfig& config);
  Var slope(const Weights& w, const Var& y) const override;

 private:
  Activation sigma_;
};

/// "generalized-ridge": the flow of V(A·p + B·q), where ∇V is a gradient module's f. With
/// S = C[0] + C[0]ᵀ and T = C[1] + C[1]ᵀ, an `up` module has A = S and B = I + S·T, and a `low` one
/// the reverse. Either way A·Bᵀ = S + S·T·S is symmetric, so the flow conserves A·p + B·q.
class GeneralizedRidge : public SymplecticModule {
 public:
  static ModuleInfo info() { return {.width = 12, .activation = "sigmoid"}; }

  explicit GeneralizedRidge(const ModuleConfig& config);
  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return forward(w, x, -h);
  }

 private:
  GradientModule gradient_;
};

}  // namespace sympnet
