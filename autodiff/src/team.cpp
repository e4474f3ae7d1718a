#include <algorithm>
#include <chrono>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/autodiff/detail/team.hpp>
#include <utility>

namespace sympnet::detail {
namespace {

/// Polls for about as long as it takes to fall asleep and be woken a few times.
bool comes_soon(const std::function<bool()>& ready) {
  if (ready()) return true;
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
  while (!ready()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
  }
  return true;
}

}  // namespace

void Team::resize(std::size_t threads) {
  size_ = thread_count(threads);
  if (helpers_.size() >= size_) dismiss();
}

void Team::run(std::size_t tasks, const Job& job) {
  if (size_ == 1 || tasks <= 1) {
    const FlushSubnormals flush;
    for (std::size_t task = 0; task < tasks; ++task) {
      ask_to_go_on();
      job(task, 0);
    }
    return;
  }
  prepare(tasks);
  job_ = &job;
  unfinished_ = tasks_ = tasks;
  unclaimed_ = tasks;
  ++calls_;
  calls_.notify_all();
  take_tasks(0);
  if (!comes_soon([&] { return unfinished_ == 0; })) {
    for (int seen = endings_; unfinished_ != 0; seen = endings_) endings_.wait(seen);
  }
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Team::split(std::size_t count, std::size_t work,
                 const std::function<void(std::size_t, std::size_t)>& job) {
  constexpr std::size_t least_work = 100'000, ranges_per_member = 8;
  // Even one member splits long work, so that it can be interrupted.
  constexpr std::size_t most_work = 500'000'000;
  const std::size_t most =
      (size_ == 1 ? 1 : std::min(size_, count) * ranges_per_member) + count * work / most_work;
  const std::size_t ranges = std::min({count, most, count * work / least_work + 1});
  const auto start = [&](std::size_t range) {  // Ever shorter, so that all members end together.
    return count - count * (ranges - range) * (ranges - range) / (ranges * ranges);
  };
  run(ranges, [&](std::size_t range, std::size_t) {
    if (start(range) < start(range + 1)) job(start(range), start(range + 1));
  });
}

void Team::await(const std::function<bool()>& ready) {
  if (comes_soon(ready)) return;
  while (!ready()) std::this_thread::sleep_for(std::chrono::microseconds(20));
}

void Team::prepare(std::size_t tasks) {
  const std::size_t helpers = std::clamp<std::size_t>(tasks, 1, size_) - 1;
  if (helpers_.size() >= helpers) return;
  const FlushSubnormals callers_mode(false);
  try {
    while (helpers_.size() < helpers) helpers_.emplace_back(&Team::help, this, helpers_.size() + 1);
  } catch (const std::system_error&) {  // A limit allows no more threads, so fewer do the work.
    size_ = helpers_.size() + 1;
  }
}

void Team::dismiss() {
  dismissed_ = true;
  ++calls_;
  calls_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
  helpers_.clear();
  dismissed_ = false;
}

void Team::help(std::size_t member) {
  if (threads_are_pinned()) unpin_thread();
  for (int seen = calls_; !dismissed_; seen = calls_) {
    take_tasks(member);
    if (!comes_soon([&] { return calls_ != seen; })) calls_.wait(seen);
  }
}

void Team::take_tasks(std::size_t member) {
  const FlushSubnormals flush;
  for (std::size_t left = unclaimed_; left > 0; left = unclaimed_) {
    if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
    try {
      (*job_)(tasks_ - left, member);
      if (member == 0) ask_to_go_on();
    } catch (...) {
      unfinished_ -= unclaimed_.exchange(0);  // A task waits only for earlier ones.
      const std::lock_guard lock(failure_mutex_);
      if (!failure_) failure_ = std::current_exception();
    }
    if (--unfinished_ == 0 && member != 0) {
      ++endings_;
      endings_.notify_all();
    }
  }
}

void Team::ask_to_go_on() const {
  if (goes_on_ && !goes_on_()) throw Interrupted();
}

}  // namespace sympnet::detail
