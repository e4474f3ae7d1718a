#include "search/covering.hpp"

#include <algorithm>
#include <cmath>

namespace sympnet::detail {

std::vector<Window> covering_windows(const Split& split, const Dataset& rows, std::size_t steps,
                                     std::size_t count) {
  constexpr std::size_t most_operations = 1U << 25U;
  const std::size_t size = rows.state_size();
  const std::vector<Window> pool = windows_of(rows, steps, 1 + most_operations / (count * size));
  if (pool.size() < 2 * count) return windows_of(rows, steps, count);
  std::vector<Window> chosen = windows_of(rows, steps, count - count / 3);

  std::vector<double> nearest(pool.size(), INFINITY), weights(size);
  for (std::size_t e = 0; e < size; ++e) weights[e] = 1 / (split.scales[e] * split.scales[e]);
  for (const Angle& angle : rows.dynamics.angles) weights[angle.entry] = 0;  // No rim there.
  const auto cover = [&](const Window& window) {
    const std::span<const double> x = window.state(0);
    for (std::size_t i = 0; i < pool.size(); ++i) {
      const std::span<const double> y = pool[i].state(0);
      double square = 0;
      for (std::size_t e = 0; e < size; ++e) square += weights[e] * (x[e] - y[e]) * (x[e] - y[e]);
      nearest[i] = std::min(nearest[i], square);
    }
  };
  std::ranges::for_each(chosen, cover);
  while (chosen.size() < count)
    cover(chosen.emplace_back(pool[std::ranges::max_element(nearest) - nearest.begin()]));
  return chosen;
}

}  // namespace sympnet::detail
