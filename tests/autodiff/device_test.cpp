// Plans and iterations on a device, against plain evaluation.

#include <sympnet/autodiff/detail/device_iteration.hpp>
#include <sympnet/autodiff/detail/device_plan.hpp>
#include <sympnet/autodiff/detail/unsupported.hpp>
#include <sympnet/autodiff/implicit.hpp>

#include "random_graph.hpp"
#include "support/device.hpp"

namespace sympnet::autodiff_test {
namespace {

using detail::Device;
using detail::DevicePlan;
using testing_support::Refuses;

/// A loss on a random graph, and its gradient by the shared leaves.
struct RandomLoss {
  explicit RandomLoss(std::uint64_t seed) {
    Rng rng(seed);
    const std::size_t extent = std::array{5, 24, 70}.at(seed % 3);
    leaves = random_leaves(tape, rng, extent, 1 + rng() % 140);
    RandomGraph graph(seed, leaves, extent, seed % 2 == 0, false);
    const Var loss = mean_samples(scalar_loss(graph, 12));
    outputs = grad(loss, {leaves[0], leaves[2], leaves[3], leaves[5]});
    outputs.push_back(loss);
  }

  Tape tape;
  Vars leaves, outputs;
};

class OnDevicePlan : public testing_support::NeedsDevice<> {
 protected:
  Device& opened() const { return *Device::open(device); }

  /// The second of two copies gets the recorded values.
  template <class T>
  testing::AssertionResult agrees(const Vars& inputs, const Vars& outputs, double tolerance) const {
    DevicePlan<T> plan(opened(), inputs, outputs);
    std::vector<Array> samples;
    for (const Var& input : inputs) {
      if (input.per_sample()) samples.push_back(input.value());
    }
    plan.set_samples(samples);
    plan.set_copies(2);
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      const Array value = inputs[i].value();
      if (!inputs[i].per_sample()) plan.set(1, i, std::vector<T>(value.begin(), value.end()));
    }
    plan.run();
    plan.run();  // A second run must not see what the first left behind.
    const std::vector<Array> expected = evaluate(outputs);
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      const std::vector<T> found = plan.get(1, i);
      auto result =
          close(array(outputs[i].shape(), {found.begin(), found.end()}), expected[i], tolerance);
      if (!result) return result << " in output " << i;
    }
    return testing::AssertionSuccess();
  }
};

TEST_F(OnDevicePlan, MatchesPlainEvaluationOnRandomGraphs) {
  std::uint64_t too_large = 0;
  for (std::uint64_t seed = 0; seed < seed_count(8); ++seed) {
    const RandomLoss loss(seed);
    try {
      ASSERT_TRUE(seed % 4 == 3 ? agrees<float>(loss.leaves, loss.outputs, 1e-3)
                                : agrees<double>(loss.leaves, loss.outputs, 1e-11))
          << "seed " << seed;
    } catch (const detail::Unsupported& obstacle) {
      EXPECT_THAT(obstacle.what(), testing::HasSubstr("a thread may hold"));
      ++too_large;
    }
  }
  EXPECT_LE(too_large, seed_count(8) / 4);
}

TEST_F(OnDevicePlan, ComputesEveryFunctionForSamplesAndForSharedValues) {
  Rng rng(1);
  Tape tape;
  const Vars leaves{tape.variable(uniform(rng, {2})), tape.samples(uniform(rng, {5, 2}))};
  const auto all = [](const Var& x) {
    const Var u = tanh(x);
    return tan(0.3 * u) + asin(0.5 * u) * acos(0.4 * u) + atan(x) + atan2(x, 2 + u) +
           sinh(u) / cosh(x) + expm1(u) + log1p(square(x)) + pow(2 + u, u) + sqrt(3 - u) +
           softplus(x) + exp(sin(x)) + sigmoid(x) +
           select(x <= 0.1, floor(3 * x), maximum(x, cos(x))) + select(x < 0, 0.0, log(abs(x)));
  };
  const Var loss = mean_samples(sum(all(leaves[1] * leaves[0]) * all(leaves[0])));
  const Var slope = grad(loss, leaves[0]);
  EXPECT_TRUE(agrees<double>(leaves, {loss, slope}, 1e-12));
  EXPECT_TRUE(agrees<float>(leaves, {loss, slope}, 1e-4));
}

TEST_F(OnDevicePlan, CutsSumsThatAreLargerThanLocalMemory) {
  Rng rng(2);
  Tape tape;
  const Vars leaves{tape.variable(uniform(rng, {150, 140}, -0.1, 0.1)),
                    tape.samples(uniform(rng, {70, 140}))};
  const Var y = tanh(matmul(leaves[0], leaves[1]));
  const Var loss = mean_samples(sum(square(matmul(y, leaves[0]))));  // Two terms for each weight.
  EXPECT_TRUE(agrees<double>(
      leaves, {grad(loss, leaves[0]), sum_samples(y), dot(leaves[0], leaves[0])}, 1e-12));
}

TEST_F(OnDevicePlan, TakesMoreSamplesThanOneLaunchHolds) {
  Rng rng(3);
  Tape tape;
  const Var x = tape.samples(uniform(rng, {300'001}, 0, 1));
  EXPECT_TRUE(
      agrees<double>({x}, {sum_samples(x), mean_samples(square(x - mean_samples(x)))}, 1e-12));
}

TEST_F(OnDevicePlan, DifferentiatesThroughImplicitEquations) {
  for (const auto& [size, method] :
       {std::pair{2UL, Iteration::newton}, {20, Iteration::substitution}}) {
    Rng rng(4);
    Tape tape;
    const Vars leaves{tape.variable(uniform(rng, {size, size}, -0.1, 0.1)),
                      tape.samples(uniform(rng, {9, size}))};
    const Var y = solve_implicit(
        leaves[1], [&](const Var& z) { return z - sin(leaves[1]) - matmul(leaves[0], tanh(z)); },
        method);
    const Var loss = mean_samples(sum(square(y)));
    EXPECT_TRUE(agrees<double>(leaves, {loss, grad(loss, leaves[0])}, 1e-11)) << size;
  }
}

TEST_F(OnDevicePlan, IteratesWithAClockAndKeepsTheStepsAskedFor) {
  Tape tape;
  const Var state = tape.sample_input({2}), clock = tape.sample_input({1});
  detail::DeviceIteration<double> iteration(opened(), state, clock,
                                            stack({state[1], state[0] + clock[0]}));
  iteration.set(std::vector<double>{1, 2, 10, 20});  // (1, 10) and (2, 20).
  EXPECT_THAT(iteration.run(std::vector<double>{0.5, 0.25, 100}, {false, true, true}, 1),
              testing::ElementsAre(1.5, 2.5, 10.25, 20.25));
  EXPECT_THAT(iteration.get(1, 1), testing::ElementsAre(101.5, 102.5));
}

TEST_F(OnDevicePlan, SaysWhyItCannotCompileOrAllocate) {
  EXPECT_THAT([&] { opened().compile("KERNEL(1, 1) k() { undeclared(); }", true); },
              Refuses("could not compile"));
  EXPECT_THAT([&] { opened().allocate(std::size_t{1} << 50U); }, Refuses("too little free memory"));
  EXPECT_THAT([&] { Device::open(device.substr(0, device.find(':')) + ":99"); },
              Refuses("there is only"));
}

/// Keeps the text, and runs nothing.
class TextOnly : public Device {
 public:
  TextOnly() { traits_ = {{"text"}, SIZE_MAX, SIZE_MAX, 32 << 10}; }
  std::string text;

 private:
  struct Nowhere : detail::DeviceMemory {
    void write(std::size_t, std::span<const std::byte>) override {}
    void read(std::size_t, std::span<std::byte>) const override {}
    std::span<const std::byte> handle() const override { return {}; }
  };

  std::unique_ptr<detail::DeviceMemory> try_allocate(std::size_t) override {
    return std::make_unique<Nowhere>();
  }
  std::shared_ptr<detail::DeviceCode> build(const std::string& whole) override {
    text = whole;
    return nullptr;
  }
};

template <class T>
std::string text_of(std::uint64_t seed) {
  const RandomLoss loss(seed);
  TextOnly device;
  const DevicePlan<T> plan(device, loss.leaves, loss.outputs);
  return device.text;
}

TEST(DeviceText, IsTheSameForTheSameComputation) {
  for (std::uint64_t seed = 0; seed < seed_count(5); ++seed) {
    EXPECT_TRUE(text_of<float>(seed) == text_of<float>(seed)) << "seed " << seed;
  }
}

TEST(DeviceText, CompilesAsCuda) {
  for (std::uint64_t seed = 0; seed < seed_count(4); ++seed) {
    const std::string code =
        detail::compile_for_cuda(seed % 2 == 0 ? text_of<float>(seed) : text_of<double>(seed), 90);
    if (code.empty()) GTEST_SKIP() << "NVRTC is not installed";
    EXPECT_THAT(code, testing::StartsWith("\177ELF"));
  }
  EXPECT_THAT([] { detail::compile_for_cuda("no code", 90); }, Refuses("could not compile"));
}

TEST(DeviceText, IsRefusedForAKernelOpOrTooLargeASample) {
  TextOnly device;
  const auto obstacle = [&](std::size_t size, const std::function<Var(const Var&)>& f) {
    Tape tape;
    const Var x = tape.sample_input({size});
    try {
      const DevicePlan<float> plan(device, {x}, {sum_samples(sum(f(x)))});
    } catch (const detail::Unsupported& error) {
      return std::string(error.what());
    }
    return std::string("none");
  };
  EXPECT_THAT(obstacle(3, [](const Var& x) { return Cross::of(x, sin(x)); }),
              testing::HasSubstr("'cross'"));
  EXPECT_THAT(obstacle(20'000, [](const Var& x) { return slice(sin(x), 1, 20'000); }),
              testing::HasSubstr("a thread may hold"));
}

TEST(DeviceNames, AreCheckedBeforeAnyDriverIsLoaded) {
  EXPECT_EQ(Device::open("cpu"), nullptr);
  for (const char* name : {"", "gpu", "cuda:", "cuda:x", "cuda:-1", "opencl:0 ", "cpu:0"}) {
    EXPECT_THAT([&] { Device::open(name); }, Refuses("unknown device")) << name;
  }
}

}  // namespace
}  // namespace sympnet::autodiff_test
