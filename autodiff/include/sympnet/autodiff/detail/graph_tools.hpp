#pragma once

#include <sympnet/autodiff/tape.hpp>
#include <vector>

namespace sympnet::detail {

/// Rewrites `values` into equal ones that are cheaper to compute and to differentiate. Only
/// derivatives by leaves carry over, since inner nodes may be merged or bypassed.
std::vector<Var> simplify(const std::vector<Var>& values);

/// Whether `y` depends on `x` along a path that meets none of `gates`.
bool bypasses(const Var& y, const Var& x, const std::vector<Var>& gates);

/// `x` as a node of its own, to differentiate by.
Var fresh(const Var& x);

/// Has the value of `value` and the gradient of `source`, which the caller knows to be equal.
/// `source` itself is never computed for this node.
Var with_gradient_of(const Var& value, const Var& source);

/// 1 and 0 in a vector of `size` entries, with the 1 at `index`.
Var unit_vector(Tape& tape, std::size_t size, std::size_t index);

}  // namespace sympnet::detail
