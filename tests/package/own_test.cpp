#include <sympnet/autodiff/ops.hpp>
#include <sympnet/symplectic/matchers.hpp>

TEST(Outside, ChecksAMapOfItsOwn) {
  using sympnet::Var;
  const auto kick = [](const Var& x) { return sympnet::stack({x[0] - sin(x[1]), x[1]}); };
  const auto stretch = [](const Var& x) { return 2 * x; };
  EXPECT_THAT(kick, sympnet::IsSymplectic(1));
  EXPECT_THAT(stretch, testing::Not(sympnet::IsSymplectic(1)));
}
