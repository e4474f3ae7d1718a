#pragma once

#include <optional>
#include <sympnet/symplectic/model.hpp>
#include <sympnet/symplectic/search_options.hpp>

namespace sympnet::detail {

/// The period at which the model's one-step errors oscillate in all trajectories together, if one
/// stands out.
std::optional<double> residual_period(const Model& model, const Dataset& data);

/// A driven model, trained a little further, with the period near its own at which it fits best.
Model with_refined_period(const Model& model, const Dataset& data, const SearchOptions& options);

}  // namespace sympnet::detail
