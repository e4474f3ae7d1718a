#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <string_view>

namespace sympnet::cli {

/// Progress and time left on standard error: a bar on a terminal, which goes away at the end of the
/// scope, and elsewhere a plain line now and then.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// `done` is from 0 to 1. The time left comes from the pace since the first call, so resumed work
  /// may start anywhere. Any thread may call this, as often as it likes.
  void update(double done, std::string_view text);

 private:
  using Clock = std::chrono::steady_clock;

  std::mutex mutex_;
  bool terminal_;
  Clock::time_point start_;
  double first_done_ = -1, last_done_ = 0;
  double next_shown_;  ///< In seconds from start_.
};

/// Such as "0.4 s", "12 s", "3 min 20 s" or "2 h 5 min".
std::string duration_text(double seconds);

}  // namespace sympnet::cli
