#pragma once

#include <sympnet/symplectic/module.hpp>

#include "modules/monomials.hpp"

namespace sympnet::detail {

/// "volume": a product of shears x += h·f(x), each of which leaves alone all that its f reads. So
/// each has the determinant 1, and −h undoes it. First each entry moves by a polynomial of the
/// others. Then, for each of `oblique` directions k, the state moves at right angles to k by a
/// function of k·x: a polynomial, or a Fourier series if k·x holds an angle.
class VolumeModule : public SymplecticModule {
 public:
  static constexpr std::size_t most_entries = 64, most_oblique = 256;

  static ModuleInfo info();

  explicit VolumeModule(const ModuleConfig& config);

  State forward(const Weights& w, const State& x, const Var& h) const override;
  State inverse(const Weights& w, const State& x, const Var& h) const override;

 private:
  struct Direction {
    Array k;  ///< Whole numbers of turns for the angles.
    bool periodic = false;
  };

  State sheared(const Weights& w, const State& state, const Var& h, bool backward) const;
  Var shear_entry(const Weights& w, const Var& x, const Var& h, std::size_t i) const;
  Var shear_obliquely(const Weights& w, const Var& x, const Var& h, std::size_t j) const;

  std::size_t size_;
  std::vector<double> rates_;
  Array tilts_;                       // 1 for an entry along which k is learned, as it is no angle.
  std::vector<Monomials> monomials_;  // For each entry, of the others.
  std::vector<Direction> directions_;
};

}  // namespace sympnet::detail
