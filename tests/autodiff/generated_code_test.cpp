// Generated code against the kernels, which are the reference.

#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/autodiff/detail/streams.hpp>
#include <thread>

#include "random_graph.hpp"

#if defined(__linux__) && defined(__x86_64__)
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#endif

namespace sympnet::autodiff_test {
namespace {

class GeneratedCode : public testing::Test {
  void SetUp() override {
    if (!detail::can_generate_code() || available_kernels().size() == 1) {
      GTEST_SKIP() << "no code is generated here";
    }
  }
};

testing::AssertionResult matches_kernels(const Vars& inputs, const Vars& outputs) {
  for (const std::string& kernels : available_kernels()) {
    for (const bool single : {false, true}) {
      if (kernels == "baseline") continue;
      const auto run = single ? replay<float> : replay<double>;
      const auto actual = run(inputs, outputs, {.kernels = kernels});
      const auto expected = run(inputs, outputs, {.kernels = kernels, .generate_code = false});
      for (std::size_t i = 0; i < outputs.size(); ++i) {
        auto result = close(actual[i], expected[i], single ? 1e-3 : 1e-11);
        if (!result) return result << " in output " << i << (single ? ", float " : ", ") << kernels;
      }
    }
  }
  return testing::AssertionSuccess();
}

// Random graphs seldom chain wide values, which is what loops are made of.
TEST_F(GeneratedCode, MatchesTheKernelsOnRandomNets) {
  for (std::uint64_t seed = 0; seed < seed_count(); ++seed) {
    Rng rng(seed);
    const std::size_t d = 1 + rng() % 9, width = 1 + rng() % 70, samples = 1 + rng() % 140;
    Tape tape;
    const auto weight = [&](const Shape& shape) { return tape.variable(uniform(rng, shape)); };
    const Var x = seed % 4 == 0 ? weight({d}) : tape.samples(uniform(rng, {samples, d}));
    const Vars w{weight({width, d}), weight({width}), weight({d, width}), weight({d, d})};
    Var y = x;
    for (int layer = 0; layer < 2; ++layer) {
      const Var z = matmul(w[0], y) + w[1];
      RandomGraph graph(rng(), {w[1], z, rng() % 2 == 0 ? sigmoid(z) : tanh(z)}, d, false);
      Var hidden = graph.pick() * graph.pick();
      hidden += mean(graph.grow(rng() % 4));
      y = matmul(w[3], y) / d +
          (rng() % 2 == 0 ? matmul(w[2], hidden) : matmul(hidden, w[0])) / width;
    }
    const Var term = sum(square(seed % 3 == 0 ? grad(sum(y * y), x) : y));
    Vars outputs = grad(x.per_sample() ? mean_samples(term) : term, w), inputs = w;
    outputs.insert(outputs.end(), {y, grad(y[0], w[seed % 4])});
    inputs.push_back(x);
    ASSERT_TRUE(matches_kernels(inputs, outputs)) << "seed " << seed;
  }
}

TEST_F(GeneratedCode, MatchesTheKernelsOnRandomGraphsWithManyLiveValues) {
  for (std::uint64_t seed = 0; seed < seed_count(); ++seed) {
    Rng rng(seed);
    Tape tape;
    const Vars leaves{tape.variable(uniform(rng, {3, 3})), tape.variable(uniform(rng, {3})),
                      tape.samples(uniform(rng, {1 + rng() % 70, 3}))};
    RandomGraph graph(seed, leaves, 4, seed % 2 == 0);
    Var term = mean(tanh(leaves[2]));
    for (int i = 0; i < 5; ++i) term += mean(tanh(graph.grow(6)));
    ASSERT_TRUE(matches_kernels(leaves, grad(mean_samples(term), leaves))) << "seed " << seed;
  }
}

TEST_F(GeneratedCode, LoopsOverMoreStridesThanThereArePointers) {
  Rng rng(0);
  Tape tape;
  Vars inputs{tape.samples(uniform(rng, {37, 20}))};
  Var y = inputs[0];
  for (std::size_t stride = 1; stride <= 10; ++stride) {
    y = y * transpose(inputs.emplace_back(tape.variable(uniform(rng, {20, stride}, 1, 2))))[0];
  }
  EXPECT_TRUE(plans_agree(inputs, {y}));
}

// Two values pass the cut, and one of them is needed again after the activation.
TEST_F(GeneratedCode, StaggersLoopsOfAnyLengthOnAnyTile) {
  Rng rng(0);
  for (const std::size_t width : {15, 16, 17, 25, 48, 51}) {
    for (const std::size_t samples : {3, 8, 12, 16, 30, 45, 64}) {
      Tape tape;
      const Var x = tape.samples(uniform(rng, {samples, 2}));
      const Var k = tape.variable(uniform(rng, {width, 2}));
      const Var z = matmul(k, x), u = z * z;
      const Var y = matmul(z * tanh(u), k);
      ASSERT_TRUE(plans_agree({x, k}, {y, grad(mean_samples(dot(y, y)), k)}))
          << width << " units, " << samples << " samples";
    }
  }
}

TEST_F(GeneratedCode, JoinsHalvesFromRegistersOrFromMemory) {
  Rng rng(0);
  Tape tape;
  const Var x = tape.samples(uniform(rng, {37, 12})), m = tape.variable(uniform(rng, {12, 12}));
  const Var old = slice(x, 6, 12), made = sigmoid(old), thin = matmul(slice(m, 0, 6), x);
  const Vars halves{old, made, made * old, thin, slice(m[0], 0, 6), broadcast(made[2], {6})};
  for (std::size_t i = 0; i < halves.size() * halves.size(); ++i) {
    const Var joined = concat({halves[i / halves.size()], halves[i % halves.size()]});
    ASSERT_TRUE(plans_agree({x, m}, {matmul(m, joined) + x})) << "pair " << i;
  }
}

std::size_t workspace_of(const Training& training, const PlanOptions& options = {}) {
  return Plan<float>(training.inputs, training.outputs, options).workspace_bytes();
}

TEST_F(GeneratedCode, KeepsValuesOutOfMemoryUnlessItIsTurnedOff) {
  const Training training(20, 1, 4);
  const std::size_t with_kernels = workspace_of(training, {.generate_code = false});
  const auto under = [&](const char* setting) {
    setenv("SYMPNET_GENERATE_CODE", setting, 1);
    return workspace_of(training, {.kernels = available_kernels()[0]});
  };
  EXPECT_LT(under("1"), workspace_of(training, {1, available_kernels()[0], false}) / 2);
  EXPECT_EQ(under("0"), workspace_of(training, {1, available_kernels()[0], false}));
  EXPECT_EQ(workspace_of(training), with_kernels);
  EXPECT_THAT([&] { under("no"); },
              testing::ThrowsMessage<Error>("SYMPNET_GENERATE_CODE is 'no', but must be 0 or 1"));
  unsetenv("SYMPNET_GENERATE_CODE");
}

#if defined(__linux__) && defined(__x86_64__)
/// Makes mprotect refuse PROT_EXEC in this process, as systemd's MemoryDenyWriteExecute does.
bool deny_executable_memory() {
  sock_filter rules[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
                         BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mprotect, 0, 3),
                         BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, args) + 16),
                         BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, PROT_EXEC, 0, 1),
                         BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
                         BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
  const sock_fprog filter{std::size(rules), rules};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
         prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
}

TEST_F(GeneratedCode, GivesWayToTheKernelsWhereExecutableMemoryIsDenied) {
  const Training training(50, 2, 20);
  const auto expected = replay<float>(training.inputs, training.outputs, {.generate_code = false});
  bool can_deny = false;
  std::thread([&] {  // A filter binds only the thread that sets it.
    can_deny = deny_executable_memory();
    if (!can_deny) return;
    EXPECT_FALSE(detail::can_generate_code());
    EXPECT_EQ(replay<float>(training.inputs, training.outputs, {}), expected);
  })
      .join();
  if (!can_deny) GTEST_SKIP() << "this system has no seccomp filters";
}
#endif

TEST(Streams, UpdateEachMomentOnceAtAnyLength) {
  constexpr std::size_t room = 40;
  for (std::size_t count = 0; count < room; ++count) {
    const std::vector<float> g(room, 4);
    std::vector<float> m(room, 2), v(room, 0), x(room, 1);
    detail::stream_kernels<float>().moment_step(
        {count, g.data(), m.data(), v.data(), x.data(), 0.5, 0.25, 2, 1});
    for (std::size_t i = 0; i < room; ++i) {
      ASSERT_EQ(std::tuple(m[i], v[i], x[i]),
                i < count ? std::tuple(3, 4, -1) : std::tuple(2, 0, 1))
          << "entry " << i << " of " << count;
    }
  }
}

TEST(Streams, TransposeAndScaleBlocksOfAnySize) {
  constexpr std::size_t stride = 24, pitch = 21;
  Rng rng(0);
  const std::vector<double> wide = entries(uniform(rng, {pitch * stride}));
  const std::vector<float> in(wide.begin(), wide.end());
  for (const std::size_t rows : {1, 7, 8, 19}) {
    for (const std::size_t count : {1, 8, 23}) {
      std::vector<double> out(stride * pitch), expected = out;
      detail::stream_kernels<float>().transpose(
          {rows, count, in.data(), stride, &wide[0], &wide[pitch], out.data(), pitch});
      for (std::size_t i = 0; i < rows * count; ++i) {
        const std::size_t n = i / rows, r = i % rows;
        expected[n * pitch + r] = in[r * stride + n] * wide[r] + wide[pitch + r];
      }
      EXPECT_THAT(out, testing::Pointwise(testing::DoubleNear(1e-15), expected));
    }
  }
}

}  // namespace
}  // namespace sympnet::autodiff_test
