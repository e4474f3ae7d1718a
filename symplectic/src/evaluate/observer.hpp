#pragma once

// A model as a hidden system, whose starts are fitted to windows of data.

#include <sympnet/nn/shooting.hpp>

#include "evaluate/windows.hpp"
#include "model/observation.hpp"
#include "model/step_map.hpp"

namespace sympnet::detail {

/// It is compiled once, and serves every model that differs from the first only in its weights.
class Observer {
 public:
  explicit Observer(const Model& model);

  struct Fitted {
    Readings readings;  ///< Scaled. Windows that are shorter than the longest end in blanks.
    Array starts;
  };

  /// Fits each window's start to its first `rows` rows, or all for 0, and learns the noise unless
  /// that is given, in the user's units. The state behind signals is sought from rest, as in a
  /// forecast, unless the data's estimates are `trusted`.
  Fitted fit(const Model& model, const Dataset& data, std::span<const Window> windows,
             std::size_t rows, bool trusted = false, std::span<const double> noise = {}) const;

  Shooter::Paths follow(const Model& model, const Fitted& fitted) const;

  const std::shared_ptr<const Shooter>& shooter() const { return shooter_; }
  const std::vector<ObservedColumn>& columns() const { return columns_; }

 private:
  Readings readings_in(const Dataset& data, std::span<const Window> windows) const;

  std::shared_ptr<const StepMap> map_;
  std::shared_ptr<const Shooter> shooter_;
  std::vector<ObservedColumn> columns_;
};

/// Whether a start of `model` can be fitted at all.
bool can_fit_starts(const Model& model);

/// The length of step k of a window, as `model` takes it.
double step_length(const Model& model, const Dataset& data, const Window& window, std::size_t k);

/// Windows of at most `steps` steps that cover the data: all, or `most` of them.
std::vector<Window> tiles_of(const Dataset& data, std::size_t steps, std::size_t most = 0);

/// `data` with the states of `model` that pass closest to the readings.
Dataset with_fitted_states(const Model& model, Dataset data);

}  // namespace sympnet::detail
