// Every optimiser minimises the loss as it was written, or refuses it.

#include <gmock/gmock.h>

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/trainer.hpp>
#include <sympnet/nn/initializers.hpp>
#include <sympnet/nn/layers.hpp>

#include "support/refusal.hpp"

namespace sympnet {
namespace {

Parameters a_and_b() {
  Parameters parameters;
  parameters.add("a", Array{3.0});
  parameters.add("b", Array{2.0, -1.0});
  return parameters;
}

TEST(OneLoss, APenaltyOnTheFlatWeightsHasItsGradient) {
  const auto residual = [](const Weights& w, const std::vector<Var>& sample) {
    return concat({w["a"] - sample[0], w.flat()});
  };
  for (const Optimizer optimizer :
       {Optimizer::adam, Optimizer::sgd, Optimizer::lbfgs, Optimizer::lm}) {
    Parameters parameters = a_and_b();
    train(parameters, least_squares(residual, {Array{1.0}}),
          {.optimizer = optimizer, .epochs = 2000, .rate = 0.02});
    EXPECT_THAT(std::vector(parameters.values().begin(), parameters.values().end()),
                ::testing::Pointwise(::testing::DoubleNear(1e-6), {0.5, 0.0, 0.0}))
        << to_string(optimizer);
  }
}

// (a − 1)² + ‖∇(a²/2)‖² = (a − 1)² + a².
TEST(OneLoss, APenaltyOnTheGradientByTheFlatWeightsCounts) {
  const auto loss = [](const Weights& w, const std::vector<Var>& sample) {
    return sum(square(w["a"] - sample[0])) + sum(square(grad(sum(square(w["a"])) / 2, w.flat())));
  };
  Parameters parameters = a_and_b();
  train(parameters, {loss, {Array{1.0}}}, {.optimizer = Optimizer::lbfgs});
  EXPECT_NEAR(parameters.get("a")(0), 0.5, 1e-8);
}

TEST(OneLoss, ATermAddedToALeastSquaresLossCountsOrIsRefused) {
  Objective objective = least_squares(
      [](const Weights& w, const std::vector<Var>& sample) { return w["a"] - sample[0]; },
      {Array{1.0}});
  objective.loss = [plain = objective.loss](const Weights& w, const std::vector<Var>& sample) {
    return plain(w, sample) + sum(square(w["a"]));
  };
  Parameters parameters = a_and_b();
  EXPECT_THAT([&] { train(parameters, objective, {.optimizer = Optimizer::lm}); },
              testing_support::Refuses("state a penalty as further residuals"));
  train(parameters, objective, {.optimizer = Optimizer::lbfgs});
  EXPECT_NEAR(parameters.get("a")(0), 0.5, 1e-8);
}

TEST(OneLoss, AnInterruptedStepOfLmIsUndoneOnAnyNumberOfThreads) {
  const Mlp mlp({2, 12, 12, 1});
  Random random(0);
  const Objective objective = least_squares(
      [&](const Weights& w, const std::vector<Var>& sample) {
        return mlp.forward(w, sample[0]) - sin(sample[0][0]);
      },
      {init::normal(1)({250, 2}, random)});
  for (const std::size_t threads : {1, 3}) {
    const TrainOptions options{.optimizer = Optimizer::lm, .epochs = 3, .threads = threads};
    detail::Trainer unbroken(mlp.initialize(0), objective, options),
        broken(mlp.initialize(0), objective, options);
    unbroken.run(3);
    std::size_t asked = 0, patience = 0, interruptions = 0;
    broken.watch([&] { return asked++ < patience; });
    for (; broken.running(); patience += 1 + patience / 2, asked = 0) {
      const std::size_t before = broken.summary().epochs;
      broken.run();
      interruptions += broken.summary().epochs == before ? 1 : 0;
    }
    EXPECT_GT(interruptions, 0);
    EXPECT_TRUE(std::ranges::equal(broken.best(), unbroken.best()));
  }
}

}  // namespace
}  // namespace sympnet
