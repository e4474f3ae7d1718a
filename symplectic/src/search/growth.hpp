#pragma once

#include <sympnet/symplectic/family.hpp>

namespace sympnet::detail {

/// Gives `larger` the weights of `smaller`, and silences its new outputs, so that both compute
/// about the same step.
void inherit_weights(Model& larger, const Model& smaller);

}  // namespace sympnet::detail
