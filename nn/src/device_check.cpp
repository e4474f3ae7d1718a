#include "device_check.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/random.hpp>

namespace sympnet::detail {
namespace {

template <class T>
double euclidean_gap(std::span<const T> a, std::span<const T> b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += std::pow(double{a[i]} - b[i], 2);
  return std::sqrt(sum);
}

}  // namespace

// Half the digits must agree. Near a good fit, though, the residuals are mostly rounding. So the
// device may also differ by a multiple of what the CPU's own result does when the last bits of the
// weights change.
template <class T>
double require_cpu_agrees(CompiledLoss<T>& cpu, std::span<const T> theta, double loss,
                          std::span<const T> gradient, const std::string& device) {
  constexpr double epsilon = std::numeric_limits<T>::epsilon(), nudge = 8 * epsilon, margin = 30;
  constexpr int most_nudges = 4;
  std::ranges::copy(theta, cpu.parameters().begin());
  const double expected = cpu.run();
  const std::vector<T> slope(cpu.gradient().begin(), cpu.gradient().end());
  const double steepness = euclidean_gap<T>(slope, std::vector<T>(slope.size()));
  if (!std::isfinite(expected + steepness)) return expected;  // The training diverges at once.
  const double loss_gap = std::abs(loss - expected), slope_gap = euclidean_gap<T>(gradient, slope);
  double loss_bound = std::sqrt(epsilon) * std::abs(expected),
         slope_bound = std::sqrt(epsilon) * steepness;
  Random random(0);
  for (int nudges = 0; !(loss_gap <= loss_bound && slope_gap <= slope_bound); ++nudges) {
    if (nudges == most_nudges) {
      fail(
          "{} disagrees with the CPU, so it is not used: its loss is {:.9g} and not {:.9g}, and "
          "its "
          "gradient is off by {:.3g} in {:.3g}",
          device, loss, expected, slope_gap, steepness);
    }
    for (std::size_t i = 0; i < theta.size(); ++i) {
      cpu.parameters()[i] =
          static_cast<T>(theta[i] + nudge * (1 + std::abs(theta[i])) * random.uniform(-1, 1));
    }
    loss_bound = std::max(loss_bound, margin * std::abs(cpu.run() - expected));
    slope_bound = std::max(slope_bound, margin * euclidean_gap<T>(cpu.gradient(), slope));
  }
  return expected;
}

template double require_cpu_agrees(CompiledLoss<float>&, std::span<const float>, double,
                                   std::span<const float>, const std::string&);
template double require_cpu_agrees(CompiledLoss<double>&, std::span<const double>, double,
                                   std::span<const double>, const std::string&);

}  // namespace sympnet::detail
