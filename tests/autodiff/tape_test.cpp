#include <thread>

#include "support.hpp"

namespace sympnet::autodiff_test {
namespace {

#define EXPECT_REFUSED(statement, text) \
  EXPECT_THAT(refusal_of([&] { statement; }), testing::HasSubstr(text))

TEST(Tape, ErrorsNameTheOpAndTheShapes) {
  Tape tape;
  const Var m = tape.input({2, 3}), v = tape.input({2});
  EXPECT_REFUSED(m + v, "add: shapes (2, 3) and (2) do not broadcast");
  EXPECT_REFUSED(matmul(m, v), "matmul: shapes (2, 3) and (2) do not multiply");
  EXPECT_REFUSED(dot(m, v), "dot: shapes (2, 3) and (2) differ");
  EXPECT_REFUSED(outer(m, v), "outer: needs two vectors, got shapes (2, 3) and (2)");
  EXPECT_REFUSED(reshape(m, {4}), "reshape: shape (2, 3) does not fit (4)");
  EXPECT_REFUSED(broadcast(m, {3}), "broadcast: shape (2, 3) does not broadcast to (3)");
  EXPECT_REFUSED(v[2], "slice: [2, 3) is no range within axis 0 of shape (2)");
  EXPECT_REFUSED(v[0][0], "slice: shape () has no axis 0");
  EXPECT_REFUSED(concat({m, v}), "concat: shapes (2, 3) and (2) do not join along axis 0");
  EXPECT_REFUSED(concat({}), "concat: needs at least one Var");
  EXPECT_REFUSED(stack({m, v}), "stack: shapes (2, 3) and (2) differ");
  EXPECT_REFUSED(mean(m, 2), "shape (2, 3) has no axis 2");
  EXPECT_REFUSED(grad(m, v), "grad: y has shape (2, 3), not one entry");
  EXPECT_REFUSED(vjp(m, v, {v}), "vjp: the seed has shape (2), but y has (2, 3)");
  EXPECT_REFUSED(v.item(), "item: shape (2) has more than one entry");
  EXPECT_REFUSED(v.value(), "an input of shape (2) has no value");
  EXPECT_REFUSED(tape.input({2, 0}), "shape (2, 0) has no entries");
  EXPECT_REFUSED(array({2}, {1}), "1 values do not fill shape (2)");
}

TEST(Tape, RefusesMisusedSamples) {
  Tape tape;
  EXPECT_REFUSED(sum_samples(tape.constant(1)).value(), "the tape holds no samples");
  EXPECT_REFUSED(tape.samples(zeros({})), "shape () has no samples");
  EXPECT_REFUSED(tape.samples(zeros({5, 0})), "has no entries");
  const Var x = tape.samples(zeros({3}));
  EXPECT_REFUSED(tape.samples(zeros({4})), "got 4 samples, but this tape already holds 3");
  EXPECT_REFUSED(x.item(), "the value is per-sample");
  EXPECT_REFUSED(grad(x - mean_samples(x), x), "cannot pass through sum_samples");
}

TEST(Tape, RefusesStrayHandles) {
  const Var orphan = Tape().constant(1);
  Tape tape, other;
  const Var x = tape.constant(1), y = other.constant(1);
  EXPECT_REFUSED(orphan.value(), "outlived its Tape");
  EXPECT_REFUSED(x + orphan, "outlived its Tape");
  EXPECT_REFUSED(sin(Var()), "this Var is empty");
  EXPECT_REFUSED(x * y, "multiply: the Vars are on different tapes");
  EXPECT_REFUSED(grad(x, y), "grad: the Vars are on different tapes");
}

#undef EXPECT_REFUSED

TEST(Tape, EvaluatesInFloat) {
  Tape tape;
  const Var y = tape.constant(1) + 1e-10 - 1;
  EXPECT_EQ(*evaluate<float>({y})[0].data(), 0);
  EXPECT_NEAR(y.item(), 1e-10, 1e-15);
}

TEST(Tape, HoldsAChainOfAMillionNodes) {
  Tape tape;
  const Var x = tape.variable(array({}, {2}));
  Var y = x;
  for (int i = 0; i < 500'001; ++i) y = -y;
  const Var slope = grad(y, x);
  EXPECT_GT(tape.size(), 1'000'000U);
  EXPECT_EQ(slope.item(), -1);
  EXPECT_EQ(y.item(), -2);
}

TEST(Tape, CompilesALongChain) {
  Tape tape;
  const Var x = tape.samples(vector_of({1, 2}));
  Var y = x;
  for (int i = 1; i < 100'000; ++i) y += x;
  EXPECT_TRUE(close(replay<double>({x}, {y}, {})[0], vector_of({100'000, 200'000})));
}

TEST(Tape, IsIndependentOfTapesOnOtherThreads) {
  const auto train = [](std::size_t samples) {
    const Training training(samples, 2, 5);
    return std::vector{training.outputs[0].value(),
                       replay<float>(training.inputs, training.outputs, {})[0]};
  };
  std::vector<std::vector<Array>> results(4);
  {
    std::vector<std::jthread> threads;
    threads.reserve(results.size());
    for (std::size_t i = 0; i < results.size(); ++i) {
      threads.emplace_back([&, i] { results[i] = train(200 + i); });
    }
  }
  for (std::size_t i = 0; i < results.size(); ++i) {
    const std::vector<Array> alone = train(200 + i);
    EXPECT_TRUE(close(results[i][0], alone[0], 0));
    EXPECT_TRUE(close(results[i][1], alone[1], 0));
  }
}

}  // namespace
}  // namespace sympnet::autodiff_test
