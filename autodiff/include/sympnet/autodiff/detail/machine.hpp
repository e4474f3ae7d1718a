#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>

namespace sympnet::detail {

/// `requested`, or for 0 the number of cores that this process may use.
std::size_t thread_count(std::size_t requested);

/// The cores that the CPU quotas of this process's control groups pay for, rounded up.
std::optional<std::size_t> quota_cores(const std::filesystem::path& root = "/");

/// Whether OpenMP pins threads, as OMP_PROC_BIND and OMP_PLACES ask. A new thread then inherits the
/// one core of the thread that starts it.
bool threads_are_pinned();

/// Lets this thread use all of OpenMP's places for good.
void unpin_thread();

/// The limit on the bytes that this process may map, as from `ulimit -v`, if there is one.
std::optional<std::size_t> address_space_limit();

/// Whether this build has a code generator, and this process may run what it writes.
bool can_generate_code();

/// Runs nothing but multiply-adds with the default kernels, and returns the number of
/// floating-point operations. Timing it gives a core's peak.
template <class T>
double run_multiply_adds(std::size_t rounds);

}  // namespace sympnet::detail
