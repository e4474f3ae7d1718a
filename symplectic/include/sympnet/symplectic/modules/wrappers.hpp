#pragma once

#include <sympnet/symplectic/module.hpp>

// Modules made of config.parts. Parameter "K" of part 2 is called "2.K".

namespace sympnet {

/// A module whose step is a list of steps of its parts. Friction acts between those, and checks and
/// export see each of them.
class Wrapper : public SymplecticModule {
 public:
  struct Pass {
    std::size_t part;
    double fraction = 1;  ///< Of the wrapper's h.
    bool inverted = false;
    bool timeless = false;  ///< It takes a step of `fraction`, whatever h is.
  };

  static ModuleInfo info() { return {.depth = 0}; }

  State forward(const Weights& w, const State& x, const Var& h) const final;
  State inverse(const Weights& w, const State& x, const Var& h) const final;
  bool affine() const final;

  const std::vector<Pass>& passes() const { return passes_; }

 protected:
  Wrapper(const ModuleConfig& config, std::vector<Pass> passes);

  /// All the parts in order, once for each fraction.
  static std::vector<Pass> in_turn(const ModuleConfig& config,
                                   const std::vector<double>& fractions);

  /// The passes that undo these.
  static std::vector<Pass> undone(std::vector<Pass> passes);

 private:
  State apply(const std::vector<Pass>& passes, const Weights& w, State x, const Var& h) const;

  std::vector<Pass> passes_;
  std::size_t applications_ = 0;
};

/// "sequence": F, the parts one after another.
class Sequence : public Wrapper {
 public:
  explicit Sequence(const ModuleConfig& config) : Wrapper(config, in_turn(config, {1})) {}
};

/// "inverse": F⁻¹.
class Inverse : public Wrapper {
 public:
  explicit Inverse(const ModuleConfig& config) : Wrapper(config, undone(in_turn(config, {1}))) {}
};

/// "time-symmetric": F⁻¹ at −h/2 after F at h/2. As for a true flow, −h undoes h.
class TimeSymmetric : public Wrapper {
 public:
  explicit TimeSymmetric(const ModuleConfig& config) : Wrapper(config, there_and_back(config)) {}

 private:
  static std::vector<Pass> there_and_back(const ModuleConfig& config);
};

/// "substeps": F at h/m, m times over, where m is config.sublayers. As for a true flow, the step is
/// then a power of a map near the identity, which leaves it little room for false resonances.
class Substeps : public Wrapper {
 public:
  explicit Substeps(const ModuleConfig& config);
};

}  // namespace sympnet
