#pragma once

#include <span>
#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

Record rows_of(const Record& record, std::size_t first, std::size_t count);

/// What was observed along trajectory i: its first observed_count() columns.
inline const Array& readings_of(const Dataset& data, std::size_t i) {
  return data.measured() ? data.records[i].readings : data.trajectories[i].states;
}
inline std::size_t observed_count(const Dataset& data) {
  return data.measured() ? data.records[0].readings.shape(1) : data.state_size();
}

/// The entry of the state that the first observed column is, unless those are signals.
inline std::size_t first_observed_entry(const Dataset& data) {
  return data.dynamics.observed == Observed::positions ? data.d() : 0;
}

/// The mean and the deviation of a column of all records' readings or inputs. A deviation of 0
/// is 1.
std::pair<double, double> column_moments(const Dataset& data, Array Record::*part,
                                         std::size_t column);

/// Fills each blank from the line between its neighbours, or with the nearest value at an end.
void interpolate_blanks(Array& rows, std::span<const double> times);

/// The rows in which the readings change by about their own deviation, as a sine does in a radian.
std::size_t rows_per_radian(const Dataset& data);

}  // namespace sympnet::detail
