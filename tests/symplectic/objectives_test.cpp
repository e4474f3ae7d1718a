#include <gmock/gmock.h>

#include <sympnet/nn/detail/compiled_loss.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/motions.hpp"
#include "support/nets.hpp"
#include "support/refusal.hpp"
#include "train/objectives.hpp"

namespace sympnet {
namespace {

using testing_support::Refuses;

Dataset two_oscillators(std::size_t steps, double jitter) {
  return make_dataset({testing_support::sampled(
      [](double t) {
        return std::vector{-std::sin(t), -std::sin(2 * t), std::cos(t), std::cos(2 * t) / 2};
      },
      steps, 0.3, jitter)});
}

Model stirred_model(const Architecture& architecture, const Dataset& data) {
  Model model = testing_support::with_weights(make_model(architecture, data.d()), 0.4);
  model.sampling = data.sampling;
  model.step = data.step;
  return model;
}

TEST(Objectives, TheRolloutLossIsTheMeanSquareErrorOfEveryWindow) {
  const Dataset data = two_oscillators(6, 0.5);
  Model model = stirred_model({.model = "g", .depth = 2, .width = 3}, data);
  const auto& [states, times] = data.trajectories[0];
  double expected = 0;
  for (std::size_t first = 0; first < 4; ++first) {
    Array x = testing_support::state_at(states, first);
    for (std::size_t k = first + 1; k <= first + 3; ++k) {
      x = model.net(x, times[k] - times[k - 1]);
      expected += mean_squared_error(x, testing_support::state_at(states, k)) / 12;
    }
  }
  const Objective objective = make_objective(model, data, {.rollout = 3});
  EXPECT_NEAR(train(model.parameters(), objective, {.epochs = 0}).first_loss, expected, 1e-13);
  EXPECT_THAT([&] { make_objective(model, data, {.rollout = 7}); }, Refuses("from 1 to the 6"));
}

TEST(Objectives, TheRobustLossWeighsEachWindowByItsErrorAgainstTheMedian) {
  const Dataset data = two_oscillators(7, 0.5);
  Model model = stirred_model({.model = "g", .depth = 2, .width = 3}, data);
  const auto& [states, times] = data.trajectories[0];
  std::vector<double> errors(5);
  for (std::size_t first = 0; first < errors.size(); ++first) {
    Array x = testing_support::state_at(states, first);
    for (std::size_t k = first + 1; k <= first + 3; ++k) {
      x = model.net(x, times[k] - times[k - 1]);
      errors[first] += mean_squared_error(x, testing_support::state_at(states, k)) / 15;
    }
  }
  std::ranges::sort(errors);
  double expected = 0;
  for (const double error : errors) expected += error / (1 + error / errors[2]);
  const Objective objective = detail::robust_objective(model, data, {.rollout = 3});
  EXPECT_NEAR(train(model.parameters(), objective, {.epochs = 0}).first_loss, expected, 1e-13);
}

TEST(Objectives, TheReversiblePassGivesTheSameGradient) {
  const Architecture wrapped{.model = "g", .time_symmetric = true, .substeps = 2};
  for (Architecture net : {{"g"}, {"la"}, {"henon+neural-ridge"}, wrapped}) {
    net.depth = net.sublayers = 2;
    net.width = 3;
    for (const double jitter : {0.0, 0.5}) {
      const Dataset data = two_oscillators(20, jitter);
      const Model model = stirred_model(net, data);
      const Objective stored = make_objective(model, data, {.rollout = 2});
      const Objective recomputed = make_objective(model, data, {.rollout = 2, .reversible = true});
      detail::CompiledLoss<double> a(model.parameters(), stored, {}, true);
      detail::CompiledLoss<double> b(model.parameters(), recomputed, {}, true);
      EXPECT_DOUBLE_EQ(a.run(), b.run());
      EXPECT_LT(testing_support::gap(a.gradient(), b.gradient()), 1e-10) << describe(net);
    }
  }
}

TEST(Objectives, TheReversiblePassNeedsNoMoreMemoryForDepthOrRollout) {
  const Dataset data = two_oscillators(30, 0.5);
  const auto bytes = [&](std::size_t depth, std::size_t rollout, bool reversible,
                         std::size_t substeps = 1) {
    const Model model =
        stirred_model({.model = "g", .depth = depth, .width = 8, .substeps = substeps}, data);
    const Objective objective =
        make_objective(model, data, {.rollout = rollout, .reversible = reversible});
    return detail::CompiledLoss<float>(model.parameters(), objective, {}, true).workspace_bytes();
  };
  EXPECT_EQ(bytes(24, 3, true), bytes(4, 3, true));
  EXPECT_EQ(bytes(4, 18, true), bytes(4, 3, true));
  EXPECT_EQ(bytes(12, 3, true, 3), bytes(4, 3, true, 2));
  EXPECT_GT(bytes(24, 3, false), 4 * bytes(4, 3, false));
}

/// H = (p² + q²)/2 + p²q²/4, which is not separable, in units that need rescaling.
DerivativeData non_separable_field() {
  DerivativeData data{testing_support::uniform_array({80, 2}, 1), zeros({80, 2})};
  for (std::size_t n = 0; n < 80; ++n) {
    const double p = data.states(n, 0), q = data.states(n, 1);
    data.derivatives(n, 0) = -50 * (q + p * p * q / 2);
    data.derivatives(n, 1) = 50 * (p + p * q * q / 2);
  }
  return data;
}

TEST(Objectives, DerivativeDataTeachTheField) {
  const std::vector<Stage> stages{{.train = {.epochs = 200, .rate = 0.02}}, {{Optimizer::lm, 40}}};
  for (const Architecture& architecture :
       {Architecture{.model = "neural-ridge", .depth = 8, .width = 2},
        Architecture{.model = "hnn", .depth = 2, .width = 10}}) {
    const FitResult result = fit(non_separable_field(), {architecture, stages});
    const Array path = rollout(result.model, {0.5, -0.4}, 1, {.step = 1e-8});
    EXPECT_NEAR((path(1, 0) - 0.5) / 1e-8, 50 * 0.45, 0.1) << architecture.model;
    EXPECT_NEAR((path(1, 1) + 0.4) / 1e-8, 50 * 0.54, 0.1) << architecture.model;
    EXPECT_THAT(result.warnings, testing::IsEmpty());
  }
  const FitResult separable =
      fit(non_separable_field(), {{.model = "g", .depth = 2, .width = 4}, stages});
  EXPECT_GT(separable.stages.back().summary.best_loss, 1e-3);
}

}  // namespace
}  // namespace sympnet
