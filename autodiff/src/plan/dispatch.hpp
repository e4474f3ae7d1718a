#pragma once

#include <string>
#include <sympnet/autodiff/plan.hpp>

#include "program/kernel_set.hpp"

namespace sympnet::detail {

/// The kernels called `name`, or the default ones for an empty name.
template <class T>
const KernelSet<T>& kernel_set(const std::string& name);

/// The width of the code that a plan with these options generates, or 0 if it generates none.
std::size_t generated_vector_bytes(const PlanOptions& options);

}  // namespace sympnet::detail
