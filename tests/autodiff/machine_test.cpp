#include <sympnet/autodiff/detail/machine.hpp>

#include "support.hpp"
#include "support/temp_dir.hpp"

namespace sympnet::autodiff_test {
namespace {

std::optional<std::size_t> cores_with(const std::map<std::string, std::string>& files) {
  const testing_support::TempDir root;
  for (const auto& [path, text] : files) {
    std::filesystem::create_directories((root / path).parent_path());
    root.write(path, text);
  }
  return detail::quota_cores(root.path());
}

TEST(Machine, CountsTheCoresOfTheTightestQuota) {
  EXPECT_EQ(cores_with({}), std::nullopt);
  EXPECT_EQ(cores_with({{"proc/self/cgroup", "0::/\n"}, {"sys/fs/cgroup/cpu.max", "max 100000\n"}}),
            std::nullopt);
  EXPECT_EQ(cores_with({{"proc/self/cgroup", "0::/job/step\n"},
                        {"sys/fs/cgroup/job/cpu.max", "250000 100000\n"},
                        {"sys/fs/cgroup/job/step/cpu.max", "800000 100000\n"}}),
            3);
  EXPECT_EQ(cores_with({{"proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/docker/outside\n"},
                        {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n"},
                        {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"}}),
            1);
}

}  // namespace
}  // namespace sympnet::autodiff_test
