// The program under the settings and limits that clusters have.

#include <gmock/gmock.h>
#include <sched.h>

#include <latch>
#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/autodiff/error.hpp>
#include <sympnet/symplectic/detail/parallel.hpp>

#include <thread>
#include "jobs/stale_files.hpp"
#include "support/run_program.hpp"

namespace sympnet::cluster_test {
namespace {

using testing::HasSubstr;
using testing_support::Launch;
using testing_support::run_sympnet;
using testing_support::TempDir;

testing_support::ProgramResult lm_sweep(const TempDir& dir, const Launch& launch) {
  return run_sympnet({"sweep", "pendulum-h3", "--model=g", "--optimizer=lm", "--warmup=0",
                      "--iterations=3", "--seeds=2", "--out", dir.path()},
                     launch);
}

int allowed_cores() {
  cpu_set_t set;
  return sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : 0;
}

TEST(Cluster, WorkersUseAllCoresWhenOpenMpPins) {
  if (!detail::threads_are_pinned()) {  // The runtime reads its settings as a program starts.
    const auto run = run_sympnet(
        {"--gtest_filter=Cluster.WorkersUseAllCoresWhenOpenMpPins"},
        {.environment = {"OMP_PLACES=threads", "TEST_CORES=" + std::to_string(allowed_cores())},
         .program = std::filesystem::read_symlink("/proc/self/exe")});
    EXPECT_EQ(run.status, 0) << run.out;
    return;
  }
  const char* cores = std::getenv("TEST_CORES");
  if (cores == nullptr) GTEST_SKIP() << "the tests themselves are pinned";
  std::latch both(2);
  const auto caller = std::this_thread::get_id();
  detail::parallel_for(2, 2, [&](std::size_t) {
    both.arrive_and_wait();
    EXPECT_EQ(allowed_cores(), std::this_thread::get_id() == caller ? 1 : std::stoi(cores));
  });
}

TEST(Cluster, AShellInsideSrunIsNoShard) {
  const TempDir shell, task;
  Launch launch{.environment = {"PATH=/nowhere", "SLURM_PROCID=0", "SLURM_STEP_NUM_TASKS=2"}};
  EXPECT_THAT(lm_sweep(task, launch).err,
              testing::AllOf(HasSubstr("1 of 1 runs"), HasSubstr("--shard 0/1")));
  launch.environment.emplace_back("SLURM_PTY_PORT=4000");
  const int terminal = posix_openpt(O_RDWR | O_NOCTTY);
  if (terminal < 0 || unlockpt(terminal) != 0) GTEST_SKIP() << "there are no terminals";
  launch.wrapper = {"/bin/sh", "-c", R"(exec "$@" <"$0")", ptsname(terminal)};
  EXPECT_THAT(lm_sweep(shell, launch).err, HasSubstr("2 of 2 runs"));
  close(terminal);
}

TEST(Cluster, UnderAMemoryLimitASweepRunsOrSaysWhyNot) {
  const auto limited = [](const char* kilobytes) {
    return lm_sweep(TempDir(),
                    {.environment = {"PATH=/nowhere", "OMP_NUM_THREADS=2"},
                     .wrapper = {"/bin/sh", "-c", R"(ulimit -v "$0"; exec "$@")", kilobytes}});
  };
  const auto enough = limited("400000"), too_little = limited("170000");
  EXPECT_EQ(enough.status, 0) << enough.err;
  EXPECT_EQ(too_little.status, 2);
  EXPECT_THAT(too_little.err, HasSubstr("ulimit -v"));
}

TEST(Cluster, OnlyAStaleFileIsTriedAgain) {
  const auto tries = [](int cause, int failures) {
    int count = 0;
    try {
      jobs::despite_stale_files([&] {
        if (count++ < failures)
          throw Error("cannot read: " + std::generic_category().message(cause));
      });
    } catch (const Error&) {
      return -count;
    }
    return count;
  };
  EXPECT_EQ(tries(ESTALE, 2), 3);
  EXPECT_EQ(tries(ENOENT, 2), -1);
}

}  // namespace
}  // namespace sympnet::cluster_test
