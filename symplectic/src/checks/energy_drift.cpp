#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>

#include "checks/probe.hpp"
#include "dynamics/states.hpp"
#include "model/maps.hpp"

namespace sympnet {

EnergyDrift energy_drift(const System& system, const Array& states) {
  const std::vector<double> energy = energies(system, states);
  EnergyDrift drift;
  for (std::size_t k = 0; k < energy.size(); ++k) {
    const double change = detail::magnitude(energy[k] - energy[0]);
    if (change > drift.largest) drift = {change, detail::magnitude(change / energy[0]), k};
  }
  return drift;
}

EnergyDrift energy_drift(const System& system, const ArrayMap& map, const Array& x0,
                         std::size_t steps) {
  if (!map) detail::fail("energy_drift: the map is empty");
  if (detail::count_states(x0, system.d) != 1 || x0.dimension() != 1) {
    detail::fail("energy_drift: x0 has shape {}, not that of one state", to_string(shape_of(x0)));
  }
  Array states = detail::rollout_storage(x0, steps), x = x0;
  for (std::size_t k = 0; k <= steps; ++k) {
    if (k > 0) x = map(x);
    detail::require_state_shape(shape_of(x), x0.size());
    std::copy_n(x.data(), x.size(), states.data() + k * x.size());
  }
  return energy_drift(system, states);
}

}  // namespace sympnet
