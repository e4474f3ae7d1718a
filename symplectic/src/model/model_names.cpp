#include "model/model_names.hpp"

#include <algorithm>
#include <numeric>
#include <sympnet/symplectic/detail/default_names.hpp>

#include <cmath>
#include "data/name_match.hpp"
#include "data/sampling.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {
namespace {

constexpr const char* data_place = "the data";

bool says_only_roles(const std::vector<std::string>& names) {
  return are_default_names(names, Coordinates::general) ||
         (names.size() % 2 == 0 && are_default_names(names, Coordinates::canonical));
}

void reorder_entries(Array& rows, const std::vector<std::size_t>& order) {
  if (rows.dimension() != 2 || rows.shape(1) < order.size()) return;
  std::vector<double> given(order.size());
  for (std::size_t r = 0; r < rows.shape(0); ++r) {
    std::copy_n(&rows(r, 0), order.size(), given.begin());
    for (std::size_t e = 0; e < order.size(); ++e) rows(r, e) = given[order[e]];
  }
}

void take_model_names(const Model& model, ColumnNames& names) {
  const std::vector<std::string> own = column_names(model).state;
  if (names.state.size() != own.size() && !names.state.empty()) return;
  if (says_only_roles(names.state) || std::ranges::count(match_names(own, names.state, data_place),
                                                         std::optional<std::size_t>()) == 0) {
    names.state = own;
  }
}

}  // namespace

ModelColumns columns_of(const Model& model) {
  return {column_names(model), model.dynamics.coordinates, model.dynamics.conditions,
          model.sampling != Sampling::map};
}

std::vector<std::size_t> model_order(const Model& model, const ColumnNames& names) {
  require_same_unit(model.names.time, names.time, data_place);
  if (names.state.size() == model.state_size() && names.state != model.names.state &&
      !says_only_roles(names.state)) {
    return state_order(column_names(model).state, names.state, data_place);
  }
  std::vector<std::size_t> same(model.state_size());
  std::iota(same.begin(), same.end(), 0);
  return same;
}

Dataset in_model_order(const Model& model, Dataset data) {
  if (model.sampling == Sampling::fixed_step && !takes_any_step(model)) {
    if (std::optional<Dataset> even =
            on_even_grid(data, model.step / static_cast<double>(data.stride));
        even && std::abs(data.step / model.step - 1) < 0.02) {
      data = std::move(*even);
    }
  }
  const std::vector<std::size_t> order = model_order(model, data.names);
  for (Trajectory& trajectory : data.trajectories) reorder_entries(trajectory.states, order);
  if (data.dynamics.observed == Observed::state) {
    for (Record& record : data.records) reorder_entries(record.readings, order);
  }
  for (Angle& angle : data.dynamics.angles)
    angle.entry = std::ranges::find(order, angle.entry) - order.begin();
  take_model_names(model, data.names);
  return data;
}

DerivativeData in_model_order(const Model& model, DerivativeData data) {
  const std::vector<std::size_t> order = model_order(model, data.names);
  reorder_entries(data.states, order);
  reorder_entries(data.derivatives, order);
  take_model_names(model, data.names);
  return data;
}

}  // namespace sympnet::detail
