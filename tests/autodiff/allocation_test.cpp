#include <malloc.h>

#include <atomic>
#include <cstdlib>

#include "support.hpp"

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SYMPNET_SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SYMPNET_SANITIZED
#endif
#endif

namespace sympnet::autodiff_test {
namespace {

std::atomic<std::size_t> allocations, allocated_bytes, held_bytes, most_held_bytes;

TEST(Plan, RunAllocatesNothing) {
  Training training(6001, 3, 30);
  training.outputs.push_back(Cross::of(training.inputs[0], training.inputs[1]));
  for (const std::size_t threads : {1, 2}) {
    const std::size_t at_start = allocations;
    Plan<float> plan(training.inputs, training.outputs, {threads});
    const std::size_t compiled = allocations;
    ASSERT_GT(compiled, at_start) << "allocations are not being counted";
    plan.run();
    plan.input(2)[0] = plan.output(0)[0];
    plan.run();
    EXPECT_EQ(allocations, compiled) << threads << " threads";
#if defined(SYMPNET_SANITIZED)
    break;  // The hook below would also count the mallocs of a thread that is starting.
#endif
  }
}

TEST(Plan, OfALoopOverEntriesGrowsLinearly) {
  const auto bytes_for = [](std::size_t n) {
    const std::size_t before = allocated_bytes;
    Tape tape;
    const Var x = tape.variable(array({n}, std::vector(n, 3.0)));
    Vars products;
    for (std::size_t i = 1; i < n; ++i) products.push_back(x[i] * x[i - 1]);
    const Array slope = replay<double>({x}, {grad(sum(stack(products)), x)}, {})[0];
    EXPECT_EQ(slope(0), 3);
    EXPECT_EQ(std::count(slope.begin(), slope.end(), 6.0), n - 2);
    return allocated_bytes - before;
  };
  EXPECT_LT(bytes_for(4000), 5 * bytes_for(1000));
}

TEST(Plan, OfALongChainTakesLittleMemoryForEachNode) {
#if defined(SYMPNET_SANITIZED)
  GTEST_SKIP() << "the sanitizer owns operator delete";
#endif
  const std::size_t before = most_held_bytes = held_bytes.load();
  Tape tape;
  const Var x = tape.variable(array({}, {0}));
  Var y = x;
  for (int i = 0; i < 30'000; ++i) y = y + 0.001 * sin(y);
  EXPECT_NEAR(replay<double>({x}, {grad(y, x)}, {})[0]() / std::pow(1.001, 30'000), 1, 1e-9);
  EXPECT_GT(most_held_bytes - before, tape.size()) << "bytes are not being counted";
  EXPECT_LT(most_held_bytes - before, 75 * tape.size());
}

}  // namespace
}  // namespace sympnet::autodiff_test

// A sanitizer owns operator new and offers a hook instead.
#if defined(SYMPNET_SANITIZED)
// NOLINTNEXTLINE(bugprone-reserved-identifier)
extern "C" void __sanitizer_malloc_hook(const volatile void*, std::size_t size) {
  ++sympnet::autodiff_test::allocations;
  sympnet::autodiff_test::allocated_bytes += size;
}
#else
void* operator new(std::size_t size, std::align_val_t alignment) {
  ++sympnet::autodiff_test::allocations;
  sympnet::autodiff_test::allocated_bytes += size;
  void* memory = nullptr;
  if (posix_memalign(&memory, static_cast<std::size_t>(alignment), size) != 0) {
    throw std::bad_alloc();
  }
  const std::size_t held = sympnet::autodiff_test::held_bytes += malloc_usable_size(memory);
  if (held > sympnet::autodiff_test::most_held_bytes)
    sympnet::autodiff_test::most_held_bytes = held;
  return memory;
}
void* operator new(std::size_t size) {
  return operator new (size, std::align_val_t{alignof(std::max_align_t)});
}
void operator delete(void* memory) noexcept {
  sympnet::autodiff_test::held_bytes -= malloc_usable_size(memory);
  std::free(memory);
}
void operator delete(void* memory, std::size_t) noexcept { operator delete(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { operator delete(memory); }
#endif
