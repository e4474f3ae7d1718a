// Benettin's method on the model's orbits from states of the data, for as long as each stays in
// their region. Only the second half of an orbit counts: the tangent has then found its direction,
// and the linear growth of a regular orbit adds no more than log 2.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/symplectic/metrics.hpp>

#include "analysis/tangent_stepper.hpp"

namespace sympnet::detail {
namespace {

/// The logarithm of a tangent's length after 0, 1, 2, … steps.
using Stretch = std::vector<double>;

constexpr double chaotic_gain = 4;

/// Enough for the state to move by some thousand deviations, if a few seconds allow.
std::size_t lyapunov_steps(const Subject& subject, std::span<const double> starts, double seconds) {
  const std::size_t size = subject.region.size;
  const Tracks next = subject.orbits(starts, 1);
  double moved = 0;
  for (std::size_t first = 0; first < starts.size(); first += size) {
    const double step = subject.region.distance(starts.subspan(first, size),
                                                {next.states.data() + 2 * first + size, size});
    if (std::isfinite(step))
      moved += step * static_cast<double>(size) / static_cast<double>(starts.size());
  }
  const double wanted = std::clamp(2000 / moved, 4000.0, 100'000.0);
  return static_cast<std::size_t>(std::clamp(3 / seconds, 200.0, wanted));
}

/// Follows some orbits side by side for `steps` steps. One that ends makes room for another.
std::vector<Stretch> follow_tangents(const Subject& subject, std::size_t& steps) {
  constexpr std::size_t side_by_side = 32, most_spares = 968;
  constexpr double margin = 0.25;
  const std::size_t size = subject.region.size;
  const std::vector<Window> firsts = subject.region.rows(side_by_side);
  std::vector<Window> spares = subject.region.rows(most_spares);
  const std::size_t count = firsts.size();
  std::vector<double> states(count * size), tangents(count * size), times(count);
  std::vector<Stretch> running(count), orbits;
  Random random(0);
  const auto normalise = [&](std::size_t n) {
    const std::span<double> v = std::span(tangents).subspan(n * size, size);
    const double length = std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
    for (double& entry : v) entry /= length;
    return std::log(length);
  };
  const auto start = [&](std::size_t n, const Window& row) {
    std::ranges::copy(row.state(0), &states[n * size]);
    times[n] = row.time(0);
    for (std::size_t e = 0; e < size; ++e) tangents[n * size + e] = random.uniform(-1, 1);
    normalise(n);
    running[n] = {0};
  };
  for (std::size_t n = 0; n < count; ++n) start(n, firsts[n]);
  TangentStepper stepper(subject, count);
  if (steps == 0) {
    steps = lyapunov_steps(subject, states, stepper.seconds() * static_cast<double>(count));
  }

  for (std::size_t k = 0; k < steps && !std::ranges::all_of(running, &Stretch::empty); ++k) {
    stepper.advance(states, tangents, times, subject.model.step);
    for (std::size_t n = 0; n < count; ++n) {
      if (running[n].empty()) continue;
      const double gain = normalise(n);
      times[n] += subject.model.step;
      if (std::isfinite(gain) && subject.region.holds({&states[n * size], size}, margin)) {
        running[n].push_back(running[n].back() + gain);
        continue;
      }
      if (running[n].size() > 1) orbits.push_back(running[n]);
      if (spares.empty()) {
        start(n, firsts[n]);  // Idles where the model holds.
        running[n].clear();
        continue;
      }
      std::swap(spares[random.below(spares.size())], spares.back());
      start(n, spares.back());
      spares.pop_back();
    }
  }
  for (const Stretch& growth : running) {
    if (growth.size() > 1 + steps / 2) orbits.push_back(growth);
  }
  return orbits;
}

/// Friction may end a chaos that the data still show. Then the orbit ends with most of its growth.
std::size_t telling_steps(const Stretch& growth, bool damped) {
  const double peak = std::ranges::max(growth);
  if (!damped || peak < std::log(static_cast<double>(growth.size())) + chaotic_gain)
    return growth.size() - 1;
  return std::ranges::find_if(growth, [&](double gain) { return gain >= 0.9 * peak; }) -
         growth.begin();
}

/// The steps in which an error grows `factor` times: by adding up, or as the tangents do.
double steps_to_grow(const std::vector<Stretch>& orbits, double factor, double rate) {
  if (factor <= 1) return 0;
  std::vector<double> times;
  for (const Stretch& growth : orbits) {
    const auto reached =
        std::ranges::find_if(growth, [&](double gain) { return gain >= std::log(factor); });
    const auto seen = static_cast<double>(reached - growth.begin());
    times.push_back(reached != growth.end() ? seen
                                            : seen * factor / std::exp(std::ranges::max(growth)));
  }
  std::sort(times.begin(), times.end());
  return std::min({factor, times[times.size() / 2], rate > 0 ? std::log(factor) / rate : INFINITY});
}

}  // namespace

Lyapunov measure_lyapunov(const Subject& subject, std::size_t steps,
                          std::optional<double> one_step_error) {
  constexpr std::size_t long_orbit = 200;
  const std::vector<Stretch> orbits = follow_tangents(subject, steps);
  Lyapunov result{.exponent = NAN,
                  .resolution = NAN,
                  .orbits = orbits.size(),
                  .steps = steps,
                  .one_step_error = one_step_error};
  if (orbits.empty()) {
    subject.notes.emplace_back(
        "every orbit leaves the data's region at once, so there is no Lyapunov exponent");
    return result;
  }
  // An orbit that is too short to tell counts with the chaotic ones.
  struct {
    double gain = 0, steps = 0;
  } all, chaotic;
  std::size_t left = 0;
  for (const Stretch& growth : orbits) {
    const std::size_t last = telling_steps(growth, subject.model.dynamics.damping), half = last / 2;
    const double record =
        std::ranges::max(growth) - std::ranges::max(std::span(growth).first(half + 1));
    for (auto* sum : {&all, &chaotic}) {
      if (sum == &chaotic && record < chaotic_gain && last >= long_orbit) continue;
      sum->gain += growth[last] - growth[half];
      sum->steps += static_cast<double>(last - half);
    }
    result.chaotic_orbits += record >= chaotic_gain;
    left += growth.size() <= 1 + steps / 2;
  }
  const auto& counted = result.chaotic_orbits > 0 ? chaotic : all;
  const double rate = counted.gain / counted.steps, step = subject.model.step;
  result.exponent = rate / step;
  result.resolution = chaotic_gain * static_cast<double>(orbits.size()) / all.steps / step;
  if (2 * left > orbits.size()) {
    subject.notes.push_back(
        fmt::format("{} of {} orbits leave the data's region, so the Lyapunov exponent rests on "
                    "{:.0f} steps of each",
                    left, orbits.size(), 2 * all.steps / static_cast<double>(orbits.size())));
  }
  if (one_step_error) {
    const double factor = valid_error / std::max(*one_step_error, 1e-16);
    result.horizon = step * steps_to_grow(orbits, factor, result.chaotic_orbits > 0 ? rate : 0);
  }
  return result;
}

}  // namespace sympnet::detail
