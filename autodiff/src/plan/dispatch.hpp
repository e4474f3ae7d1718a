#pragma once

#include <string>

#include "program/kernel_set.hpp"

namespace sympnet::detail {

/// The kernels called `name`, or the default ones for an empty name.
template <class T>
const KernelSet<T>& kernel_set(const std::string& name);

}  // namespace sympnet::detail
