// Files that leave open what their columns are.

#include <gmock/gmock.h>

#include <sympnet/sympnet.hpp>

#include "diagnose/reversed_pairs.hpp"
#include "support/flows.hpp"

namespace sympnet::testing_support {
namespace {

using testing::Contains;
using testing::DoubleNear;
using testing::HasSubstr;

Dataset fault_table(const std::string& name) {
  return read_dataset(SYMPNET_TEST_DATA "/faults/" + name);
}

TEST(Readings, GiveNamedVelocitiesTheirMasses) {
  const FitResult result =
      fit(fault_table("unequal-masses.csv"), {.effort = 0.3, .discover = true});
  EXPECT_EQ(result.model.dynamics.period, 0);
  const Array path = rollout(result.model, {0.2, 0, 0, 0.8}, 100);
  EXPECT_THAT(std::vector(&path(100, 0), &path(100, 0) + 4),
              testing::Pointwise(DoubleNear(2e-3), {-0.904, -0.189, 0.237, 0.513}));
}

TEST(Readings, KeepUnitMassesWhereThoseFit) {
  const Dataset data =
      make_dataset(flows(pendulum_field(), {{0, 1}}, 0.3, 80), {}, {.named_velocities = true});
  EXPECT_EQ(fit(data, {.effort = 0.1}).model.dynamics.coordinates, Coordinates::canonical);
}

TEST(Readings, PutJitteredStampsOnTheirGrid) {
  const Dataset data = fault_table("jittered-times.csv");
  const FitResult result = fit(data, {.effort = 0.2});
  EXPECT_EQ(result.model.sampling, Sampling::fixed_step);
  EXPECT_THAT(result.notes, Contains(HasSubstr("jittered")));
  EXPECT_LT(evaluate(result.model, data).rollout_error, 1e-5);
}

TEST(Readings, KeepStepsThatAreTrulyALittleUneven) {
  Trajectory path{zeros({60, 2})};
  for (std::size_t k = 0; k < 60; ++k) {
    const double t = path.times.emplace_back(0.3 * static_cast<double>(k) +
                                             0.01 * std::sin(7.0 * static_cast<double>(k)));
    std::tie(path.states(k, 0), path.states(k, 1)) = std::pair(-std::sin(t), std::cos(t));
  }
  EXPECT_EQ(fit(make_dataset({path}), {.effort = 0.05}).model.sampling, Sampling::variable_step);
}

TEST(Readings, FindAndKeepTheSignOfAReversedPair) {
  const Dataset data = fault_table("reversed-pair.csv");
  const FitResult result = fit(data, {.effort = 0.3});
  EXPECT_THAT(result.notes, Contains(HasSubstr("is reversed")));
  const Model model = detail::parse_model(detail::model_text(result.model), "text");
  EXPECT_LT(evaluate(model, data).rollout_error, 1e-6);
  const CheckReport report = check_model(model);
  EXPECT_TRUE(report) << report.message;
  EXPECT_THAT(report.structure, HasSubstr("reversed"));
}

/// H = (p₁² + p₂²)/2 + q₁² + q₂²/2 + coupling·q₁·q₂ + 0.1·p₂, with p₂ times `sign` in the data.
Dataset coupled_pair(double coupling, double sign) {
  const Field field = [=](const Point& x, double) {
    return Point{-2 * x[2] - coupling * x[3], -x[3] - coupling * x[2], x[0], x[1] + 0.1};
  };
  return make_dataset(with_column(flows(field, {{0.5, 0.1, 0, 0.4}, {0, -0.6, 0.3, 0}}, 0.2, 50), 1,
                                  [=](double p) { return sign * p; }));
}

TEST(ReversedPairs, AreSeenOnlyIfTheyAreThere) {
  EXPECT_THAT(detail::find_reversed_pairs(coupled_pair(0.3, -1)), testing::ElementsAre(1));
  EXPECT_THAT(detail::find_reversed_pairs(coupled_pair(0.3, 1)), testing::IsEmpty());
}

TEST(ReversedPairs, AreAnalysedInTheSignsOfTheData) {
  Dataset data = coupled_pair(0.3, -1);
  data.reversed = {1};
  const Model model =
      fit(data, {.architecture = {.model = "polynomial", .depth = 2, .degree = 2, .order = 6},
                 .stages = {{{Optimizer::lm, 20}}},
                 .assess = false})
          .model;
  const Analysis analysis = analyze(model, data, {.degree = 2, .steps = 50});
  EXPECT_THAT(analysis.fixed_points.at(0).state,
              testing::Pointwise(DoubleNear(1e-6), {0.0, 0.1, 0.0, 0.0}));
  EXPECT_NEAR(analysis.hamiltonian.value_or(Formula())(std::vector{0.0, 1.0, 0.0, 0.0}), 0.5 - 0.1,
              1e-5);
}

}  // namespace
}  // namespace sympnet::testing_support
