#pragma once

#include <sympnet/symplectic/detail/region_test.hpp>
#include <sympnet/symplectic/predict_many.hpp>

namespace sympnet::detail {

/// What is asked of every start, wherever it is followed.
struct Tracking {
  const Model& model;
  ManyOptions options;  ///< With the step settled.
  RegionTest region;
  std::vector<double> bounds;     ///< On the magnitude of each entry.
  std::vector<std::size_t> kept;  ///< The steps whose states are kept.

  /// Throws if it is asked to.
  void check_stop() const {
    if (options.stop != nullptr && *options.stop) throw Error("the prediction was stopped");
  }
};

/// Where the results of some consecutive starts go, as in Tracks.
struct TrackResults {
  double* states;
  std::size_t* blew_up_at;
  std::optional<std::size_t>* left_data_at;
};

}  // namespace sympnet::detail
