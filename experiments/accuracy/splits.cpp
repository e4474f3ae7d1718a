#include "splits.hpp"
#include "forecasts.hpp"

#include <array>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/parallel.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "random_systems.hpp"

namespace sympnet::accuracy {
namespace {

constexpr std::size_t frozen_families = 16, draws_of_each = 2;
constexpr double frozen_signature = 24890.365233921802;

/// Takes the data of one system, and the trajectories to test on.
class Experiment {
 public:
  Experiment(RandomSystem system, Random& random) : system_(std::move(system)), random_(random) {}

  Trial run(std::string name) {
    constexpr std::array<std::size_t, 4> orbit_counts{1, 4, 16, 60};
    const bool needs_many = !system_.dynamics.conditions.empty() || system_.d > 4;
    const bool hidden = system_.dynamics.observed != Observed::state;
    const std::size_t count =
        orbit_counts.at(needs_many ? 2 + random_.below(2) : random_.below(hidden ? 3 : 4));
    const std::size_t steps = (300 + random_.below(900)) / count;
    const std::size_t test_steps =
        std::max(forecast_steps, steps / 7) + (hidden ? history_rows : 0);
    std::vector<Trajectory> data, truth;
    for (std::size_t n = 0; n < count; ++n) {
      const Moment first = start(1);
      Moment at = first;
      data.push_back(record(at, steps, system_.uneven));
      if (count > 4) continue;
      // A few orbits say little of the states between them, so they are followed on. As friction
      // makes their ends quiet, they are also followed from between their first two rows.
      truth.push_back(record(at, test_steps, false));
      if (system_.map) continue;
      advance(at = first, system_.step / 2);
      truth.push_back(record(at, test_steps, false));
    }
    while (count > 4 && truth.size() < 8) {
      Moment at = start(0.9);
      truth.push_back(record(at, test_steps, false));
    }
    add_noise(data);
    return {std::move(name), system_.flags, make_dataset(std::move(data), {}, system_.dynamics),
            std::move(truth), system_.architecture};
  }

 private:
  struct Moment {
    Point x;
    double time = 0;
  };

  Moment start(double part) {
    Moment at{system_.reach};
    for (double& entry : at.x) entry *= random_.uniform(-part, part);
    return at;
  }

  void advance(Moment& at, double step) const {
    system_.map ? system_.map(at.x) : follow_field(system_.field, at.x, at.time, step);
    at.time += step;
  }

  /// Leaves `at` at the last row.
  Trajectory record(Moment& at, std::size_t steps, bool uneven) {
    Trajectory path{zeros({steps + 1, system_.observe(at.x).size()})};
    for (std::size_t k = 0; k <= steps; ++k) {
      if (k > 0) advance(at, system_.step * (uneven ? random_.uniform(0.4, 1.6) : 1));
      if (system_.forced) at.x.back() = system_.reach.back() * random_.uniform(-1, 1);
      std::ranges::copy(system_.observe(at.x), &path.states(k, 0));
      if (!system_.map) path.times.push_back(at.time);
    }
    return path;
  }

  void add_noise(std::vector<Trajectory>& data) {
    if (system_.noise == 0) return;
    const bool hidden = system_.dynamics.observed != Observed::state;
    const std::vector<double> scales =
        observed_deviations(make_dataset(data, {}, hidden ? system_.dynamics : Dynamics()));
    for (Trajectory& path : data) {
      for (std::size_t i = 0; i < path.states.size(); ++i) {
        double& value = path.states.data()[i];
        const double scale = scales[i % scales.size()];
        value += system_.noise * scale * random_.normal();
        if (system_.dirt == 0) continue;
        if (3 * random_.uniform() < system_.dirt) value += 3 * scale * random_.normal();
        if (random_.uniform() < system_.dirt) value = NAN;
      }
    }
  }

  RandomSystem system_;
  Random& random_;
};

/// It changes with any draw or formula, but hardly with rounding, as it reads only early rows.
double signature_of(std::span<const Trial> trials) {
  double sum = 0;
  for (const Trial& trial : trials) {
    sum += static_cast<double>(trial.data.pair_count() + trial.truth.size());
    const Array& last = trial.data.trajectories.back().states;
    for (std::size_t e = 0; e < last.shape(1); ++e) sum += std::asinh(last(3, e));
  }
  return sum;
}

}  // namespace

std::vector<Trial> draw_split(bool test, const std::vector<std::string>& wanted) {
  const std::span<const SystemFamily> families = system_families();
  std::vector<std::size_t> numbers;
  std::vector<Trial> trials;
  for (std::size_t n = 0; n < draws_of_each * families.size(); ++n) {
    std::string name =
        fmt::format("{}-{}", families[n / draws_of_each].name, n % draws_of_each + 1);
    if (!wanted.empty() && std::ranges::count(wanted, name) == 0) continue;
    numbers.push_back(n);
    trials.push_back({std::move(name)});
  }
  if (trials.size() < wanted.size())
    detail::fail("--systems names one that is not there; see --list");
  detail::parallel_for(trials.size(), 0, [&](std::size_t i) {
    Random random(test ? 2 : 1, numbers[i]);
    trials[i] =
        Experiment(families[numbers[i] / draws_of_each].draw(random), random).run(trials[i].name);
  });
  if (test && wanted.empty()) {
    const double signature = signature_of(std::span(trials).first(draws_of_each * frozen_families));
    if (!(std::abs(signature - frozen_signature) < 1e-7))
      detail::fail("the test split is frozen, but its signature has become {}", signature);
  }
  return trials;
}

}  // namespace sympnet::accuracy
