#include <gmock/gmock.h>

#include <cmath>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/trainer.hpp>
#include <sympnet/nn/layers.hpp>

#include "support/refusal.hpp"

namespace sympnet {
namespace {

using testing_support::Refuses;

Parameters theta_of(const Array& values) {
  Parameters parameters;
  parameters.add("theta", values);
  return parameters;
}

std::vector<double> values_of(const Parameters& parameters) {
  return {parameters.values().begin(), parameters.values().end()};
}

/// The mean of (θ − target)², for one number θ.
Objective distance_to(const Array& targets) {
  return least_squares([](const Weights& w, const auto& sample) { return w["theta"] - sample[0]; },
                       {targets});
}

/// An MLP and samples of sin 2x for it to learn.
struct Curve {
  explicit Curve(std::size_t samples, std::size_t width = 6) : mlp({1, width, 1}) {
    Random random(5);
    Array x = zeros({samples, 1}), y = x;
    for (std::size_t n = 0; n < samples; ++n)
      y(n, 0) = std::sin(2 * (x(n, 0) = random.uniform(-1)));
    objective = least_squares(
        [net = mlp](const Weights& w, const auto& s) { return net.forward(w, s[0]) - s[1]; },
        {x, y});
  }
  Mlp mlp;
  Objective objective;
};

TEST(Train, SgdFollowsItsRecurrenceUnderASchedule) {
  Parameters parameters = theta_of({1});
  train(parameters, distance_to({0}),
        {.optimizer = Optimizer::sgd,
         .epochs = 4,
         .rate = 0.05,
         .schedule = schedule::cosine(),
         .momentum = 0.5});
  double theta = 1, velocity = 0;
  for (int step = 0; step < 4; ++step) {
    velocity = 0.5 * velocity + 2 * theta;
    theta -= 0.05 * (1 + std::cos(M_PI * step / 4)) / 2 * velocity;
  }
  EXPECT_NEAR(parameters.values()[0], theta, 1e-15);
}

TEST(Train, KeepsTheBestOfTheIteratesThatItChecks) {
  // Without momentum θ is multiplied by 1 − 2·rate: by 0.5 for two steps, and then by −2.
  TrainOptions options{.optimizer = Optimizer::sgd,
                       .epochs = 4,
                       .rate = 0.25,
                       .schedule = [](double done) { return done < 0.5 ? 1 : 6; },
                       .momentum = 0};
  Parameters parameters = theta_of({1});
  const TrainSummary summary = train(parameters, distance_to({0}), options);
  EXPECT_EQ(parameters.values()[0], 0.25);
  EXPECT_EQ(summary.best_epoch, 2);
  EXPECT_EQ(summary.last_loss, 1);
  EXPECT_EQ(summary.status, TrainStatus::finished);

  parameters = theta_of({1});
  options.check_every = 3;
  train(parameters, distance_to({0}), options);
  EXPECT_EQ(parameters.values()[0], -0.5);
}

TEST(Train, ReportsDivergenceAndKeepsAFiniteIterate) {
  for (const std::size_t epochs : {10, 10'000}) {  // A huge loss, and an infinite one.
    Parameters parameters = theta_of({1});
    const TrainSummary summary = train(parameters, distance_to({0}),
                                       {.optimizer = Optimizer::sgd, .epochs = epochs, .rate = 10});
    EXPECT_EQ(summary.status, TrainStatus::diverged);
    EXPECT_LT(summary.epochs, 1000);
    EXPECT_EQ(parameters.values()[0], 1);
  }
}

TEST(Train, ACallbackCanStopIt) {
  Parameters parameters = theta_of({1});
  const TrainSummary summary = train(parameters, distance_to({0}), {},
                                     [](const TrainSummary& now) { return now.epochs < 7; });
  EXPECT_EQ(summary.status, TrainStatus::stopped);
  EXPECT_EQ(summary.epochs, 7);
  EXPECT_NEAR(parameters.values()[0], 1 - 7e-3, 1e-5);  // Adam moves by about its rate.
}

TEST(Train, MiniBatchesSeeEverySample) {
  // A step so small that the batches' gradients just add up: 2·rate·(sum of targets)/batch.
  Parameters parameters = theta_of({0});
  train(parameters, distance_to({1, 10, 100, 1000, 1e4, 1e5}),
        {.optimizer = Optimizer::sgd, .epochs = 1, .rate = 1e-9, .batch = 2, .momentum = 0});
  EXPECT_NEAR(parameters.values()[0] * 1e9, 111'111, 0.01);
}

TEST(Train, EveryOptimizerFindsTheMinimumUnderWeightDecay) {
  for (const Optimizer optimizer :
       {Optimizer::adam, Optimizer::sgd, Optimizer::lbfgs, Optimizer::lm}) {
    // (θ₁ + 2θ₂ + 2θ₃ − 3)² + ‖θ‖² is least at (1, 2, 2)·3/10. One sample makes LM's system dual.
    for (const std::size_t samples : {1, 5}) {
      Parameters parameters = theta_of({1, -1, 0.5});
      const Objective objective = least_squares(
          [](const Weights& w, const auto& s) {
            return dot(w["theta"], s[0].tape().constant(Array{1, 2, 2})) - 3 + s[0];
          },
          {zeros({samples})});
      train(parameters, objective,
            {.optimizer = optimizer, .epochs = 1500, .rate = 0.02, .weight_decay = 1});
      EXPECT_THAT(values_of(parameters),
                  testing::Pointwise(testing::DoubleNear(1e-6), {0.3, 0.6, 0.6}))
          << to_string(optimizer) << " on " << samples;
    }
  }
}

TEST(Train, SecondOrderMethodsFollowRosenbrocksValley) {
  const Objective valley = least_squares(
      [](const Weights& w, const auto&) {
        const Var x = w["theta"];
        return stack({1 - x[0], 10 * (x[1] - square(x[0]))});
      },
      {zeros({1})});
  for (const Optimizer optimizer : {Optimizer::lbfgs, Optimizer::lm}) {
    Parameters parameters = theta_of({-1.2, 1});
    const TrainSummary summary = train(parameters, valley, {.optimizer = optimizer, .epochs = 200});
    EXPECT_EQ(summary.status, TrainStatus::converged);
    EXPECT_THAT(values_of(parameters), testing::Each(testing::DoubleNear(1, 1e-9)));
  }
}

TEST(Train, LmWastesNoStepsOnAStartThatIsClose) {
  const Objective faint = least_squares(
      [](const Weights& w, const auto&) {
        return stack({w["theta"][0], 1e-6 * (w["theta"][1] - 0.01)});
      },
      {zeros({1})});
  Parameters parameters = theta_of({0, 0});
  train(parameters, faint, {Optimizer::lm, 3});
  EXPECT_NEAR(parameters.values()[1], 0.01, 1e-9);
}

TEST(Train, LmBeatsAdamByOrdersOfMagnitude) {
  const Curve curve(50);
  Parameters parameters = curve.mlp.initialize(0);
  const double adam = train(parameters, curve.objective, {.epochs = 500, .rate = 0.01}).best_loss;
  const double lm = train(parameters, curve.objective, {Optimizer::lm, 100}).best_loss;
  EXPECT_LT(adam, 1e-2);
  EXPECT_LT(lm, 1e-6 * adam);
}

TEST(Train, LmGivesTheSameStepWhenTheJacobianIsStreamed) {
  // Copies of the samples leave the step as it is, and 700 of them no longer fit in one panel.
  const Curve curve(100, 20);
  Objective copies = curve.objective;
  for (Array& array : copies.data) {
    const Array once = array;
    array = zeros({70'000, 1});
    for (std::size_t i = 0; i < array.size(); ++i) array.data()[i] = once.data()[i % 100];
  }
  Parameters held = curve.mlp.initialize(0), streamed = held;
  train(held, curve.objective, {Optimizer::lm, 1});
  train(streamed, copies, {Optimizer::lm, 1});
  EXPECT_NE(values_of(held), values_of(curve.mlp.initialize(0)));
  EXPECT_THAT(values_of(streamed), testing::Pointwise(testing::DoubleNear(1e-9), values_of(held)));
}

TEST(Train, LmsChainedJacobianEqualsTheUnrolledOne) {
  const Mlp mlp({2, 3, 2});
  const StepFunction step = [&](const Weights& w, const Var& x, const Var& h) {
    return x + h * mlp.forward(w, x);
  };
  Random random(2);
  const auto draw = [&](const Shape& shape) { return init::normal(0.5)(shape, random); };
  const Objective chained =
      rollout_least_squares(step, draw({37, 2}), {draw({37}), draw({37}), draw({37})},
                            {draw({37, 2}), draw({37, 2}), draw({37, 2})});
  const Objective unrolled = least_squares(
      [&](const Weights& w, const std::vector<Var>& s) {
        const Var first = step(w, s[0], s[1]), second = step(w, first, s[3]);
        return concat({first - s[2], second - s[4], step(w, second, s[5]) - s[6]});
      },
      chained.data);
  for (const Optimizer optimizer : {Optimizer::lm, Optimizer::adam}) {
    Parameters a = mlp.initialize(0), b = a;
    const TrainSummary summary = train(a, chained, {optimizer, 3});
    train(b, unrolled, {optimizer, 3});
    EXPECT_LT(summary.best_loss, summary.first_loss);
    EXPECT_THAT(values_of(a), testing::Pointwise(testing::DoubleNear(1e-9), values_of(b)));
  }
}

TEST(Train, GoesOnFromASavedStateBitForBit) {
  const Curve curve(40);
  const Parameters start = curve.mlp.initialize(0);
  for (const TrainOptions& options :
       {TrainOptions{.epochs = 12, .precision = Precision::f32},
        TrainOptions{.epochs = 12, .batch = 16}, TrainOptions{Optimizer::sgd, 12},
        TrainOptions{Optimizer::lbfgs, 12}, TrainOptions{Optimizer::lm, 12}}) {
    Parameters unbroken = start;
    train(unbroken, curve.objective, options);
    detail::Trainer first(start, curve.objective, options), second(start, curve.objective, options);
    first.run(5);
    second.restore(first.save());
    second.run(SIZE_MAX);
    EXPECT_TRUE(std::ranges::equal(second.best(), unbroken.values()))
        << to_string(options.optimizer);
    EXPECT_EQ(second.summary().epochs, 12);
  }
}

TEST(Train, RefusesWhatItCannotDo) {
  const auto with = [](const TrainOptions& options, const Objective& objective = distance_to({0})) {
    return [=] {
      Parameters parameters = theta_of({1, 2});
      train(parameters, objective, options);
    };
  };
  EXPECT_THAT(with({.rate = NAN}), Refuses("the learning rate is nan"));
  EXPECT_THAT(with({.momentum = 1}), Refuses("the momentum is 1"));
  EXPECT_THAT(with({.optimizer = Optimizer::lbfgs, .batch = 4}), Refuses("full batch"));
  EXPECT_THAT(with({.optimizer = Optimizer::lm, .precision = Precision::f32}), Refuses("f64 only"));
  const Objective plain{[](const Weights& w, const auto&) { return w["theta"]; }, {zeros({2})}};
  EXPECT_THAT(with({}, plain), Refuses("has shape (2), not one entry"));
  EXPECT_THAT(with({Optimizer::lm}, plain), Refuses("least_squares"));
  EXPECT_THAT(with({}, {plain.loss, {zeros({2}), zeros({3})}}), Refuses("shapes (2) and (3)"));
}

TEST(Train, WeightsOfSamplesGiveTheWeightedMean) {
  for (const Optimizer optimizer : {Optimizer::lm, Optimizer::lbfgs}) {
    Parameters parameters = theta_of({0});
    train(parameters, weighted(distance_to({1, 2, 9}), {3, 1, 0}), {.optimizer = optimizer});
    EXPECT_NEAR(parameters.values()[0], 1.25, 1e-7);
  }
  EXPECT_THROW(weighted(distance_to({1, 2}), {1, -1}), Error);
  EXPECT_THROW(weighted(distance_to({1, 2}), {1, 1, 1}), Error);
}

TEST(Train, FrozenParametersStayAndNeedNoData) {
  Parameters parameters;
  parameters.add_part("first", theta_of({1}));
  parameters.add_part("second", theta_of({1}));
  Objective objective = least_squares(
      [](const Weights& w, const auto&) { return w["first.theta"] + w["second.theta"] - 5; });
  objective.frozen = {"first.*"};
  train(parameters, objective, {.optimizer = Optimizer::lm});
  EXPECT_EQ(parameters.part("first").values()[0], 1);
  EXPECT_NEAR(parameters.part("second").values()[0], 4, 1e-10);
  objective.frozen = {"third.*"};
  EXPECT_THAT([&] { train(parameters, objective); }, Refuses("third.*"));
}

TEST(Train, ValidationChoosesTheIterate) {
  Parameters parameters = theta_of({0});
  Objective objective = distance_to({2});
  objective.validation = {{1}};  // Training passes it on its way.
  const TrainSummary summary = train(parameters, objective, {.rate = 0.01, .patience = 20});
  EXPECT_NEAR(parameters.values()[0], 1, 0.01);
  EXPECT_EQ(summary.epochs, summary.best_epoch + 20);
  EXPECT_EQ(summary.validation_history.front().loss, 1);
}

TEST(Losses, MatchTheirFormulas) {
  Tape tape;
  const Var x = tape.variable({0.004, -2.0}), zero = 0 * x;
  EXPECT_DOUBLE_EQ(find_loss("mae")(x, zero).item(), 1.002);
  EXPECT_DOUBLE_EQ(find_loss("huber")(x, zero).item(), (0.004 * 0.004 + 0.02 * 2 - 1e-4) / 2);
  EXPECT_THAT([] { find_loss("nonsense"); }, Refuses("huber"));
}

}  // namespace
}  // namespace sympnet
