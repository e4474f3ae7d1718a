#pragma once

#include <sympnet/symplectic/search_options.hpp>

#include "evaluate/windows.hpp"

namespace sympnet::detail {

/// The data, parted into training rows and held-out ones: whole conditions or trajectories if there
/// are many, and otherwise stretches of each trajectory.
class Split {
 public:
  /// Both must outlive it.
  Split(const Dataset& dataset, const ValidationOptions& rules);
  Split(const Split&) = delete;
  Split& operator=(const Split&) = delete;

  const Dataset& training() const { return training_; }

  /// With the angles unwrapped, if the model has them.
  const Dataset& training(const Model& model) const {
    return model.dynamics.angles.empty() ? training_ : unwrapped_;
  }

  /// Replaces the training rows, of data without angles, by ones that hold simulated orbits too.
  void train_on(Dataset rows) {
    training_ = std::move(rows);
    has_added_orbits_ = true;
  }
  bool has_added_orbits() const { return has_added_orbits_; }

  /// None if there are too few rows to spare any; validation then takes the training rows.
  const std::optional<Dataset>& held_out() const { return held_out_; }
  const Dataset& validation() const { return held_out_ ? *held_out_ : training_; }

  /// Long windows that end in a held-out stretch. None if whole trajectories are held out.
  const std::vector<Window>& approaches() const { return approaches_; }

  /// The square of the normalised error, which is capped.
  double square_error(std::span<const double> predicted, std::span<const double> truth) const;

  /// The root mean square of that after one step from some of `rows`.
  double step_error(const Model& model, const Dataset& rows) const;

  const Dataset& all;
  const ValidationOptions& options;
  const std::vector<double> scales;  ///< The deviations of all rows.

 private:
  void hold_out_if(const std::function<bool(std::size_t trajectory)>& held);
  bool hold_out_conditions();
  bool hold_out_trajectories();
  void hold_out_stretches(std::span<const double> places);
  bool held_out_rows_are_typical() const;

  Dataset training_, unwrapped_;
  std::optional<Dataset> held_out_;
  std::vector<Window> approaches_;
  bool has_added_orbits_ = false;
};

}  // namespace sympnet::detail
