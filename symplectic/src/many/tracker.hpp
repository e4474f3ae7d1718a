#pragma once

#include <mutex>
#include <sympnet/symplectic/detail/region_test.hpp>
#include <sympnet/symplectic/predict_many.hpp>

#include "data/starts.hpp"

namespace sympnet::detail {

/// Follows starts in batches, on any number of threads at once.
class Tracker {
 public:
  /// `count` is about the number of starts, and sets the size of a batch.
  Tracker(const Model& model, std::size_t steps, const ManyOptions& options, std::size_t count);
  ~Tracker();

  std::size_t batch() const { return batch_; }
  const std::vector<std::size_t>& kept_steps() const { return kept_; }

  /// The time that a step takes, negative if backward.
  double step() const;

  /// Follows one batch, or what is left of one, from start `first` on. Writes kept_steps() states
  /// to `states` and one step to each of the next two for each, and returns how many they were.
  /// Now and then it tells `advanced` how many starts' worth of steps it has done since.
  std::size_t follow(const Starts& starts, std::size_t first, double* states,
                     std::size_t* blew_up_at, std::optional<std::size_t>* left_data_at,
                     const std::function<void(double)>& advanced = {});

 private:
  std::unique_ptr<Stepper> take_stepper();
  bool is_lost(const double* state) const;

  const Model& model_;
  PredictOptions options_;
  const std::atomic<bool>* stop_;
  RegionTest region_;
  bool extrapolate_;
  std::size_t size_, batch_ = 1;
  std::vector<std::size_t> kept_;
  std::vector<double> bounds_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Stepper>> idle_;
};

}  // namespace sympnet::detail
