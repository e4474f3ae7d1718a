#include <sympnet/symplectic/convert.hpp>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/predict.hpp>

#include <sympnet/symplectic/modules/hnn.hpp>
#include "support/nets.hpp"

namespace sympnet::testing_support {
namespace {

Model scaled_model(const Architecture& architecture, Sampling sampling) {
  Model model = with_weights(make_model(architecture, 2), 0.3);
  model.sampling = sampling;
  model.step = 0.5;
  model.scaling = {{1, -2, 0.5, 0}, {2, 4, 3, 1.5}, 2};
  return model;
}

/// `steps` times `step` in the net's units, from and to the user's.
template <class Step>
Array repeated(const Scaling& scaling, Array x, std::size_t steps, Step step) {
  for (std::size_t e = 0; e < x.size(); ++e) x(e) = (x(e) - scaling.center[e]) / scaling.scale[e];
  for (std::size_t k = 0; k < steps; ++k) x = step(x);
  for (std::size_t e = 0; e < x.size(); ++e) x(e) = x(e) * scaling.scale[e] + scaling.center[e];
  return x;
}

TEST(StepJacobian, MatchesDifferencesInTheUsersUnits) {
  const Array x{0.3, -1.0, 0.8, 0.2};
  for (const char* name : {"g", "hnn"}) {
    const Model model = scaled_model({.model = name, .width = 4}, Sampling::variable_step);
    const PredictOptions options{.step = 0.7, .backward = true};
    const Array jacobian = step_jacobian(model, x, options);
    for (std::size_t column = 0; column < 4; ++column) {
      Array ahead = x, behind = x;
      ahead(column) += 1e-5;
      behind(column) -= 1e-5;
      const Array a = rollout(model, ahead, 1, options), b = rollout(model, behind, 1, options);
      for (std::size_t row = 0; row < 4; ++row) {
        EXPECT_NEAR(jacobian(row, column), (a(1, row) - b(1, row)) / 2e-5, 1e-8) << name;
      }
    }
  }
}

class PredictedNet : public ::testing::TestWithParam<const char*> {};

TEST_P(PredictedNet, FollowsPlainEvaluation) {
  for (const Sampling sampling : {Sampling::fixed_step, Sampling::variable_step}) {
    const Model model = scaled_model({GetParam(), 3, 5}, sampling);
    const bool variable = sampling == Sampling::variable_step;
    for (const bool backward : {false, true}) {
      const auto& net = model.net;
      const SympNet plain = backward ? inverse(net) : net;
      const auto step = [&](const Array& x) { return plain(x, variable ? 0.4 : 1); };
      for (const Array& starts : {uniform_array({4}, 1), uniform_array({19, 4}, 2)}) {
        const std::size_t last = starts.size() / 4 - 1;
        const Array expected = repeated(model.scaling, state_at(starts, last), 3, step);
        for (const Precision precision : {Precision::f64, Precision::f32}) {
          const Array states =
              rollout(model, starts, 3, {variable ? 0.8 : 0.5, backward, precision});
          EXPECT_EQ(array_gap(state_at(states, 4 * last), state_at(starts, last)), 0);
          const double error = array_gap(state_at(states, 4 * last + 3), expected);
          EXPECT_LT(error, precision == Precision::f32 ? 1e-3 : 1e-11);
          EXPECT_EQ(error > 1e-11, precision == Precision::f32);
        }
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(All, PredictedNet,
                         ::testing::Values("la", "g", "linear", "linear+linear+henon", "potential",
                                           "neural-ridge+generalized-ridge"));

TEST(Predict, ManyStatesFollowTheSamePathsAsEachAlone) {
  constexpr std::size_t count = 131, steps = 37;  // Neither fills its last block.
  const Model model = scaled_model({"la", 2}, Sampling::fixed_step);
  const Array starts = uniform_array({count, 4}, 3);
  Predictor together(model, starts), alone(model, state_at(starts, 0));
  const Array paths = together.rollout(steps), next = together.advance();
  for (std::size_t n = 0; n < count; ++n) {
    alone.restart(state_at(starts, n));
    for (std::size_t k = 1; k <= steps + 1; ++k) {
      const Array found = k <= steps ? state_at(paths, n * (steps + 1) + k) : state_at(next, n);
      ASSERT_LT(array_gap(found, alone.advance()), 1e-9) << "state " << n << ", step " << k;
    }
  }
}

TEST(Predict, IntegratesAnHnnAsThePaperDoes) {
  const Model model = scaled_model({"hnn", 3, 6}, Sampling::fixed_step);
  const System system{2, [&](const Var& p, const Var& q) {
                        return dynamic_cast<const HamiltonianFlow&>(*model.net.modules()[0])
                            .energy(Weights(p.tape(), model.parameters()).scope("0"), join({p, q}));
                      }};
  const Array starts = uniform_array({3, 4}, 4), x0 = state_at(starts, 2);
  for (const auto& [step, substeps] : {std::pair(0.1, 1U), std::pair(0.7, 3U)}) {
    const double h = step / model.scaling.time;
    const IntegratorOptions options{4, substeps};
    const Array expected = repeated(model.scaling, x0, 2, [&](const Array& x) {
      return state_at(integrate(system, x, h, 1, options), 1);
    });
    EXPECT_LT(array_gap(state_at(rollout(model, starts, 2, {step}), 8), expected), 1e-14);
    EXPECT_LT(array_gap(state_at(rollout(model, expected, 2, {step, true}), 2), x0), 1e-14);
  }
}

TEST(Predict, GoesOnFromWhereItStopped) {
  const Model model = scaled_model({"g"}, Sampling::fixed_step);
  const Array x0 = uniform_array({4}, 5);
  const Trajectory whole = predict(model, x0, 4, {.backward = true});
  EXPECT_THAT(whole.times, ::testing::ElementsAre(0, -0.5, -1, -1.5, -2));
  Predictor predictor(model, x0, {.backward = true});
  predictor.rollout(2);
  EXPECT_EQ(array_gap(predictor.advance(), state_at(whole.states, 3)), 0);
  predictor.restart(x0);
  EXPECT_EQ(array_gap(predictor.rollout(4), whole.states), 0);
}

TEST(Predict, NamesTheStepAtWhichItBlowsUp) {
  const Array S = make_array({1, 1}, std::vector{1e50});  // Each step multiplies q by 1e100.
  const Model model{linear_net({{Side::up, S}, {Side::low, S}})};
  EXPECT_THAT(refusal_of([&] { predict(model, {0, 1}, 10); }), Mentions("blew up at step 4"));
  const Array both = rollout(model, {{0, 1}, {0, 0}}, 10);
  EXPECT_FALSE(std::isfinite(both(0, 10, 1)));
  EXPECT_EQ(both(1, 10, 1), 0);
}

TEST(Predict, RefusesAStateOrStepThatDoesNotFit) {
  const auto refusal = [](Sampling sampling, const Array& x0, double step) {
    return refusal_of([&] { predict(scaled_model({"g"}, sampling), x0, 1, {step}); });
  };
  const Array x0 = zeros({4});
  EXPECT_THAT(refusal(Sampling::fixed_step, {1, 2}, 0.5), Mentions("4 numbers", "got 2"));
  EXPECT_THAT(refusal(Sampling::fixed_step, {0.0, 0.0, std::nan(""), 0.0}, 0.5),
              Mentions("not finite"));
  EXPECT_THAT(refusal(Sampling::fixed_step, x0, 0.25), Mentions("fixed step 0.5", "0.25"));
  EXPECT_THAT(refusal(Sampling::map, x0, 2), Mentions("is a map"));
  EXPECT_THAT(refusal(Sampling::variable_step, x0, -1), Mentions("positive", "backward"));
  EXPECT_THAT(refusal_of([&] {
                Predictor(make_model({}, 2), x0).restart(zeros({2, 4}));
              }),
              Mentions("(2, 4)"));
}

}  // namespace
}  // namespace sympnet::testing_support
