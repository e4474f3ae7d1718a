#pragma once

#include <mutex>

#include "many/device_tracker.hpp"

namespace sympnet::detail {

/// Follows starts in batches, on up to threads() threads at once.
class Tracker {
 public:
  /// A device needs about this many starts at once to be busy.
  static constexpr std::size_t device_batch = 1 << 20;

  /// `count` is about the number of starts, and sets the size of a batch. The listener is told if
  /// the device cannot do the work.
  Tracker(const Model& model, std::size_t steps, const ManyOptions& options, std::size_t count,
          const ManyListener& listener);
  ~Tracker();

  std::size_t batch() const { return batch_; }
  std::size_t threads() const;
  const std::vector<std::size_t>& kept_steps() const { return tracking_.kept; }
  const std::string& why_on_cpu() const { return why_on_cpu_; }

  /// The time that a step takes, negative if backward.
  double step() const;

  /// Follows one batch, or what is left of one, from start `first` on, and returns how many they
  /// were. Now and then it tells `advanced` how many starts' worth of steps it has done since.
  std::size_t follow(const Starts& starts, std::size_t first, TrackResults results,
                     const std::function<void(double)>& advanced = {});

 private:
  std::unique_ptr<Stepper> take_stepper();
  bool is_lost(const double* state) const;
  void follow_on_cpu(const Starts& starts, std::size_t first, std::size_t count,
                     TrackResults results, const std::function<void(double)>& reached);

  Tracking tracking_;
  std::size_t size_, batch_ = 1;
  std::unique_ptr<DeviceTracker> on_device_;
  std::string why_on_cpu_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Stepper>> idle_;
};

}  // namespace sympnet::detail
