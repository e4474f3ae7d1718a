#include <algorithm>
#include <atomic>
#include <mutex>
#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/symplectic/detail/parallel.hpp>
#include <thread>
#include <vector>

namespace sympnet::detail {

void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t)>& job) {
  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  std::exception_ptr failure;
  const auto work = [&] {
    try {
      for (std::size_t index = next++; index < count; index = next++) job(index);
    } catch (...) {
      next = count;
      const std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
    }
  };
  {
    // The caller's own thread stays where OpenMP has pinned it, and so only waits.
    const std::size_t workers = std::min(count, thread_count(threads));
    const bool pinned = workers > 1 && threads_are_pinned() && !thread_is_unpinned();
    const bool unpin = pinned || thread_is_unpinned();
    std::vector<std::jthread> others;
    try {
      while (others.size() + (pinned ? 0 : 1) < workers) {
        others.emplace_back([&] {
          if (unpin) unpin_thread();
          work();
        });
      }
    } catch (const std::system_error&) {  // A limit allows no more threads, so fewer do the work.
    }
    if (!pinned || others.empty()) work();
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace sympnet::detail
