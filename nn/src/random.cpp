#include <cmath>
#include <numbers>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/random.hpp>

namespace sympnet {

Random::Random(std::uint64_t seed, std::uint64_t stream) {
  std::seed_seq words{seed, seed >> 32U, stream, stream >> 32U};  // It keeps 32 bits of each.
  engine_.seed(words);
}

double Random::uniform(double low, double high) {
  return low + (high - low) * (static_cast<double>(engine_() >> 11U) * 0x1p-53);
}

double Random::normal() {  // Box–Muller.
  const double radius = std::sqrt(-2 * std::log(1 - uniform()));
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

std::size_t Random::below(std::size_t count) {
  if (count == 0) detail::fail("Random::below: the count is 0");
  return engine_() % count;
}

}  // namespace sympnet
