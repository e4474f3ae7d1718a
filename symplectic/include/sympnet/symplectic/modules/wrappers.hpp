#pragma once

// Modules made of config.parts. Parameter "K" of part 2 is called "2.K".

#include <sympnet/symplectic/module.hpp>

namespace sympnet {

/// "sequence": F, the parts one after another.
class Sequence : public SymplecticModule {
 public:
  explicit Sequence(const ModuleConfig& config) : Sequence(config, 1) {}
  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override;
  bool affine() const override;

 protected:
  /// `passes` is how often forward() runs through the parts.
  Sequence(const ModuleConfig& config, std::size_t passes);

 private:
  std::size_t applications_ = 0;
};

/// "inverse": F⁻¹.
class Inverse : public Sequence {
 public:
  explicit Inverse(const ModuleConfig& config) : Sequence(config) {}
  State forward(const Weights& w, const State& x, const Var& h) const override {
    return Sequence::inverse(w, x, h);
  }
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return Sequence::forward(w, x, h);
  }
};

/// "time-symmetric": F⁻¹ at −h/2 after F at h/2. As for a true flow, −h undoes h.
class TimeSymmetric : public Sequence {
 public:
  explicit TimeSymmetric(const ModuleConfig& config) : Sequence(config, 2) {}
  State forward(const Weights& w, const State& x, const Var& h) const override {
    return Sequence::inverse(w, Sequence::forward(w, x, 0.5 * h), -0.5 * h);
  }
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return forward(w, x, -h);
  }
};

/// "substeps": F at h/m, m times over, where m is config.sublayers. As for a true flow, the step is
/// then a power of a map near the identity, which leaves it little room for false resonances.
class Substeps : public Sequence {
 public:
  explicit Substeps(const ModuleConfig& config);
  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override;

 private:
  Var substep(const Var& h) const { return (1 / static_cast<double>(config().sublayers)) * h; }
};

}  // namespace sympnet
