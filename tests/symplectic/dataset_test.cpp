#include <fmt/format.h>

#include <cmath>
#include <random>

#include "support/data_text.hpp"

namespace sympnet::testing_support {
namespace {

Trajectory resting_at(std::vector<double> times) {
  return {zeros({times.size(), 2}), std::move(times)};
}

/// start + i·step as they read after printing in `format`.
std::vector<double> printed_times(const char* format, double start, double step, int count) {
  std::vector<double> times(count);
  for (int i = 0; i < count; ++i)
    times[i] = std::stod(fmt::format(fmt::runtime(format), start + i * step));
  return times;
}

std::vector<double> jittered_times(double jitter, int count) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> noise(-jitter, jitter);
  std::vector<double> times(count);
  for (int i = 0; i < count; ++i) times[i] = 0.1 * (i + noise(random));
  return times;
}

TEST(Dataset, TimesRoundedInPrintGiveTheExactStep) {
  for (const char* format : {"{:.3f}", "{:.6f}", "{:.6g}", "{:.4e}", "{}"}) {
    for (const double step : {1 / 30.0, 1 / 60.0, 0.1, 0.0125, 8.0}) {
      for (const int count : {12, 41, 1000}) {
        const Dataset data = make_dataset({resting_at(printed_times(format, 0, step, count))});
        SCOPED_TRACE(fmt::format("{} {} {}", format, step, count));
        EXPECT_EQ(data.sampling, Sampling::fixed_step);
        EXPECT_EQ(data.step, step);
        EXPECT_EQ(data.gaps, 0);
      }
    }
  }
  EXPECT_EQ(make_dataset({resting_at({0, 0.033, 0.067, 0.1})}).step, 1 / 30.0);
}

TEST(Dataset, ErrorsOfArithmeticLeaveTheStepFixed) {
  std::vector<double> summed{0}, single{0};
  for (int i = 1; i < 2000; ++i) {
    summed.push_back(summed.back() + 0.1);
    single.push_back(static_cast<float>(i) * 0.1F);
  }
  for (const auto& times : {summed, single, printed_times("{}", 1.7e9, 0.1, 500)}) {
    const Dataset data = make_dataset({resting_at(times)});
    EXPECT_EQ(data.sampling, Sampling::fixed_step);
    EXPECT_NEAR(data.step, 0.1, 1e-8);
  }
}

TEST(Dataset, UnevenStepsAreVariable) {
  for (const auto& times :
       {jittered_times(0.3, 50), jittered_times(0.001, 50), std::vector{0.0, 0.3, 0.7, 0.9}}) {
    const Dataset data = make_dataset({resting_at(times)});
    EXPECT_EQ(data.sampling, Sampling::variable_step);
    EXPECT_EQ(data.pair_count(), times.size() - 1);
  }
  const Dataset two_rates = make_dataset(
      {resting_at(printed_times("{}", 0, 0.01, 99)), resting_at({0, 1, 2}), resting_at({0, 5})});
  EXPECT_EQ(two_rates.sampling, Sampling::variable_step);
  EXPECT_EQ(two_rates.pair_count(), 101);
}

TEST(Dataset, AGapIsNeverAPair) {
  std::vector<double> times = printed_times("{:.3f}", 0, 1 / 30.0, 60);
  times.erase(times.begin() + 40, times.begin() + 45);
  times.erase(times.begin() + 10);
  Trajectory trajectory = resting_at(times);
  for (std::size_t i = 0; i < times.size(); ++i) trajectory.states(i, 1) = times[i];
  const Dataset data = make_dataset({trajectory});
  EXPECT_EQ(data.step, 1 / 30.0);
  EXPECT_EQ(data.gaps, 2);
  EXPECT_EQ(data.pair_count(), times.size() - 3);
  for (const Trajectory& piece : data.trajectories) {
    for (std::size_t i = 1; i < piece.times.size(); ++i) {
      EXPECT_NEAR(piece.states(i, 1) - piece.states(i - 1, 1), 1 / 30.0, 1e-3);
    }
  }
}

TEST(Dataset, ALongPauseSplitsUnevenSamplingToo) {
  std::vector<double> times = jittered_times(0.2, 40);
  for (std::size_t i = 25; i < times.size(); ++i) times[i] += 60;
  const Dataset data = make_dataset({resting_at(times)});
  EXPECT_EQ(data.sampling, Sampling::variable_step);
  EXPECT_EQ(data.gaps, 1);
  EXPECT_EQ(data.trajectories.at(0).times.size(), 25);
}

TEST(Dataset, WithoutTimesItIsAMap) {
  const Dataset data = make_dataset({{zeros({3, 4}), {}}, {zeros({1, 4}), {}}});
  EXPECT_EQ(describe(data),
            "no time column; momenta p1, p2; positions q1, q2; 1 trajectory, 2 pairs; a map");
}

TEST(Dataset, RefusesTrajectoriesThatDoNotFit) {
  const auto refusal = [](const std::vector<Trajectory>& trajectories) {
    return refusal_of([&] { make_dataset(trajectories); });
  };
  EXPECT_THAT(refusal({}), Mentions("too few"));
  EXPECT_THAT(refusal({{zeros({3, 3}), {}}}), Mentions("(3, 3)"));
  EXPECT_THAT(refusal({{zeros({3, 2}), {}}, {zeros({3, 4}), {}}}), Mentions("one system"));
  EXPECT_THAT(refusal({{zeros({3, 2}), {0, 1}}}), Mentions("3 states and 2 times"));
  EXPECT_THAT(refusal({resting_at({0, 1, 1})}), Mentions("state 2", "must increase"));
  EXPECT_THAT(refusal({resting_at({0, NAN})}), Mentions("not finite"));
  EXPECT_THAT(refusal({{make_array({2, 2}, std::vector<double>{0, 0, 0, NAN}), {}}}),
              Mentions("state 1, entry 1"));
}

}  // namespace
}  // namespace sympnet::testing_support
