#include "support.hpp"

namespace sympnet::autodiff_test {
namespace {

TEST(Plan, ReplaysWithNewInputsAfterItsTapeIsGone) {
  auto plan = [] {
    Tape tape;
    const Var w = tape.input({2}), x = tape.sample_input({2});
    return Plan<double>({w, x}, {dot(w, x), mean_samples(x)});
  }();
  plan.set(0, vector_of({1, 10}));
  plan.set(1, array({2, 2}, {1, 2, 3, 4}));
  plan.run();
  EXPECT_TRUE(close(plan.get(0), vector_of({21, 43})));
  EXPECT_TRUE(close(plan.get(1), vector_of({2, 3})));

  plan.resize(70);
  for (std::size_t n = 0; n < 70; ++n) {
    plan.input(1)[n] = static_cast<double>(n);
    plan.input(1)[plan.stride() + n] = 1;
  }
  plan.run();
  EXPECT_EQ(plan.output(0)[69], 79);
  EXPECT_TRUE(close(plan.get(1), vector_of({34.5, 1})));
}

TEST(Plan, KeepsOutputsApartFromInputs) {
  Tape tape;
  const Var x = tape.variable(vector_of({1, 2}));
  Plan<float> plan({x}, {x});
  plan.run();
  plan.input(0)[0] = 5;
  EXPECT_EQ(plan.output(0)[0], 1);
}

TEST(Plan, NamesWhatIsMisused) {
  using testing::HasSubstr;
  Tape tape, other;
  const Var w = tape.input({2}), x = tape.sample_input({2}), z = tape.sample_input({});
  const Var y = dot(w, x) + z;
  const auto compiling = [](const Vars& inputs, const Vars& outputs) {
    return refusal_of([&] { const Plan<double> unused(inputs, outputs); });
  };
  EXPECT_THAT(compiling({w}, {}), HasSubstr("at least one output"));
  EXPECT_THAT(compiling({w, z}, {y}), HasSubstr("per-sample leaf of shape (2)"));
  EXPECT_THAT(compiling({w, w}, {w}), HasSubstr("input 1 is listed twice"));
  EXPECT_THAT(compiling({y}, {y}), HasSubstr("input 0 must come from"));
  EXPECT_THAT(compiling({other.input({})}, {y}), HasSubstr("different tapes"));

  Plan<double> plan({w, x, z}, {y});
  EXPECT_THAT(refusal_of([&] { plan.run(); }), HasSubstr("input 0 has no value"));
  EXPECT_THAT(refusal_of([&] { plan.set(0, zeros({3})); }), HasSubstr("takes shape (2), got (3)"));
  EXPECT_THAT(refusal_of([&] { plan.set(3, zeros({})); }), HasSubstr("no input 3"));
  EXPECT_THAT(refusal_of([&] { plan.get(1); }), HasSubstr("no output 1"));
  EXPECT_THAT(refusal_of([&] { plan.resize(0); }), HasSubstr("at least one sample"));
  plan.set(0, zeros({2}));
  plan.set(1, zeros({4, 2}));
  plan.set(2, zeros({5}));
  EXPECT_THAT(refusal_of([&] { plan.run(); }), HasSubstr("input 1 has no value"));
}

TEST(Plan, GivesTheSameBitsOnAnyNumberOfThreads) {
  Training training(6001, 6, 30);
  const Var x = slice(training.inputs[0], 0, 3), y = slice(training.outputs.back(), 3, 6);
  training.outputs.push_back(sum_samples(Cross::of(x, y - mean_samples(y))));
  for (const auto run : {replay<float>, replay<double>}) {
    const auto expected = run(training.inputs, training.outputs, {1});
    for (const std::size_t threads : {0, 2, 3, 7}) {
      const auto actual = run(training.inputs, training.outputs, {threads});
      for (std::size_t i = 0; i < actual.size(); ++i) {
        EXPECT_TRUE(close(actual[i], expected[i], 0)) << threads << " threads, output " << i;
      }
    }
  }
}

// A program of over 65,536 instructions is emitted in a more compact form.
TEST(Plan, OfManySmallStepsEqualsOneStepRepeated) {
  constexpr int steps = 2600;
  Rng rng(1);
  Tape tape;
  const Var x = tape.samples(uniform(rng, {70, 2})), w = tape.variable(uniform(rng, {2}));
  const auto step = [](const Var& y, const Var& v) {
    const Var a = sin(y) / (2 + tanh(v)), b = atan2(sigmoid(y), exp(-v));
    return y + 0.001 * select(a < b, a, maximum(b, cos(y * v)));
  };
  const auto advance = [&](int count) {
    Var y = x, v = w;
    for (int i = 0; i < count; ++i) {
      y = step(y, v);
      v = step(v, -v);
    }
    return Vars{y, v, sum_samples(y * v)};
  };
  Plan<double> one({x, w}, advance(1));
  for (int i = 0; i < steps; ++i) {
    one.run();
    for (const std::size_t j : {0, 1}) one.set(j, one.get(j));
  }
  Plan<double> all({x, w}, advance(steps), {.threads = 2});
  all.run();
  for (const std::size_t j : {0, 1, 2}) EXPECT_TRUE(close(all.get(j), one.get(j), 1e-11)) << j;
}

TEST(Plan, OfALongChainOfScalarsKeepsWhatOtherStagesRead) {
  Tape tape;
  const Var x = tape.samples(vector_of({0.1, 0.2, 0.3})), w = tape.variable(array({}, {0.5}));
  Var early = w, late = w, y = x;
  for (int i = 0; i < 5500; ++i) {
    early = early + 0.001 * sin(early);
    late = late + 0.001 * cos(late * early);
    if (i % 1000 != 0) continue;
    y = sin(y + early) * late;
    late = late + mean_samples(y);
  }
  const Vars outputs{early, late, y, grad(late, w)};
  const auto actual = replay<double>({x, w}, outputs, {}), expected = evaluate(outputs);
  for (std::size_t i = 0; i < outputs.size(); ++i)
    EXPECT_TRUE(close(actual[i], expected[i], 1e-11)) << i;
}

TEST(Plan, OfALongChainOfScalarsKeepsOneVectorForEachState) {
  constexpr std::size_t steps = 15'000;
  Rng rng(0);
  Tape tape;
  const Var x = tape.samples(uniform(rng, {21, 3})), w = tape.variable(uniform(rng, {5, 3}));
  Var y = sum(tanh(matmul(w, x)));
  for (std::size_t i = 0; i < steps; ++i) y = y + 1e-4 * sin(y);
  const Vars outputs = grad(mean_samples(sum(y * x)), {x, w});
  Plan<double> plan({x, w}, outputs);
  plan.run();
  EXPECT_LT(plan.workspace_bytes(), 70 * steps);
  const auto expected = evaluate(outputs);
  for (const std::size_t i : {0, 1}) EXPECT_TRUE(close(plan.get(i), expected[i], 1e-11)) << i;
}

TEST(Plan, AddsUpEveryChunkOfALargeBatch) {
  constexpr std::size_t samples = 100'003;
  Tape tape;
  const Var n = tape.sample_input({});
  const Var wide = broadcast(n, {40});
  Plan<double> plan({n}, {sum_samples(mean(abs(wide) + 1))}, {.threads = 2});
  plan.resize(samples);
  double next = 0;
  for (double& entry : plan.input(0).first(samples)) entry = next++;
  plan.run();
  EXPECT_NEAR(plan.output(0)[0], 0.5 * samples * (samples + 1), 0.01);
}

/// The same entries laid out in the ways that the compiler has to tell apart.
Vars layouts(const Var& shared, const Var& samples) {
  const Shape shape = shared.shape();
  Vars result{shared, samples, shared.tape().constant(zeros(shape))};
  for (const Var& x : {shared, samples}) {
    result.push_back(broadcast(x[0], shape));
    if (shape.size() == 2) result.push_back(transpose(reshape(x, {shape[1], shape[0]})));
  }
  if (shape[0] > 1) result.push_back(concat({slice(shared, 0, 1), slice(samples, 1, shape[0])}));
  return result;
}

TEST(Plan, MultipliesMatricesAndVectorsInAnyLayout) {
  for (const Shape& shape : {Shape{1, 1}, {1, 9}, {7, 1}, {3, 4}, {2, 21}, {70, 2}}) {
    Rng rng(2);
    Tape tape;
    Vars inputs;
    for (Shape leaf : {shape, Shape{shape[1]}, Shape{shape[0]}}) {
      inputs.push_back(tape.variable(uniform(rng, leaf)));
      leaf.insert(leaf.begin(), 5);
      inputs.push_back(tape.samples(uniform(rng, leaf)));
    }
    // An addition is fused only into a product that nothing else reads, so each needs its own plan.
    for (const Var& addend : layouts(inputs[4], inputs[5])) {
      Vars outputs;
      for (const Var& matrix : layouts(inputs[0], inputs[1])) {
        for (const Var& x : layouts(inputs[2], inputs[3])) {
          outputs.push_back(matmul(matrix, x) + addend);
        }
      }
      EXPECT_TRUE(plans_agree(inputs, outputs)) << to_string(shape);
    }
  }
}

TEST(Plan, TakesTheSigmoidOfAnyAffineMap) {
  for (const Shape& shape : {Shape{1, 1}, {20, 1}, {7, 3}, {2, 21}}) {
    Rng rng(3);
    Tape tape;
    const std::size_t rows = shape[0], columns = shape[1];
    const Vars inputs{
        tape.variable(uniform(rng, shape)),       tape.variable(uniform(rng, {columns, rows})),
        tape.variable(uniform(rng, {2, rows})),   tape.variable(uniform(rng, {columns})),
        tape.samples(uniform(rng, {5, columns})), tape.samples(uniform(rng, {5, rows}))};
    const Var constant = tape.constant(uniform(rng, shape)), bias = inputs[2][1];
    // The factor moves only into a product that nothing else reads, so each needs its own plan.
    for (const Var& addend : {bias, bias[0], inputs[5], mean_samples(inputs[5])}) {
      Vars outputs;
      for (const Var& matrix : {inputs[0], transpose(inputs[1]), constant}) {
        for (const Var& x : {inputs[3], inputs[4]}) {
          outputs.push_back(sigmoid(matmul(matrix, x) + addend));
        }
      }
      EXPECT_TRUE(plans_agree(inputs, outputs)) << to_string(shape);
    }
    const Var z = bias + matmul(inputs[0], inputs[4]);
    EXPECT_TRUE(plans_agree(inputs, {z * sigmoid(z)})) << to_string(shape);
  }
}

TEST(Plan, RunsSumsOverSamplesOneAfterAnother) {
  Tape tape;
  const Var x = tape.samples(vector_of({1, 2, 3, 6}));
  const Var centred = x - mean_samples(x);
  const Var variance = mean_samples(square(centred));
  const Var scaled = centred / sqrt(variance);
  const Vars outputs{variance, mean_samples(pow(scaled, 3)), scaled,
                     grad(mean_samples(pow(scaled, 3)), x)};
  const auto results = replay<double>({x}, outputs, {});
  EXPECT_DOUBLE_EQ(*results[0].data(), 3.5);
  EXPECT_NEAR(*results[1].data(), 4.5 / std::pow(3.5, 1.5), 1e-14);
  EXPECT_TRUE(plans_agree({x}, outputs));
}

TEST(Plan, SumsValuesThatAreJoinedAtDifferentPlaces) {
  Rng rng(0);
  Tape tape;
  const Var a = tape.samples(uniform(rng, {21, 6})), b = tape.samples(uniform(rng, {21, 13}));
  const Var ab = concat({a, b}), ba = concat({b, a}), w = tape.variable(uniform(rng, {19}));
  const Var by_two_terms = grad(sum_samples(dot(w, ab) + sin(dot(w, ba))), w);
  EXPECT_TRUE(plans_agree({a, b, w}, {sum_samples(ab), sum_samples(ab * ba), by_two_terms}));
}

TEST(Plan, LeavesSpareLanesOutOfSums) {
  Tape tape;
  const Var x = tape.samples(array({3, 2}, {1, 2, 3, 4, 5, 6}));
  EXPECT_TRUE(plans_agree({x}, {sum_samples(log(x)), sum_samples(outer(1 / x, log(x)))}));
}

TEST(Plan, IgnoresWhatLiesBehindTheLastSample) {
  Tape tape;
  const Var x = tape.samples(array({3, 2}, {1, 2, 3, 4, 5, 6}));
  for (const PlanOptions& engine : every_engine()) {
    Plan<float> plan({x}, {sum_samples(outer(x, x))}, engine);
    std::ranges::fill(plan.input(0).subspan(3, plan.stride() - 3), NAN);
    plan.run();
    EXPECT_THAT(entries(plan.get(0)), testing::ElementsAre(35, 44, 44, 56)) << name_of(engine);
  }
}

TEST(Plan, RunsAUsersOpOnSharedAndPerSampleValues) {
  Rng rng(3);
  Tape tape;
  const Var axis = tape.variable(uniform(rng, {3})), x = tape.samples(uniform(rng, {37, 3}));
  const Var turned = Cross::of(Cross::of(axis, tape.constant(vector_of({0, 0, 1}))), x);
  const Var loss = sum_samples(sum(sin(Cross::of(turned, x))));
  EXPECT_TRUE(plans_agree({axis, x}, {turned, loss, grad(loss, axis), grad(loss, x)}));
}

struct Refuse : KernelOp<Refuse> {
  std::string name() const override { return "refuse"; }
  Shape shape(std::span<const Shape> inputs) const override { return inputs[0]; }
  void kernel(const auto&) const { throw Error("refused"); }
  Var pull_back(const Pullback&, std::size_t) const override { return {}; }
};

TEST(Plan, PassesOnAnExceptionFromAnyThread) {
  Tape tape;
  const Var x = tape.samples(zeros({20'000, 40}));
  Plan<float> plan({x}, {record(std::make_shared<Refuse>(), {x})}, {.threads = 2});
  EXPECT_EQ(refusal_of([&] { plan.run(); }), "refused");
}

TEST(Plan, ReusesTileMemory) {
  const auto workspace = [](int steps) {
    Tape tape;
    const Var x = tape.sample_input({4});
    Var y = x;
    for (int i = 0; i < steps; ++i) y = sin(y) * y;
    return Plan<float>({x}, {y}).workspace_bytes();
  };
  EXPECT_GT(workspace(10), 0U);
  EXPECT_EQ(workspace(100), workspace(10));
}

}  // namespace
}  // namespace sympnet::autodiff_test
