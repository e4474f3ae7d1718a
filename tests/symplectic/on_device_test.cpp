// Fits and many starts on a device, against the same on the CPU.

#include <set>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/predict_many.hpp>

#include "support/device.hpp"
#include "support/systems.hpp"

namespace sympnet::testing_support {
namespace {

class OnDeviceModel : public NeedsDevice<> {
 protected:
  void expect_same_fit(const Dataset& data, const Model& start, const Stage& stage,
                       double tolerance) const {
    FitOptions options{.stages = {stage}, .start = start, .assess = false};
    const FitResult expected = fit(data, options);
    options.device = device;
    const FitResult found = fit(data, options);
    EXPECT_EQ(found.device, device);
    EXPECT_EQ(expected.device, "cpu");
    EXPECT_GT(gap(found.model.parameters().values(), start.parameters().values()), 0);
    EXPECT_LT(gap(found.model.parameters().values(), expected.model.parameters().values()),
              tolerance);
  }

  /// From states like those of wavy_data. Returns the CPU's tracks.
  Tracks expect_same_tracks(const Model& model, std::size_t steps, ManyOptions options,
                            double tolerance = 1e-9) const {
    const Array starts = uniform_array({70, model.state_size()}, 1, 1.2) + 1.5;
    Tracks expected = predict_many(model, starts, steps, options);
    options.device = device;
    const Tracks found = predict_many(model, starts, steps, options);
    EXPECT_EQ(found.why_on_cpu, "");
    EXPECT_EQ(found.blew_up_at, expected.blew_up_at);
    EXPECT_EQ(found.left_data_at, expected.left_data_at);
    EXPECT_THAT(entries_of(found.states),
                ::testing::Pointwise(::testing::NanSensitiveDoubleNear(tolerance),
                                     entries_of(expected.states)));
    return expected;
  }
};

TEST_F(OnDeviceModel, TrainsThePapersDoublePendulumNets) {
  const Dataset data = wavy_data({}, 4);
  const Stage stage{
      .train = {
          .optimizer = Optimizer::sgd, .epochs = 3, .rate = 1e-3, .precision = Precision::f32}};
  for (const Architecture& net : {Architecture{"la", 8, 0, 5}, {"g", 8, 50}, {"hnn", 4, 50}}) {
    expect_same_fit(data, stirred(data, net, 0.1), stage, 1e-5);
  }
}

TEST_F(OnDeviceModel, TrainsOnRolloutsWithAFrame) {
  const Dataset data = wavy_data({.damping = true, .conditions = {"g"}, .period = 1.7}, 2, true);
  expect_same_fit(data, stirred(data, {.model = "g", .depth = 2, .width = 2}),
                  {.train = {.epochs = 3, .batch = 5}, .rollout = 2, .reversible = true}, 1e-9);
}

TEST_F(OnDeviceModel, EndsStartsWhereTheCpuDoes) {
  const Model model = stirred(wavy_data({}, 4), {.model = "g", .depth = 3, .width = 20});
  const Tracks ended = expect_same_tracks(model, 23, {.every = 5});
  EXPECT_GT(std::set(ended.blew_up_at.begin(), ended.blew_up_at.end()).size(), 3);
  const std::string entry = model.names.state.empty() ? "q1" : model.names.state[2];
  const Tracks bounded =
      expect_same_tracks(model, 23, {.aperture = {{entry, 2.5}}, .extrapolate = true});
  EXPECT_NE(bounded.blew_up_at, ended.blew_up_at);
}

TEST_F(OnDeviceModel, FollowsStartsUnderEveryKindOfStep) {
  Model framed = stirred(wavy_data(all_dynamics(Coordinates::canonical, 2), 2, true));
  framed.dynamics.angles[0].low = -1;
  for (const bool backward : {false, true}) {
    expect_same_tracks(framed, 9,
                       {.predict = {.step = 0.3,
                                    .backward = backward,
                                    .conditions = {{"g", 1.2}, {"m", -1.5}},
                                    .t0 = 0.4},
                        .every = 4,
                        .extrapolate = true});
  }
  const Dataset data = wavy_data({}, 2);
  expect_same_tracks(stirred(data, {.model = "la", .depth = 3}), 6,
                     {.predict = {.precision = Precision::f32}, .extrapolate = true}, 1e-3);
  expect_same_tracks(stirred(data, {.model = "generating", .degree = 3}, 0.02), 4, {});
  expect_same_tracks(stirred(data, {.model = "hnn", .depth = 2, .width = 3}), 3,
                     {.predict = {.step = 0.5}});
}

}  // namespace
}  // namespace sympnet::testing_support
