#pragma once

// Angles that are known only up to whole turns.

#include <numbers>
#include <span>
#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

inline constexpr double radians = 2 * std::numbers::pi;  ///< In a turn.

/// The entry that pairs with the position `entry`, in a state of `size` entries.
inline std::size_t momentum_entry(std::size_t entry, std::size_t size) {
  return (entry + size - size / 2) % size;
}

/// The least and the greatest value of a column.
std::pair<double, double> column_range(const Dataset& dataset, std::size_t entry);

/// Whether the column stays within one turn, give or take some noise, as a wrapped angle does.
bool within_one_turn(const Dataset& dataset, const Angle& angle);

/// Adds whole turns to each of `angles` that stays within one, so that its change over a row is a
/// continuous function of the state. That change may exceed half a turn.
Dataset unwrapped(Dataset dataset, std::span<const Angle> angles);

/// Moves each wrapped angle of `state` by whole turns, to lie nearest to that of `reference`.
void align_angles(std::span<double> state, std::span<const double> reference,
                  std::span<const Angle> angles);

}  // namespace sympnet::detail
