#include "fit/entrant.hpp"

#include <gmock/gmock.h>

#include "support/flows.hpp"

namespace sympnet::testing_support {
namespace {

TEST(Entrant, IsBetterThanItLooksUntilEveryWayToGrowHasFailed) {
  // The pendulum's potential is no polynomial, so a flow of degree 2 gains by growing.
  const Dataset data = make_dataset(flows(pendulum_field(), {{0, 0.5}, {0.2, -1.4}}, 0.1, 20));
  const FitOptions options;
  detail::Supervisor supervisor(options, "");
  detail::Arena arena{data, options, supervisor, detail::Judge(data), "search"};
  const detail::Design design{
      .architecture = {.model = "polynomial", .depth = 2, .degree = 2, .order = 2},
      .may_grow = true};
  for (const double seconds : {0.03, 0.1, 0.3}) {
    detail::Entrant hurried(arena, 0, design);
    hurried.take_turn(seconds, true);
    EXPECT_FALSE(hurried.grown_out) << seconds;
    EXPECT_LT(hurried.outlook(), hurried.current.score) << seconds;
  }
  detail::Entrant unhurried(arena, 0, design);
  unhurried.take_turn(100, true);
  EXPECT_TRUE(unhurried.grown_out);
  EXPECT_EQ(unhurried.outlook(), unhurried.current.score);
}

}  // namespace
}  // namespace sympnet::testing_support
