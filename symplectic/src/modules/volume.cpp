#include "modules/volume.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/symplectic/limits.hpp>

#include "modules/periodic.hpp"
#include "require.hpp"

namespace sympnet::detail {
namespace {

using LatticeVector = std::vector<int>;

/// Completes `k` from `place` on in every way whose magnitudes sum to `left`, until there are
/// `count`. Of k and its multiples one stands for all, and the axes are left out.
void add_lattice_vectors(LatticeVector& k, std::size_t place, int left, std::size_t count,
                         std::vector<LatticeVector>& found) {
  if (found.size() == count) return;
  if (left == 0) {
    if (std::accumulate(k.begin(), k.end(), 0, std::gcd<int, int>) == 1) found.push_back(k);
    return;
  }
  const bool leads = std::ranges::count(k, 0) == std::ssize(k);
  for (std::size_t e = place; e < k.size(); ++e) {
    for (int value = leads ? 1 : -left; value <= left; ++value) {
      k[e] = value;
      if (value != 0) add_lattice_vectors(k, e + 1, left - std::abs(value), count, found);
    }
    k[e] = 0;
  }
}

/// The shortest first, so that more of them begin with the same ones.
std::vector<LatticeVector> lattice_vectors(std::size_t size, std::size_t count) {
  std::vector<LatticeVector> found;
  LatticeVector k(size);
  for (int length = 2; found.size() < count; ++length)
    add_lattice_vectors(k, 0, length, count, found);
  return found;
}

}  // namespace

ModuleInfo VolumeModule::info() {
  return {.depth = 4,
          .degree = 2,
          .settings = {{"oblique", "the number of shears along directions that mix entries"}},
          .preserves = Structure::volume,
          .needs_warm_up = false,
          .unpaired = true};
}

VolumeModule::VolumeModule(const ModuleConfig& config)
    : SymplecticModule(config),
      size_(in_range("the entries of a map that keeps volume",
                     2 * d() + (config.settings.flag("odd") ? 1 : 0), 2, most_entries)),
      rates_(PeriodicShear::rates_in({.d = size_, .settings = config.settings})),
      tilts_(zeros({size_})) {
  const std::size_t degree = in_range("degree", config.degree, 1, limits::degree);
  const std::size_t angles = size_ - std::ranges::count(rates_, 0.0);
  for (std::size_t i = 0; i < size_; ++i) {
    tilts_(i) = rates_[i] == 0 ? 1 : 0;
    monomials_.emplace_back(size_ - 1 + angles - (rates_[i] == 0 ? 0 : 1), degree);
    add_parameter(fmt::format("entry{}", i), {monomials_[i].size()}, init::zeros(), Role::output);
  }
  const double oblique = config.settings.get("oblique", 0);
  if (!(oblique >= 0 && oblique <= most_oblique) || oblique != std::floor(oblique))
    fail("the setting 'oblique' must be a whole number up to {}, not {}", most_oblique, oblique);
  for (const LatticeVector& whole : lattice_vectors(size_, static_cast<std::size_t>(oblique))) {
    const std::size_t j = directions_.size();
    Direction& direction = directions_.emplace_back(Direction{zeros({size_})});
    for (std::size_t i = 0; i < size_; ++i) {
      direction.k(i) = whole[i] * (rates_[i] == 0 ? 0.5 : rates_[i]);
      direction.periodic = direction.periodic || whole[i] * rates_[i] != 0;
    }
    const std::size_t terms = direction.periodic ? degree + degree % 2 : degree;
    add_parameter(fmt::format("oblique{}", j), {terms, size_}, init::zeros(), Role::output);
    if (angles < size_) add_parameter(fmt::format("tilt{}", j), {size_}, init::zeros());
  }
}

Var VolumeModule::shear_entry(const Weights& w, const Var& x, const Var& h, std::size_t i) const {
  std::vector<Var> others;
  std::vector<double> rates;
  for (std::size_t e = 0; e < size_; ++e) {
    if (e == i) continue;
    others.push_back(x[e]);
    rates.push_back(rates_[e]);
  }
  const Var a = w[fmt::format("entry{}", i)];
  const Var terms = monomials_[i].record(0.5 * circle_features(stack(others), rates));
  const Var speed = a[0] + 2 * dot(slice(a, 1, a.size()), terms);
  others.insert(others.begin() + static_cast<std::ptrdiff_t>(i), x[i] + h * speed);
  return stack(others);
}

Var VolumeModule::shear_obliquely(const Weights& w, const Var& x, const Var& h,
                                  std::size_t j) const {
  Tape& tape = x.tape();
  Var k = tape.constant(directions_[j].k);
  if (std::ranges::max(tilts_) > 0) k += tape.constant(tilts_) * w[fmt::format("tilt{}", j)];
  const Var a = w[fmt::format("oblique{}", j)], s = dot(k, x);
  std::vector<Var> terms{s};
  if (directions_[j].periodic) terms = {sin(s), cos(s)};
  while (terms.size() < a.shape()[0]) {
    const Var last = terms.back();
    if (directions_[j].periodic) {  // The next harmonic, by the sum of the angles.
      const Var sine = terms[terms.size() - 2];
      terms.insert(terms.end(),
                   {sine * terms[1] + last * terms[0], last * terms[1] - sine * terms[0]});
    } else {
      terms.push_back(0.5 * s * last);
    }
  }
  const Var velocity = matmul(stack(terms), a);
  return x + h * (velocity - k * (dot(k, velocity) / dot(k, k)));
}

State VolumeModule::sheared(const Weights& w, const State& state, const Var& h,
                            bool backward) const {
  Var x = join(state);
  const std::size_t count = size_ + directions_.size();
  for (std::size_t turn = 0; turn < count; ++turn) {
    const std::size_t i = backward ? count - 1 - turn : turn;
    x = i < size_ ? shear_entry(w, x, h, i) : shear_obliquely(w, x, h, i - size_);
  }
  return {slice(x, 0, d()), slice(x, d(), size_)};
}

State VolumeModule::forward(const Weights& w, const State& x, const Var& h) const {
  return sheared(w, x, h, false);
}

State VolumeModule::inverse(const Weights& w, const State& x, const Var& h) const {
  return sheared(w, x, -h, true);
}

}  // namespace sympnet::detail
