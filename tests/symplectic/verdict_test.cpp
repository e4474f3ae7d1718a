#include <gmock/gmock.h>

#include <sympnet/sympnet.hpp>

#include "support/flows.hpp"
#include "support/motions.hpp"

namespace sympnet::testing_support {
namespace {

using testing::Contains;
using testing::HasSubstr;

/// A spring of frequency ω, to about 1e-10, at the data's step.
Model spring_of(double omega, const Dataset& data) {
  Model model = make_model({.model = "polynomial", .depth = 2, .degree = 2, .order = 6}, 1);
  model.sampling = data.sampling;
  model.step = data.step;
  model.parameters().set("0.0.0.a", {0, -data.step * omega * omega / 2});
  model.parameters().set("0.0.1.a", {0, data.step / 2});
  return model;
}

TEST(Verdicts, StandBesideBaselinesWhoseErrorsAreKnown) {
  const Dataset circle = make_dataset({oscillation(1, 199, 2 * M_PI / 200)});
  const Verdict exact = evaluate(spring_of(1, circle), circle);
  EXPECT_FALSE(exact.poor);
  EXPECT_LT(exact.worst_error, 1e-9);
  EXPECT_NEAR(exact.baselines.at("mean"), 1, 1e-12);
  EXPECT_NEAR(exact.baselines.at("rest"), std::sqrt(2 * 200.0 / 199), 1e-12);
  EXPECT_LT(exact.baselines.at("linear"), 1e-9);

  const Verdict detuned = evaluate(spring_of(1.005, circle), circle);
  EXPECT_LT(detuned.worst_error, valid_error);
  EXPECT_TRUE(detuned.poor && detuned.outdone);
  EXPECT_THAT(detuned.warnings, Contains(HasSubstr("the model is the limit")));
  EXPECT_TRUE(evaluate(spring_of(1, circle), make_dataset({{zeros({9, 2})}})).no_better_than_rest);
}

TEST(Verdicts, HoldAQuietOrbitToItsOwnSize) {
  const auto orbit = [](double size, double omega) {
    return sampled(
        [=](double t) {
          return std::vector{-size * omega * std::sin(omega * t), size * std::cos(omega * t)};
        },
        125, 0.1);
  };
  const Dataset data = make_dataset({orbit(1, 1), orbit(0.03, 1.2)});
  const Verdict verdict = evaluate(spring_of(1, data), data);
  EXPECT_LT(verdict.rollout_error, valid_error);
  EXPECT_GT(verdict.worst_error, 1);
  EXPECT_THAT(verdict.warnings, Contains(HasSubstr("of the signal's size")));
}

TEST(Verdicts, AllowForNoiseButNotForAWrongModelUnderIt) {
  Trajectory noisy = oscillation(1, 600, 0.3);
  Random random(0);
  for (double& value : noisy.states.storage()) value += 0.1 * random.normal();
  const Dataset data = make_dataset({noisy});
  const Verdict right = evaluate(spring_of(1, data), data);
  EXPECT_GT(right.rollout_error, valid_error);
  EXPECT_FALSE(right.poor);
  EXPECT_TRUE(evaluate(spring_of(1.04, data), data).poor);
}

TEST(Verdicts, AllowForChaosButNotForAnInstability) {
  // Kicks in a quartic well, which are chaotic at this amplitude. The data are the model's own,
  // from a start that is off by 1e-9.
  Model chaotic = make_model({.model = "polynomial", .depth = 2, .degree = 4, .order = 2}, 2);
  Array potential = zeros({14}), kinetic = potential;
  potential(9) = potential(13) = -0.02;
  potential(11) = -0.8;
  kinetic(2) = kinetic(4) = 0.1;
  chaotic.parameters().set("0.0.0.a", potential);
  chaotic.parameters().set("0.0.1.a", kinetic);
  Array path = rollout(chaotic, {0.5, 0.7, 0.3, -0.2}, 2000);
  path(0, 0) += 1e-9;
  const Verdict verdict = evaluate(chaotic, make_dataset({{path}}));
  EXPECT_GT(verdict.rollout_error, 0.5);
  EXPECT_FALSE(verdict.poor);
  EXPECT_THAT(verdict.warnings, Contains(HasSubstr("chaotic")));

  // Two masses in step, and a model in which their difference grows from the rounding of print.
  const Dataset steady = make_dataset({sampled(
      [](double t) {
        return std::vector{-std::sin(t), -std::sin(t), std::cos(t),
                           std::cos(t) + 1e-9 * std::cos(7 * t)};
      },
      400, 0.1)});
  Model unstable = make_model({.model = "polynomial", .depth = 2, .degree = 2, .order = 6}, 2);
  unstable.parameters().set("0.0.0.a", {0, 0, 0, -0.1, 0});
  unstable.parameters().set("0.0.1.a", {0, 0, 0.05, 0, 0.05});
  EXPECT_THAT(evaluate(unstable, steady).warnings, Contains(HasSubstr("forecasts miss")));
}

TEST(Verdicts, OfASearchOnARingDownSeeItsLoudStart) {
  const Dataset data = read_dataset(SYMPNET_TEST_DATA "/faults/ring-down.csv", {.damping = true});
  const FitResult result = fit(data, {.effort = 0.3});
  const Verdict verdict = result.assessment.value_or(Verdict());
  const double from_first_rows = assess(result.model, data).rollout_error;
  EXPECT_TRUE(verdict.poor || from_first_rows < valid_error) << from_first_rows;
  EXPECT_GT(verdict.worst_error, from_first_rows / 3);
  const Model loaded = detail::parse_model(detail::model_text(result.model), "text");
  EXPECT_EQ(loaded.verdict.value_or(Verdict()).worst_error, verdict.worst_error);
  EXPECT_EQ(loaded.verdict.value_or(Verdict()).poor, verdict.poor);
}

}  // namespace
}  // namespace sympnet::testing_support
