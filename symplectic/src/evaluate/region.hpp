#pragma once

#include <sympnet/symplectic/dataset.hpp>

#include "evaluate/windows.hpp"

namespace sympnet::detail {

/// By this part of its length, the data's box is widened on each side. Orbits swing somewhat beyond
/// their samples, but further out a model knows nothing.
inline constexpr double region_margin = 0.25;

/// Where data lie. Angles are compared on the circle. It refers to the data set.
class Region {
 public:
  explicit Region(const Dataset& data);

  /// About `most` rows at most, spread over the data, as windows of no steps.
  std::vector<Window> rows(std::size_t most) const;

  /// a − b for one entry, and in deviations the root mean square over a state.
  double offset(std::size_t entry, double a, double b) const;
  double distance(std::span<const double> a, std::span<const double> b) const;
  double distance_to_data(std::span<const double> state) const;

  /// Whether `state` lies in the data's box, widened on each side by `margin` of its length.
  bool holds(std::span<const double> state, double margin) const;

  /// That box.
  std::vector<Interval> box(double margin) const;

  /// Turns each angle to where the data have it, and as near to 0 as that allows.
  void turn_home(std::span<double> state) const;

  std::size_t size;
  std::vector<double> center, units;  ///< The mean and the deviation of each entry.
  std::vector<double> low, high;      ///< Of the offsets from the centre.
  std::vector<double> turns;          ///< Of each entry, or 0 if it is no angle.

 private:
  double room(std::size_t entry, double margin) const;
  const Dataset& data_;
  std::vector<double> least_, most_;  // Of the entries as they stand in the data.
};

/// Widens the model's region to take in that of `data`.
void extend_region(Model& model, Dataset data);

}  // namespace sympnet::detail
