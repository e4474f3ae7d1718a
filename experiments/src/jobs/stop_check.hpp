#pragma once

#include <chrono>
#include <sympnet/experiments/jobs.hpp>

namespace sympnet::jobs {

/// Ends a job that is stopped before its runs have begun.
struct Stopped {};

/// Asks a job's callback now and then, during the work that comes before the runs.
class StopCheck {
 public:
  explicit StopCheck(const JobOptions& options) : options_(options) {}

  bool goes_on() {
    if (!stopped_ && options_.callback && Clock::now() - asked_ > std::chrono::milliseconds(200)) {
      stopped_ = !options_.callback({});
      asked_ = Clock::now();
    }
    return !stopped_;
  }

  void operator()() {
    if (!goes_on()) throw Stopped();
  }

 private:
  using Clock = std::chrono::steady_clock;

  const JobOptions& options_;
  Clock::time_point asked_ = Clock::now();
  bool stopped_ = false;
};

}  // namespace sympnet::jobs
