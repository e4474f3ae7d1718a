#pragma once

#include <optional>
#include <random>
#include <sympnet/autodiff/array.hpp>

namespace sympnet::detail {

/// An invertible symmetric X such that K·X is symmetric too, chosen to make ‖left·X‖² +
/// ‖X⁻¹·right‖² small. Every square K has one, but all may be singular in floating point.
/// All matrices are d × d. Costs O(d⁵).
std::optional<Array> find_symmetrizer(const Array& k, const Array& left, const Array& right,
                                      std::mt19937_64& random);

}  // namespace sympnet::detail
