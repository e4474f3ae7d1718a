#pragma once

#include <functional>
#include <sympnet/autodiff/tape.hpp>
#include <vector>

// Derivatives are recorded on the tape like any other value, so they nest to any order.
//
// The derivative of a per-sample `y` is per-sample, by a shared `x` too: jacobian(residual, theta)
// is each sample's parameter Jacobian. The derivative of a shared `y` by a shared `x` is shared.

namespace sympnet {

/// ∂y/∂x for each x, where `y` has one entry.
std::vector<Var> grad(const Var& y, const std::vector<Var>& xs);
Var grad(const Var& y, const Var& x);

/// ∇f at `x`. Only f's use of its argument counts, even if f also captures `x` or a value made
/// from it.
Var grad(const std::function<Var(const Var&)>& f, const Var& x);

/// seedᵀ ∂y/∂x for each x, where `seed` has the shape of `y`.
std::vector<Var> vjp(const Var& y, const Var& seed, const std::vector<Var>& xs);

/// Σ ∂y/∂x·tangent over the xs, where each tangent has the shape of its x.
Var jvp(const Var& y, const std::vector<Var>& xs, const std::vector<Var>& tangents);

/// ∂y/∂x, with the axes of `y` first. It takes a sweep for each entry of `y`, or of a far smaller
/// `x`.
Var jacobian(const Var& y, const Var& x);

/// ∂²y/∂x², where `y` has one entry.
Var hessian(const Var& y, const Var& x);

}  // namespace sympnet
