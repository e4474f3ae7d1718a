// With many entries and few parameters, Levenberg–Marquardt forms its Jacobian by columns.

#include <gtest/gtest.h>

#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/compiled_loss.hpp>
#include <sympnet/nn/initializers.hpp>
#include <sympnet/nn/random.hpp>

namespace sympnet {
namespace {

// The targets cannot be met, so only the right Jacobian leads to where the gradient vanishes.
TEST(WideResiduals, LevenbergMarquardtEndsWhereTheGradientVanishes) {
  constexpr std::size_t samples = 37, entries = 20;
  Random random(0);
  const auto drawn = [&](const Shape& shape, double low, double high) {
    Array values = zeros(shape);
    for (double& value : values.storage()) value = random.uniform(low, high);
    return values;
  };
  const StepFunction step = [](const Weights& w, const Var& x, const Var& h) {
    const Var shifted = concat({slice(x, 1, entries), slice(x, 0, 1)});
    return w["a"][0] * x + h * sin(w["a"][1] * shifted + w["a"][2]);
  };
  for (const std::size_t steps : {1, 3}) {
    std::vector<Array> controls, targets;
    for (std::size_t k = 0; k < steps; ++k) {
      controls.push_back(drawn({samples}, 0.5, 1));
      targets.push_back(drawn({samples, entries}, 0.2, 0.6));
    }
    const Objective objective =
        rollout_least_squares(step, drawn({samples, entries}, -1, 1), controls, targets);
    Parameters parameters;
    parameters.add("a", {0.5, 0.5, 0.1});
    const TrainSummary summary = train(parameters, objective, {Optimizer::lm, 25});
    detail::CompiledLoss<double> loss(parameters, objective, {}, true);
    EXPECT_NEAR(loss.run(), summary.best_loss, 1e-14);
    EXPECT_GT(summary.best_loss, 0.01);
    for (const double slope : loss.gradient()) EXPECT_NEAR(slope, 0, 1e-8) << steps;
  }
}

// Ballast too light to change a value makes the step so large that its columns are differences.
TEST(HugeResiduals, TakeTheSameStepsByDifferencesAsExactly) {
  constexpr std::size_t samples = 3, entries = 20;
  Random random(0);
  const auto drawn = [&](const Shape& shape) { return init::normal(0.5)(shape, random); };
  const Array starts = drawn({samples, entries});
  const std::vector controls(2, drawn({samples})), targets(2, drawn({samples, entries}));
  const auto trained = [&](std::size_t ballast) {
    const StepFunction step = [&](const Weights& w, const Var& x, const Var& h) {
      Array ones = zeros({ballast});
      ones.fill(1);
      return w["a"][0] * x + h * sin(w["a"][1] * x + w["a"][2]) +
             1e-30 * sum(sin(x[0] * x.tape().constant(ones)));
    };
    Parameters parameters;
    parameters.add("a", {0.5, 0.5, 0.1});
    train(parameters, rollout_least_squares(step, starts, controls, targets), {Optimizer::lm, 2});
    return parameters.get("a");
  };
  const Array exact = trained(1), differenced = trained(500000);
  EXPECT_GT(std::abs(exact(0) - 0.5), 0.1);
  EXPECT_NE(exact(0), differenced(0));
  for (std::size_t i = 0; i < 3; ++i) EXPECT_NEAR(differenced(i), exact(i), 1e-7);
}

}  // namespace
}  // namespace sympnet
