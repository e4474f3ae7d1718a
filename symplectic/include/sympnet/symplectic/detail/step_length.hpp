#pragma once

#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// Whether the model can take a step other than its own.
bool takes_any_step(const Model& model);

/// Throws unless the model can take a step of this length.
void require_step(const Model& model, double step);

/// Into how many equal parts the model divides a step of this length. Throws if they are too many.
std::size_t step_parts(const Model& model, double step);

}  // namespace sympnet::detail
