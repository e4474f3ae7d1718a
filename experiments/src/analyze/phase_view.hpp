#pragma once

#include <sympnet/symplectic/analysis.hpp>

#include "figures/figure.hpp"

namespace sympnet::cli {

/// How the states of a model and its data are drawn.
class PhaseView {
 public:
  using Point = std::vector<double>;

  /// Two entries of a state, across and up.
  struct Plane {
    std::size_t x, y;
  };

  PhaseView(const Model& shown, const Dataset& data, const Analysis& found);

  /// A position with its momentum for the first few of them, or pairs of general coordinates.
  std::vector<Plane> planes() const;

  /// With named axes around the data.
  figures::Panel panel(Plane plane) const;

  /// At most `most` of `points`, evenly spread, with their angles wrapped into the view.
  figures::Series dots(const std::vector<Point>& points, Plane plane, std::size_t most) const;

  /// The fixed points, stable and unstable.
  void add_fixed_points(figures::Panel& panel, Plane plane) const;

  const Model& model;
  const Analysis& analysis;
  std::vector<std::string> names;
  std::vector<const Trajectory*> paths;  ///< Those nearest to the analysis's conditions.
  std::vector<Point> states;             ///< Of the paths.
  Point low, high;                       ///< Of the states, with their angles wrapped.
  Point center;                          ///< The first fixed point, or the middle of the view.
  Point turns;                           ///< 0 for an entry that is no angle.

 private:
  double wrapped(std::size_t entry, double value) const;

  Point seams_;  // Where each angle's turn begins.
};

}  // namespace sympnet::cli
