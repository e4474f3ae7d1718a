#include <omp.h>
#include <sched.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <sympnet/autodiff/detail/machine.hpp>
#include <vector>

namespace sympnet::detail {
namespace {

/// The quota over the period of one control group, of version 2 or 1. Infinite for none.
double group_quota(const std::filesystem::path& group) {
  double quota = 0, period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? quota / period : INFINITY;
}

}  // namespace

std::optional<std::size_t> quota_cores(const std::filesystem::path& root) {
  double least = INFINITY;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string id, controllers, path; std::getline(groups, id, ':') &&
                                          std::getline(groups, controllers, ':') &&
                                          std::getline(groups, path);) {
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos)
      continue;
    // Every group from the top down has a say. A container may see its own as the top.
    std::filesystem::path group = root / "sys/fs/cgroup" / (controllers.empty() ? "" : "cpu");
    least = std::min(least, group_quota(group));
    for (const auto& part : std::filesystem::path(path).relative_path()) {
      least = std::min(least, group_quota(group /= part));
    }
  }
  if (std::isinf(least)) return std::nullopt;
  return static_cast<std::size_t>(std::ceil(least));
}

std::size_t thread_count(std::size_t requested) {
  if (requested != 0) return requested;
  static const std::size_t most =
      std::getenv("OMP_NUM_THREADS") != nullptr ? SIZE_MAX : quota_cores().value_or(SIZE_MAX);
  return std::min<std::size_t>(omp_get_max_threads(), most);
}

bool threads_are_pinned() {
  return omp_get_proc_bind() != omp_proc_bind_false && omp_get_num_places() > 0;
}

void unpin_thread() {
#if defined(__linux__)
  static const cpu_set_t all = [] {
    cpu_set_t set;
    CPU_ZERO(&set);
    for (int place = 0; place < omp_get_num_places(); ++place) {
      std::vector<int> cores(omp_get_place_num_procs(place));
      omp_get_place_proc_ids(place, cores.data());
      for (const int core : cores) CPU_SET(core, &set);
    }
    return set;
  }();
  omp_get_place_num();  // The runtime pins a thread that is new to it, so let it do that first.
  sched_setaffinity(0, sizeof all, &all);
#endif
}

std::optional<std::size_t> address_space_limit() {
  rlim_t least = RLIM_INFINITY;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0) least = std::min(least, limit.rlim_cur);
  }
  if (least == RLIM_INFINITY) return std::nullopt;
  return least;
}

}  // namespace sympnet::detail
