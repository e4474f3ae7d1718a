// The default fit on simulated systems, against their true motion from another start.

#include <gmock/gmock.h>

#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/data_files.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/flows.hpp"
#include "support/motions.hpp"
#include "support/refusal.hpp"
#include "support/temp_dir.hpp"

namespace sympnet {
namespace {

using testing_support::Field;
using testing_support::flows;
using testing_support::pendulum_field;
using testing_support::Point;
using testing_support::spinning_body;

const FitOptions brief_search{.effort = 0.1};
const std::vector<Point> swing_starts{{0, 0.5}, {0.3, 0.9}, {-0.8, 0.6}, {0.2, -1.4}};

/// The error at the end of a rollout of 100 steps.
double final_error(const Model& model, const Field& field, const Point& start,
                   const PredictOptions& options = {}) {
  const std::size_t size = model.state_size();
  const Array truth = flows(field, {start}, model.step, 100)[0].states;
  const Array path = rollout(model, make_array({size}, {start.data(), size}), 100, options);
  return normalized_error({&path(100, 0), size}, {&truth(100, 0), size}, std::vector(size, 1.0));
}

TEST(Search, LearnsAnglesFrictionADriveAndAConditionTogether) {
  const Field field = [](const Point& x, double t) {
    return Point{-x[2] * std::sin(x[1]) - 0.05 * x[0] + 0.2 * std::cos(1.7 * t), x[0], 0};
  };
  const Dynamics dynamics{
      .angles = {{.entry = 1}}, .damping = true, .conditions = {"g"}, .period = 2 * M_PI / 1.7};
  const FitResult result = fit(
      make_dataset(
          flows(field, {{3, 0, 0.6}, {1, 0, 0.6}, {-3, 0, 1.4}, {1, 1, 1.4}, {2.5, 0, 1}}, 0.2, 60),
          {}, dynamics),
      brief_search);
  EXPECT_NEAR(friction_rate(result.model), 0.05, 1e-6);
  EXPECT_LT(final_error(result.model, field, {1.2, 0, 0.8}, {.conditions = {{"g", 0.8}}, .t0 = 0}),
            1e-4);
  EXPECT_TRUE(check_model(result.model));
}

TEST(Search, LearnsAPolynomialEnergyThatIsNotSeparableFromTwoOrbits) {
  // H = (p₁² + p₂²·(1 + q₁²/2) + q₁²)/2 + q₂² + 0.3·q₁·q₂².
  const Field field = [](const Point& x, double) {
    return Point{-x[2] * (1 + x[1] * x[1] / 2) - 0.3 * x[3] * x[3], -x[3] * (2 + 0.6 * x[2]), x[0],
                 x[1] * (1 + x[2] * x[2] / 2)};
  };
  const FitResult result =
      fit(make_dataset(flows(field, {{0.5, 0.1, 0, 0.4}, {0, -0.6, 0.3, 0}}, 0.2, 100)));
  EXPECT_LT(final_error(result.model, field, {0.2, 0.3, -0.3, 0.1}), 1e-8);
  EXPECT_TRUE(check_model(result.model));
}

TEST(Search, LearnsAMassThatDependsOnThePosition) {
  // A bead on a parabola: L = ½·(1 + q²)·v² − q²/2.
  const Field field = [](const Point& x, double) {
    return Point{-x[1] * (1 + x[0] * x[0]) / (1 + x[1] * x[1]), x[0]};
  };
  const FitResult result = fit(make_dataset(flows(field, swing_starts, 0.15, 60), {},
                                            {.coordinates = Coordinates::velocities}),
                               brief_search);
  EXPECT_LT(final_error(result.model, field, {0, 1.1}), 1e-2);
  EXPECT_TRUE(check_model(result.model));
}

TEST(Search, LearnsAMagneticFieldToRounding) {
  const Field field = [](const Point& x, double) {
    const double b = 0.8 - 0.3 * x[3];
    return Point{b * x[1] - 1.5 * x[2], -b * x[0] - x[3], x[0], x[1]};
  };
  const std::vector<Point> starts{
      {0.5, 0, 0, 0.4}, {0, -0.6, 0.3, 0}, {-0.2, 0.3, -0.5, 0.2}, {0.4, 0.4, 0.1, -0.6}};
  const FitResult result =
      fit(make_dataset(flows(field, starts, 0.1, 40), {}, {.coordinates = Coordinates::velocities}),
          {.effort = 0.2});
  EXPECT_LT(final_error(result.model, field, {0.1, 0.3, 0.3, 0.1}), 1e-8);
}

TEST(Search, LearnsTheLagOfVelocities) {
  // Each velocity is that of 0.02 earlier.
  std::vector measured = flows(pendulum_field(), swing_starts, 0.2, 40);
  for (Trajectory& path : measured) {
    for (std::size_t k = 0; k <= 40; ++k) {
      const Point state{path.states(k, 0), path.states(k, 1)};
      path.states(k, 0) = flows(pendulum_field(), {state}, -0.02, 1)[0].states(1, 0);
    }
  }
  const Model model = fit(make_dataset(measured, {}, {.coordinates = Coordinates::velocities}),
                          {.architecture = {"mechanical"}, .assess = false, .effort = 0.05})
                          .model;
  EXPECT_NEAR(model.parameters().get("chart.lag")(0) * model.step, 0.02, 1e-3);
}

TEST(Search, LearnsPopulationsBetweenItsOrbits) {
  const Field field = [](const Point& x, double) {
    return Point{x[0] * (1 - x[1]), x[1] * (2 * x[0] - 1)};
  };
  const FitResult result = fit(make_dataset(flows(field, {{0.7, 1}, {1, 1}, {1.4, 1}}, 0.15, 60),
                                            {}, {.coordinates = Coordinates::general}),
                               {.effort = 0.2});
  EXPECT_LT(final_error(result.model, field, {1.2, 1}), 1e-4);
}

TEST(Search, LearnsAWebOfSixSpecies) {
  using testing_support::food_web;
  const FitResult result =
      fit(testing_support::orbits_near_one(food_web, 6), {.assess = false, .effort = 0.3});
  EXPECT_LT(final_error(result.model, food_web, {1.2, 0.9, 1.1, 0.85, 1, 1.1}), 1e-6);
  EXPECT_TRUE(check_model(result.model));
}

TEST(Search, LearnsARigidBodyOnItsWholeSphere) {
  const Field field = spinning_body({0, 0, 0});
  Random random(0);
  std::vector<Point> starts(20, Point(3));
  for (Point& start : starts) std::ranges::generate(start, [&] { return random.uniform(-1, 1); });
  const FitResult result =
      fit(make_dataset(flows(field, starts, 0.1, 30), {}, {.coordinates = Coordinates::general}),
          {.assess = false, .effort = 0.3});
  for (const Point& start : {Point{0.9, 0.2, 0.1}, Point{0.1, 0.2, -0.9}})  // One for each axis.
    EXPECT_LT(final_error(result.model, field, start), 1e-7);
  EXPECT_TRUE(check_model(result.model));
}

TEST(Search, LearnsThePartOfAnOrbitThatTheDataMiss) {
  const Field field = spinning_body({0.3, -0.2, 0.4});
  const FitResult result = fit(make_dataset(flows(field, {{0.4, 0, 1}, {0.3, 0, 1.1}}, 0.08, 45),
                                            {}, {.coordinates = Coordinates::general}),
                               {.assess = false, .effort = 0.2});
  EXPECT_LT(final_error(result.model, field, {0.4, 0, 1}), 1e-2);
  EXPECT_THAT(result.notes, testing::Contains(testing::HasSubstr("polynomial")));
  EXPECT_TRUE(check_model(result.model));
}

TEST(Search, DoesNotTakeAnEarlyModelsErrorsForRounding) {
  const Dataset swing = make_dataset({simulate(find_system("pendulum"), {0, 2}, 0.3, 300)});
  for (const std::uint64_t seed : {0, 2}) {
    const FitResult result = fit(swing, {.seed = seed});
    const double error = result.assessment.value_or(Verdict{{1}}).one_step_error;
    EXPECT_LT(error, 2e-12) << "seed " << seed;
  }
}

TEST(Search, MeasuresNoiseAndSeesThroughIt) {
  Random random(1);
  std::vector measured = flows(pendulum_field(), swing_starts, 0.2, 100);
  measured = testing_support::with_column(measured, 0,
                                          [&](double p) { return p + 0.04 * random.normal(); });
  measured = testing_support::with_column(measured, 1,
                                          [&](double q) { return q + 0.02 * random.normal(); });
  const FitResult result = fit(make_dataset(measured), {.effort = 0.2});
  EXPECT_THAT(result.noise, testing::ElementsAre(testing::DoubleNear(0.04, 0.008),
                                                 testing::DoubleNear(0.02, 0.004)));
  EXPECT_LT(final_error(result.model, pendulum_field(), {0, 1}), 0.04);
  EXPECT_THAT(result.warnings, testing::IsEmpty());
}

// A quartic potential misses these swings by less than their noise, yet loses their phase.
TEST(Search, GrowsWhileTheLikelihoodRisesUnderNoise) {
  Random random(0);
  std::vector<Point> starts;
  starts.reserve(10);
  for (int k = 0; k < 10; ++k) starts.push_back({0, 0.6 + 0.2 * k});
  std::vector measured = flows(pendulum_field(), starts, 0.2, 100);
  for (const std::size_t column : {0, 1}) {
    measured = testing_support::with_column(measured, column,
                                            [&](double x) { return x + 0.05 * random.normal(); });
  }
  const FitResult result = fit(make_dataset(measured), {.assess = false});
  EXPECT_GT(result.model.parameters().size(), 8);
  for (const double q : {0.7, 1.3, 1.9})
    EXPECT_LT(final_error(result.model, pendulum_field(), {0, q}), 0.05) << q;
}

/// Pairs of a rotation by 2 radians and a cubic kick, which is far from the identity.
Dataset turns_of_a_ring(int count) {
  std::vector<Trajectory> pairs;
  Random random(0);
  for (int i = 0; i < count; ++i) {
    const double p = random.uniform(-0.3, 0.3), q = random.uniform(-0.3, 0.3);
    const double turned = q * std::cos(2) + p * std::sin(2);
    pairs.push_back({Array{{p, q}, {p * std::cos(2) - q * std::sin(2) + turned * turned, turned}}});
  }
  return make_dataset(pairs);
}

TEST(Search, ReachesRoundingOnAPolynomialMapAndSaysSo) {
  const FitResult result = fit(turns_of_a_ring(400), {.effort = 0.3});
  EXPECT_LT(result.assessment.value_or(Verdict{{1}}).one_step_error, 1e-12);
  EXPECT_EQ(result.limit, Limit::rounding);
}

TEST(Search, TenTimesTheEffortGivesATenthOfTheError) {
  const Field field = [](const Point& x, double) {
    const double pull = -1 / (1 + x[2] * x[2] + 1.5 * x[3] * x[3]);
    return Point{pull * x[2], 1.5 * pull * x[3], x[0], x[1]};
  };
  Random random(0);
  std::vector<Point> starts(200, Point(4));
  for (Point& start : starts)
    std::ranges::generate(start, [&] { return random.uniform(-0.35, 0.35); });
  const Dataset data = make_dataset(flows(field, starts, 0.5, 10));
  const auto error = [&](double effort) {
    return fit(data, {.architecture = {"generating"}, .effort = effort})
        .assessment.value_or(Verdict{{1}})
        .one_step_error;
  };
  EXPECT_LT(error(0.01), error(0.001) / 10);
}

TEST(LinearStart, IsTheBestLinearSymplecticMap) {
  const Dataset data = make_dataset({testing_support::oscillation(1, 30, 2.5)});
  const Model model = make_model({.model = "polynomial", .linear_start = true}, data);
  EXPECT_LT(assess(model, data).one_step_error, 1e-7);
}

TEST(PolynomialRidges, TrainWhenDeepAndOfHighDegree) {
  for (const Dataset& data :
       {turns_of_a_ring(60), testing_support::orbits_near_one(testing_support::food_web, 4)}) {
    const FitResult result = fit(data, {{.model = "polynomial-ridge", .depth = 60, .degree = 6},
                                        {{{.epochs = 60, .rate = 0.01}}}});
    EXPECT_EQ(result.status, TrainStatus::finished);
    EXPECT_LT(result.stages[0].summary.best_loss, result.stages[0].summary.first_loss / 2);
  }
}

TEST(Search, EndsOnAllRowsIfTheModelStaysFarFromExact) {
  std::vector<Point> starts;  // The held-out ones swing wider than any other.
  for (int i = 1; i <= 14; ++i) starts.push_back({0, i % 7 == 4 ? 1.6 : 0.07 * i});
  const FitResult result =
      fit(make_dataset(flows(pendulum_field(), starts, 0.3, 12)),
          {.architecture = {.model = "linear", .sublayers = 3}, .assess = false, .effort = 0.05});
  EXPECT_THAT(result.stages.back().name, testing::EndsWith("on all rows"));
  EXPECT_THAT(result.notes, testing::ElementsAre(testing::HasSubstr("held-out rows too")));
}

TEST(Search, TakesAJitteringColumnForAConstant) {
  Random random(0);
  const auto state = [&](double t) {
    return std::vector{-std::sin(t), 0.3 + 1e-9 * random.normal(), std::cos(t), 0.3 * t};
  };
  const FitResult result =
      fit(make_dataset({testing_support::sampled(state, 100, 0.2)}), brief_search);
  EXPECT_NEAR(rollout(result.model, {0, 0.3, 1, 0}, 150)(150, 3), 9, 0.01);
  EXPECT_THAT(result.warnings, testing::IsEmpty());
}

TEST(Search, DropsAStageWhoseLossIsAbsurd) {
  std::vector stray = flows(pendulum_field(), {{0, 1}}, 0.3, 120);
  stray[0].states(50, 1) = -999;
  for (const StageReport& stage :
       fit(make_dataset(stray), {.assess = false, .effort = 0.1}).stages) {
    EXPECT_LT(stage.summary.best_loss, 1e6) << stage.name;
  }
}

TEST(Search, TakesOverTheBestModelOfAVersion1Checkpoint) {
  // The first release stored this early in a default run on these data.
  const testing_support::TempDir folder;
  std::filesystem::copy_file(SYMPNET_TEST_DATA "/checkpoint-v1-search.json", folder / "checkpoint");
  const Dataset data = read_dataset(SYMPNET_TEST_DATA "/checkpoint-v1-search.csv");
  FitOptions options{.checkpoint = folder / "checkpoint", .resume = true};
  options.callback = [](const FitProgress&) { return false; };
  for (int resumption = 0; resumption < 2; ++resumption) {
    const FitResult result = fit(data, options);
    EXPECT_THAT(result.notes,
                testing::ElementsAre(testing::HasSubstr("another version of the search")));
    EXPECT_EQ(result.leaderboard.at(0).family, "given");
    EXPECT_LT(assess(result.model, data).one_step_error, 1e-3);
  }
}

TEST(Search, TakesOverTheBestModelOfAnyOtherSearch) {
  const Dataset data = read_dataset(SYMPNET_TEST_DATA "/stored-v2/swing.csv");
  for (const char* stored : {"/stored-v2/search.checkpoint", "/stored-v3/search.checkpoint"}) {
    const testing_support::TempDir folder;
    std::filesystem::copy_file(SYMPNET_TEST_DATA + std::string(stored), folder / "checkpoint");
    FitOptions options{.checkpoint = folder / "checkpoint", .resume = true, .effort = 0.05};
    options.search.hopeless = 3;  // Another revision.
    options.callback = [](const FitProgress&) { return false; };
    const FitResult result = fit(data, options);
    EXPECT_EQ(result.leaderboard.at(0).family, "given") << stored;
    EXPECT_LT(assess(result.model, data).one_step_error, 1e-4) << stored;
  }
}

TEST(Search, RefusesWhatItCannotDo) {
  using testing_support::Refuses;
  const Dataset data = make_dataset(flows(pendulum_field(), {{0, 1}}, 0.3, 9));
  EXPECT_THAT([&] { fit(data, {.effort = 0}); }, Refuses("effort"));
  EXPECT_THAT([&] { fit(data, {.stages = {{}}, .effort = 2}); }, Refuses("stages of your own"));
  EXPECT_THAT([&] { fit(data, {.architecture = {"hnn"}, .discover = true}); }, Refuses("S-HNN"));
  Dataset damped = data;
  damped.dynamics.damping = true;
  EXPECT_THAT([&] { fit(damped, {.start = make_model({}, data)}); }, Refuses("made without"));
  const Field constant = [](const Point& x, double) { return Point{-x[1], x[0], 0}; };
  const Dataset one_system =
      make_dataset(flows(constant, {{0, 1, 2}, {0, 2, 2}}, 0.3, 9), {}, {.conditions = {"g"}});
  EXPECT_THAT([&] { fit(one_system); }, Refuses("g is 2 in every row"));
}

const FitOptions discovering{.effort = 0.2, .discover = true};

TEST(Remedies, FindFrictionAndThePeriodOfADrive) {
  const FitResult result =
      fit(make_dataset(flows(pendulum_field(0.08, 0.2), swing_starts, 0.2, 100)), discovering);
  ASSERT_TRUE(result.discovered);
  EXPECT_NEAR(friction_rate(result.model), 0.08, 1e-4);
  EXPECT_NEAR(result.model.dynamics.period, 2 * M_PI / 1.7, 1e-5);
  EXPECT_EQ(result.model.dynamics.coordinates, Coordinates::canonical);
}

TEST(Remedies, GiveConservativeDataNoFriction) {
  const FitResult driven =
      fit(make_dataset(flows(pendulum_field(0, 0.15), swing_starts, 0.2, 100)), discovering);
  EXPECT_GT(driven.model.dynamics.period, 0);
  EXPECT_FALSE(driven.model.dynamics.damping);
  FitOptions options = discovering;
  options.callback = [](const FitProgress& progress) {
    return !progress.task.starts_with("trying");
  };
  const FitResult good = fit(make_dataset(flows(pendulum_field(), swing_starts, 0.2, 30)), options);
  EXPECT_EQ(good.status, TrainStatus::finished);
  EXPECT_FALSE(good.remedy || good.poor());
}

}  // namespace
}  // namespace sympnet
