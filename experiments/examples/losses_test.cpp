// The examples of docs/losses.md.

#include <gtest/gtest.h>

#include <sympnet/sympnet.hpp>

namespace examples {
namespace {

using namespace sympnet;

TEST(Losses, AnyFunctionOfArrays) {
  Parameters found;
  found.add("u", zeros({3}));
  const Objective bowl{[](const Weights& w, const auto&) { return sum(square(w["u"] - 1)); }};
  train(found, bowl, {.optimizer = Optimizer::lbfgs});
  EXPECT_NEAR(found.get("u")(0), 1, 1e-6);
}

TEST(Losses, AFlowFromItsEquations) {
  Model model = make_model({.model = "polynomial", .depth = 2, .degree = 2, .order = 6}, 1);
  model.sampling = Sampling::variable_step;
  const auto residual = [&](const Weights& w, const std::vector<Var>& sample) {
    const Var &x = sample[0], &t = sample[1];
    const Var y = record_step(model, w, x, {.h = t});
    return jacobian(y, t) - stack({-4 * y[1], y[0]});  // Of H = p²/2 + 2·q².
  };
  Objective objective = least_squares(residual, {{{1, 0}, {0, 1}, {-1, 1}}, {0.05, 0.1, 0.15}});
  objective.validation = {{{1, 1}}, {0.1}};
  const TrainSummary summary = train(model.parameters(), objective, {.optimizer = Optimizer::lm});
  EXPECT_LT(summary.validation_history.back().loss, 1e-10);

  const CompiledModel flow(model);
  EXPECT_NEAR(flow.rollout({0, 1}, 1, {.step = 0.1})(1, 1), std::cos(0.2), 1e-6);
  EXPECT_NEAR(flow.jacobian({0, 1}, {.step = 0.1})(1, 0), std::sin(0.2) / 2, 1e-6);
}

const bool quartic_registered = register_loss(
    "quartic",
    [](const Var& prediction, const Var& target) { return mean(pow(prediction - target, 4)); });

TEST(Losses, ANamedOneTrainsAFit) {
  const Dataset data = make_dataset({simulate(find_system("pendulum"), {0, 1}, 0.1, 40)});
  const Stage stage{.train = {.optimizer = Optimizer::lbfgs, .epochs = 200}, .loss = "quartic"};
  const Model model =
      fit(data, {.architecture = {.model = "polynomial", .depth = 3}, .stages = {stage}}).model;
  EXPECT_LT(assess(model, data).one_step_error, 0.02);
}

TEST(Derivatives, CompiledOnce) {
  const CompiledFunction slope(
      {{2}}, [](const std::vector<Var>& x) { return std::vector{grad(sum(sin(x[0])), x[0])}; });
  EXPECT_DOUBLE_EQ(slope({{0, 1}})[0](0), 1);
  EXPECT_DOUBLE_EQ(slope({{{0, 1}, {2, 0}}})[0](1, 1), 1);  // A batch of two.
}

}  // namespace
}  // namespace examples
