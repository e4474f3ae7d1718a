#include <sympnet/autodiff/compiled_function.hpp>

#include "support.hpp"

namespace sympnet::autodiff_test {
namespace {

TEST(CompiledFunction, IsRecordedOnceForEachWayOfBatching) {
  int recordings = 0;
  const CompiledFunction f({{2}, {}}, [&](const Vars& in) {
    ++recordings;
    const Var y = in[1] * dot(in[0], in[0]);
    return Vars{grad(y, in[0]), y};
  });
  for (const double a : {1.0, 3.0})
    EXPECT_TRUE(close(f({{1, 2}, array({}, {a})})[0], {2 * a, 4 * a}));
  EXPECT_EQ(recordings, 1);

  Rng rng(0);
  const Array rows = uniform(rng, {2500, 2});  // More than one block.
  const std::vector<Array> found = f({rows, array({}, {0.5})}, {false, true});
  double total = 0;
  for (const double x : rows) total += x * x / 2;
  EXPECT_TRUE(close(found[0], rows));
  EXPECT_TRUE(close(found[1], array({}, {total})));

  EXPECT_THROW(f({rows}), Error);
  EXPECT_THROW(f({rows, {1, 2}}), Error);
  EXPECT_THROW(f({{1, 2, 3}, array({}, {1})}), Error);
}

TEST(CompiledFunction, HoldsForwardDerivatives) {
  const CompiledFunction f({{}}, [](const Vars& in) {
    const Var &t = in[0], y = stack({sin(t), t * t, exp(t)});
    return Vars{jacobian(y, t), jvp(y, {t}, {t})};
  });
  const std::vector<Array> found = f({array({}, {2})});
  EXPECT_TRUE(close(found[0], {std::cos(2), 4, std::exp(2)}));
  EXPECT_TRUE(close(found[1], {2 * std::cos(2), 8, 2 * std::exp(2)}));
}

}  // namespace
}  // namespace sympnet::autodiff_test
