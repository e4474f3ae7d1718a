#include "model/observation.hpp"

#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>

#include "model/stepper.hpp"
#include "modules/monomials.hpp"

namespace sympnet::detail {

std::vector<ObservedColumn> observed_columns(const Model& model) {
  const Dynamics& dynamics = model.dynamics;
  std::vector<ObservedColumn> columns;
  if (dynamics.observed == Observed::signals) {
    for (std::size_t c = 0; c < dynamics.signals.size(); ++c)
      columns.push_back({dynamics.signals[c], model.frame.signals[c]});
    return columns;
  }
  const std::vector<std::string> names = column_names(model).state;
  const Scaling scaling = spelled_out(model.scaling, names.size());
  for (std::size_t e = dynamics.observed == Observed::positions ? model.d() : 0; e < names.size();
       ++e) {
    columns.push_back({names[e], {scaling.center[e], scaling.scale[e]}});
    const auto angle = std::ranges::find(dynamics.angles, e, &Angle::entry);
    if (angle != dynamics.angles.end()) columns.back().angle = *angle;
  }
  return columns;
}

void add_observation_parameters(Model& model) {
  const std::size_t signals = model.dynamics.signals.size(), inputs = model.dynamics.inputs.size();
  if (signals == 0) return;
  const std::size_t terms =
      Monomials(model.state_size(), model.frame.observation_degree).size() - 1;
  model.parameters().add("observation.offset", zeros({signals}));
  model.parameters().add("observation.C", zeros({terms, signals}));
  if (inputs > 0) model.parameters().add("observation.D", zeros({inputs, signals}));
}

Var record_observation(const Model& model, const Weights& w, const Var& x, const Var& inputs) {
  if (model.dynamics.observed == Observed::state) return x;
  if (model.dynamics.observed == Observed::positions) return split(x).q;
  const Monomials terms(model.state_size(), model.frame.observation_degree);
  const Var y = w["observation.offset"] + matmul(terms.record(0.5 * x), w["observation.C"]);
  return inputs ? y + matmul(inputs, w["observation.D"]) : y;
}

void start_observation(Model& model, const Dataset& data) {
  const std::vector<Unit>& units = model.frame.signals;
  if (units.empty()) return;
  const std::size_t n = model.state_size(), m = units.size();
  const Scaling scaling = spelled_out(model.scaling, n);
  Array offsets = zeros({m}), gains = model.parameters().get("observation.C");
  for (std::size_t c = 0; c < m; ++c) {
    std::vector<double> terms, seen;
    for (std::size_t i = 0; i < data.records.size(); ++i) {
      const Array &states = data.trajectories[i].states, &readings = data.records[i].readings;
      for (std::size_t r = 0; r < states.shape(0); ++r) {
        if (std::isnan(readings(r, c))) continue;
        seen.push_back((readings(r, c) - units[c].center) / units[c].scale);
        terms.push_back(1);
        for (std::size_t e = 0; e < n; ++e)
          terms.push_back((states(r, e) - scaling.center[e]) / scaling.scale[e] / 2);
      }
    }
    const auto found = ridge_solution(make_array({seen.size(), n + 1}, terms),
                                      make_array({seen.size(), 1}, seen), 1e-12);
    if (!found) continue;
    offsets(c) = (*found)(0, 0);
    for (std::size_t e = 0; e < n; ++e) gains(e, c) = (*found)(e + 1, 0);
  }
  model.parameters().set("observation.offset", offsets);
  model.parameters().set("observation.C", gains);
}

}  // namespace sympnet::detail
