#include "analysis/modes.hpp"

#include <algorithm>
#include <complex>
#include <numbers>
#include <sympnet/nn/detail/linalg.hpp>

namespace sympnet::detail {
namespace {

using Eigenvalue = std::complex<double>;

constexpr double full_turn = 2 * std::numbers::pi;

/// Nothing for a real eigenvalue, or for one of a quartet, which has no sense of rotation.
std::optional<Oscillation> oscillation_of(Eigenpair pair, std::span<const double> units,
                                          double least_angle) {
  const std::size_t d = units.size() / 2;
  std::vector<Eigenvalue>& v = pair.vector;
  if (pair.value.imag() == 0 || std::arg(pair.value) < least_angle) return {};
  std::vector<double> areas(d);
  double action = 0, size = 0;  // Σ Im(q̄·p) is Krein's signature.
  for (std::size_t i = 0; i < d; ++i) {
    areas[i] = units[i] / units[0] * (units[d + i] / units[d]);
    action += areas[i] * (std::conj(v[d + i]) * v[i]).imag();
    size += areas[i] * (std::norm(v[i]) + std::norm(v[d + i]));
  }
  if (!(std::abs(action) > 1e-7 * size)) return {};
  if (action < 0) {
    pair.value = std::conj(pair.value);
    for (Eigenvalue& entry : v) entry = std::conj(entry);
  }
  const double turns = std::arg(pair.value) / full_turn;
  Oscillation mode{pair.value, v, v, std::abs(action), turns < 0 ? turns + 1 : turns, turns};
  // The symplectic product with v̄ vanishes on all other modes.
  const Eigenvalue own(0, 2 * std::abs(action));
  for (std::size_t i = 0; i < d; ++i) {
    mode.dual[i] = areas[i] * std::conj(v[d + i]) / own;
    mode.dual[d + i] = -areas[i] * std::conj(v[i]) / own;
  }
  return mode;
}

/// Whether ∂q̇/∂p of the flow with these turns has no negative eigenvalue.
bool has_positive_masses(std::span<const Oscillation> modes, std::size_t d) {
  std::vector<double> inverse_mass(d * d);
  double size = 0;
  for (const Oscillation& mode : modes) {
    const Eigenvalue* q = &mode.vector[d];
    const double weight = mode.turns / mode.action;
    for (std::size_t k = 0; k < d * d; ++k)
      inverse_mass[k] += weight * (q[k / d] * std::conj(q[k % d])).real();
    size += std::abs(weight);
  }
  for (std::size_t i = 0; i < d; ++i) inverse_mass[i * d + i] += 1e-9 * size;
  return cholesky(d, inverse_mass.data());
}

/// A step cannot tell a tune from that less one turn, but only one of them may make the kinetic
/// energy positive. Data are hardly ever taken at nearly a whole period, so a mode that lags by
/// less than a twentieth of a turn is taken to run backward in any case.
void choose_turns(std::vector<Oscillation>& modes, Coordinates coordinates, std::size_t d) {
  constexpr double highest_tune = 0.95;
  std::ranges::sort(modes, {}, &Oscillation::tune);
  for (Oscillation& mode : modes) {
    if (mode.turns > 0) continue;
    const bool leads_by_definition = coordinates == Coordinates::velocities;
    if (leads_by_definition || (mode.tune < highest_tune && !has_positive_masses(modes, d)))
      mode.turns = mode.tune;
  }
}

/// The entry, other than those `taken`, that is largest in the null space of (J − a)(J − b).
std::size_t leading_entry(const Array& jacobian, Eigenvalue a, Eigenvalue b, bool paired,
                          const std::vector<std::size_t>& taken) {
  const std::size_t n = jacobian.shape(0);
  const Array vt = svd(added(added(product(jacobian, jacobian), jacobian, -(a + b).real()),
                             identity(n), (a * b).real()))
                       .vt;
  std::vector<double> weights(n);
  for (std::size_t e = 0; e < n; ++e) {
    weights[paired && e < n / 2 ? e + n / 2 : e] +=
        1e-9 + vt(n - 1, e) * vt(n - 1, e) + vt(n - 2, e) * vt(n - 2, e);
  }
  for (const std::size_t e : taken) weights[e] = 0;
  return std::ranges::max_element(weights) - weights.begin();
}

}  // namespace

std::vector<Oscillation> oscillations_of(const Array& matrix, std::span<const double> units,
                                         Coordinates coordinates, double least_angle) {
  std::vector<Oscillation> modes;
  if (coordinates == Coordinates::general) return modes;
  for (Eigenpair& pair : eigenpairs(matrix)) {
    if (auto mode = oscillation_of(std::move(pair), units, least_angle))
      modes.push_back(std::move(*mode));
  }
  choose_turns(modes, coordinates, units.size() / 2);
  return modes;
}

FixedPoint linear_modes(const Array& jacobian, std::span<const double> units,
                        Coordinates coordinates, double interval, double tolerance) {
  constexpr std::size_t most_named = 24;
  std::vector<Eigenvalue> values;
  for (const Eigenpair& pair : eigenpairs(jacobian)) {
    values.push_back(pair.value);
    if (pair.value.imag() != 0) values.push_back(std::conj(pair.value));
  }
  const auto from_one = [](Eigenvalue value) { return std::abs(value - 1.0); };
  if (values.size() % 2 == 1)
    values.erase(std::ranges::min_element(values, {}, from_one));  // Casimir's.
  const auto order = [](Eigenvalue value) {
    return std::pair(std::abs(std::arg(value)), std::abs(std::log(std::abs(value))));
  };
  std::ranges::stable_sort(values, {}, order);

  double largest = 0, nearest = INFINITY, farthest = 0;
  for (const Eigenvalue value : values) {
    largest = std::max(largest, std::abs(value));
    nearest = std::min(nearest, from_one(value));
    farthest = std::max(farthest, from_one(value));
  }
  // Rounding splits a double eigenvalue 1 by its own square root.
  FixedPoint point{
      .stable = largest <= 1 + tolerance,
      .growth_rate = std::abs(largest - 1) <= tolerance ? 0 : std::log(largest) / interval,
      .isolated = nearest > 1e-7 + 1e-6 * std::min(farthest, 1.0)};
  struct Mode {
    double tune, turns;
    Eigenvalue first, second;
  };
  std::vector<Mode> modes;
  std::vector<Oscillation> turning = oscillations_of(jacobian, units, coordinates, tolerance);
  for (std::size_t i = 0; i < values.size(); i += 2) {
    const double folded = order(values[i + 1]).first / full_turn;
    const auto own = std::ranges::find_if(turning, [&](const Oscillation& mode) {
      return order(mode.value) == order(values[i + 1]);
    });
    const bool has_sense = own != turning.end();
    modes.push_back({has_sense ? own->tune : folded, has_sense ? own->turns : folded, values[i],
                     values[i + 1]});
    if (has_sense) turning.erase(own);
  }
  std::ranges::stable_sort(modes, {}, &Mode::tune);
  for (const Mode& mode : modes) {
    point.tunes.push_back(mode.tune);
    point.frequencies.push_back(std::abs(mode.turns) / interval);
    // The mode's exponents s, per interval, are the roots of s² + 2·decay·s + ω².
    const double a = std::log(std::abs(mode.first)), b = std::log(std::abs(mode.second));
    const double decay = std::abs(a + b) <= tolerance ? 0 : -(a + b) / 2;
    const double omega = std::sqrt(a * b + std::pow(full_turn * mode.turns, 2));
    point.decay_rates.push_back(decay / interval);
    point.damping_ratios.push_back(decay == 0 ? 0 : decay / omega);
    if (values.size() > most_named) continue;
    point.entries.push_back(leading_entry(jacobian, mode.first, mode.second,
                                          coordinates != Coordinates::general, point.entries));
  }
  return point;
}

}  // namespace sympnet::detail
