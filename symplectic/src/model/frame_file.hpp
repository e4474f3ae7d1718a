#pragma once

#include <sympnet/symplectic/detail/json.hpp>
#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// A model's dynamics and the sizes of its frame, as a model file holds them.
Json dynamics_json(const Model& model);
void read_dynamics(const Json& json, Model& model);

Json chart_json(const std::vector<LinkConfig>& links);

Json calibration_json(const Calibration& calibration);
Calibration read_calibration(const Json& json);

}  // namespace sympnet::detail
