#pragma once

#include <cstddef>
#include <functional>

namespace sympnet::detail {

/// Starts job(0), job(1), … in order on up to `threads` threads, or on all cores for 0. After a job
/// throws no more are started, and the exception comes out once the others have ended.
void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t)>& job);

}  // namespace sympnet::detail
