#include <sympnet/symplectic/matchers.hpp>

#include "spring_module.hpp"

TEST(Springs, AreRight) {
  const examples::Springs module({.d = 2, .settings = {{"stiffness", 4}}});
  EXPECT_THAT(module, sympnet::IsSymplectic());
  EXPECT_THAT(module, sympnet::Inverts());
  EXPECT_THAT(module, sympnet::UsesStep());
  EXPECT_THAT(module, sympnet::HasCorrectGradients());
}
