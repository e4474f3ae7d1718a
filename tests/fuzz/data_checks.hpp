#pragma once

#include <algorithm>
#include <cmath>
#include <sstream>

#include "data/parse_data.hpp"
#include "require.hpp"

namespace sympnet::fuzz {

inline void require_finite(const Array& array) {
  require(std::all_of(array.data(), array.data() + array.size(),
                      [](double x) { return std::isfinite(x); }),
          "finite values");
}

inline void check_dataset(const Dataset& dataset) {
  require(dataset.pair_count() > 0 && dataset.d() > 0, "at least one pair");
  require(std::isfinite(dataset.step) && dataset.step > 0, "a positive step");
  require(describe(dataset).find('\n') == std::string::npos, "a description of one line");
  for (const std::string& note : dataset.notes) {
    require(note.find('\n') == std::string::npos, "notes of one line");
  }
  for (const Trajectory& trajectory : dataset.trajectories) {
    require(trajectory.states.shape()[0] >= 2, "no single states");
    require_finite(trajectory.states);
  }
  const Array& states = dataset.trajectories[0].states;
  std::ostringstream csv;
  write_csv(csv, {states, {}});
  const Array again =
      detail::parse_dataset(csv.str(), "copy", {.any_columns = true}).trajectories.at(0).states;
  require(std::equal(states.data(), states.data() + states.size(), again.data(),
                     again.data() + again.size()),
          "an exact round trip");
}

/// Each reader must give either an Error or valid data.
inline void check_readers(const std::string& bytes) {
  for (const ReadOptions& options :
       {ReadOptions{}, ReadOptions{.time = "1", .p = {"2"}, .q = {"3"}},
        ReadOptions{.conditions = {"1"}, .angles = {"3"}, .stride = 2, .any_columns = true},
        ReadOptions{.state = {"1", "2"}, .end = {"3", "4"}}}) {
    const auto dataset =
        unless_refused([&] { return detail::parse_dataset(bytes, "input", options); });
    if (dataset) check_dataset(*dataset);
  }
  if (const auto matrix = unless_refused([&] { return detail::parse_matrix(bytes, "input"); })) {
    require_finite(*matrix);
  }
  if (const auto field =
          unless_refused([&] { return detail::parse_derivatives(bytes, "input", {}); })) {
    require_finite(field->derivatives);
  }
}

}  // namespace sympnet::fuzz
