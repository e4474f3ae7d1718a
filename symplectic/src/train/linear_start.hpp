#pragma once

#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// States and the states one step later, both pairs × entries, in the net's units.
struct ScaledPairs {
  Array before, after;
};
ScaledPairs scaled_pairs(const Model& model, const Dataset& dataset, std::size_t most);

/// Sets the model's first module, a linear one of ten factors, to x ↦ A·x + offset for a symplectic
/// A.
void set_linear_module(Model& model, const Array& a, const Array& offset);

/// Sets the model's first module, a linear one, to the symplectic map nearest to the least-squares
/// affine map of the pairs; or to the identity, if that does better.
void start_linearly(Model& model, const Dataset& dataset);

}  // namespace sympnet::detail
