// Models with angles, friction, conditions, a drive and charts, with weights far from the identity.

#include <complex>
#include <numeric>
#include <sympnet/nn/detail/compiled_loss.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/matchers.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/systems.hpp"

namespace sympnet::testing_support {
namespace {

/// The options that take row k of a trajectory to the next.
PredictOptions options_at(const Dataset& data, const Trajectory& path, std::size_t k) {
  PredictOptions options{.step = path.times[k + 1] - path.times[k], .t0 = path.times[k]};
  for (std::size_t c = 0; c < data.dynamics.conditions.size(); ++c) {
    options.conditions[data.dynamics.conditions[c]] = path.states(0, data.state_size() + c);
  }
  return options;
}

/// The letters stand for an angle, friction, conditions, a period, velocities, general coordinates
/// and uneven steps, and the digit for the size of a state.
class Flags : public ::testing::TestWithParam<std::string> {
 protected:
  static bool has(char flag) { return GetParam().find(flag) != std::string::npos; }
  static Dynamics dynamics(std::size_t size) {
    Dynamics result = all_dynamics(has('v')   ? Coordinates::velocities
                                   : has('g') ? Coordinates::general
                                              : Coordinates::canonical,
                                   size);
    if (!has('a')) result.angles.clear();
    if (!has('c')) result.conditions.clear();
    if (!has('p')) result.period = 0;
    result.damping = has('f');
    return result;
  }

  const std::size_t size_ = GetParam().back() - '0';
  const Dataset data_ = wavy_data(dynamics(size_), size_, has('u'));
  const Model model_ = stirred(data_);
  const Trajectory& path_ = data_.trajectories[1];
  const Array start_ = make_array({size_}, {path_.states.data(), size_});
};

TEST_P(Flags, KeepTheirStructureGoBackwardAndSurviveAFile) {
  const CheckReport report = check_model(model_, {.points = start_});
  EXPECT_TRUE(report) << report.message;
  EXPECT_LT(report.symplectic_residual, 1e-11);

  PredictOptions options = options_at(data_, path_, 0);
  const Trajectory forward = predict(model_, start_, 3, options);
  const Array end = state_at(forward.states, 3);
  EXPECT_GT(array_gap(end, start_), 0.01);
  const Model loaded = detail::parse_model(detail::model_text(model_), "copy");
  EXPECT_EQ(array_gap(rollout(loaded, start_, 3, options), forward.states), 0);
  options.backward = true;
  options.t0 = forward.times.back();
  const Trajectory back = predict(model_, end, 3, options);
  EXPECT_LT(array_gap(state_at(back.states, 3), start_), 1e-11);
  EXPECT_NEAR(back.times.back(), path_.times[0], 1e-14);
}

TEST_P(Flags, TrainOnWhatTheyPredictWithTheRightGradient) {
  Dataset three_rows = data_;
  three_rows.trajectories = {
      {make_array({3, path_.states.shape(1)}, {path_.states.data(), 3 * path_.states.shape(1)}),
       {path_.times.begin(), path_.times.begin() + 3}}};
  double expected = 0;
  Array x = start_;
  for (std::size_t k = 0; k < 2; ++k) {
    x = Predictor(model_, x, options_at(data_, path_, k)).advance();
    for (std::size_t e = 0; e < size_; ++e) {
      expected +=
          std::pow((x(e) - path_.states(k + 1, e)) / model_.scaling.scale[e], 2) / (2 * size_);
    }
  }
  const Objective stored = make_objective(model_, three_rows, {.rollout = 2});
  const Objective recomputed =
      make_objective(model_, three_rows, {.rollout = 2, .reversible = true});
  detail::CompiledLoss<double> plain(model_.parameters(), stored, {}, true);
  detail::CompiledLoss<double> reversible(model_.parameters(), recomputed, {}, true);
  EXPECT_NEAR(plain.run(), expected, 1e-12);
  EXPECT_NEAR(reversible.run(), expected, 1e-12);
  EXPECT_LT(gap(reversible.gradient(), plain.gradient()), 1e-10);

  const Array direction = uniform_array({plain.parameters().size()}, 5);
  const auto along = [&](const Array& t) {
    for (std::size_t i = 0; i < direction.size(); ++i) {
      plain.parameters()[i] = model_.parameters().values()[i] + t(0) * direction(i);
    }
    return Array{plain.run()};
  };
  const double slope =
      std::inner_product(direction.begin(), direction.end(), reversible.gradient().begin(), 0.0);
  EXPECT_NEAR(differences(along, zeros({1}))(0, 0) / slope, 1, 1e-6);
}

INSTANTIATE_TEST_SUITE_P(Combined, Flags,
                         ::testing::Values("a4", "fu2", "cp2", "afcpu4", "v2", "afcpv4", "fvu6",
                                           "g2", "afcpgu3", "cg5"),
                         [](const auto& named) { return named.param; });

// ṗ = −g·q − γ·p + cos ωt and q̇ = p, whose motion through this start is harmonic.
TEST(RealDynamics, ACompositionFollowsADampedDrivenOscillator) {
  constexpr double rate = 0.3, g = 1.2, period = 1.7, omega = full_turn / period, t0 = 0.4;
  const Dynamics dynamics{.damping = true, .conditions = {"g"}, .period = period};
  Model model = make_model({.model = "polynomial", .depth = 2, .degree = 2, .order = 6},
                           wavy_data(dynamics, 2, true));
  model.scaling = {.time = 2};  // So each rate is doubled. A shear is by 2·a₀ + 2·a₁·x.
  Parameters& weights = model.parameters();
  weights.set("0.0.0.a", {0.0, -1.5});
  weights.set("context.1.0.0.0.0.a", {0.0, -0.5});  // Times 2·g − 3.
  weights.set("context.0.1.0.0.0.a", {1, 0});
  weights.set("0.0.1.a", {0, 1});
  weights.set("friction.rate", Array{2 * rate});
  weights.set("friction.center", zeros({1}));
  EXPECT_DOUBLE_EQ(friction_rate(model), rate);

  const auto truth = [&](double t) {
    const std::complex<double> q =
        std::polar(1.0, omega * t) / std::complex(g - omega * omega, rate * omega);
    return Array{-omega * q.imag(), q.real()};
  };
  const Array states =
      rollout(model, truth(t0), 20, {.step = 0.1, .conditions = {{"g", g}}, .t0 = t0});
  EXPECT_LT(array_gap(state_at(states, 20), truth(t0 + 2)), 1e-8);
}

TEST(RealDynamics, FrictionShrinksAreasAtItsRateUnderEachCondition) {
  const Model model = stirred(wavy_data({.damping = true, .conditions = {"g"}}, 2, true));
  ASSERT_GT(std::abs(friction_rate(model, {1}) - friction_rate(model, {2})), 0.01);
  for (const double g : {1.0, 2.0}) {
    Predictor predictor(model, {1, 2}, {.step = 0.37, .conditions = {{"g", g}}});
    const Array J = differences(
        [&](const Array& x) {
          predictor.restart(x);
          return predictor.advance();
        },
        {1, 2});
    EXPECT_NEAR(J(0, 0) * J(1, 1) - J(0, 1) * J(1, 0), std::exp(-0.37 * friction_rate(model, {g})),
                1e-9);
  }
}

TEST(RealDynamics, T0SetsThePhase) {
  const Model model = stirred(wavy_data({.period = 1.7}, 2));
  const auto end = [&](double t0) { return state_at(rollout(model, {1, 2}, 3, {.t0 = t0}), 3); };
  EXPECT_LT(array_gap(end(0.3 + 5 * 1.7), end(0.3)), 1e-12);
  EXPECT_LT(array_gap(end(0.3 - 1.7), end(0.3)), 1e-12);
  EXPECT_GT(array_gap(end(0.8), end(0.3)), 0.01);
}

TEST(RealDynamics, AnglesComeOutInTheDatasConvention) {
  Model model = stirred(wavy_data({.angles = {{1, full_turn}}}, 2), small_g, 1);
  model.dynamics.angles[0].low.reset();
  const Array free = rollout(model, {5, 1}, 100);
  model.dynamics.angles[0].low = -1;
  const Array wrapped = rollout(model, {5, 1}, 100);
  ASSERT_GT(array_gap(wrapped, free), 0.5);
  EXPECT_EQ(array_gap(predict(model, {5, 1}, 100).states, wrapped), 0);
  for (std::size_t k = 0; k <= 100; ++k) {
    EXPECT_THAT(wrapped(k, 1), ::testing::AllOf(::testing::Ge(-1), ::testing::Lt(full_turn - 1)));
    EXPECT_NEAR(std::remainder(wrapped(k, 1) - free(k, 1), full_turn), 0, 1e-12);
    EXPECT_EQ(wrapped(k, 0), free(k, 0));
  }
}

TEST(RealDynamics, AUsersModuleTakesConditionsAndAnglesUnchanged) {
  struct Quadric : Shear {  // Its only parameter is a matrix.
    explicit Quadric(const ModuleConfig& config) : Shear(config) {
      add_parameter("A", {d(), d()}, init::zeros());
    }
    Var shear(const Weights& w, const Var& x) const override {
      return matmul(w["A"] + transpose(w["A"]), x);
    }
  };
  static const bool registered = register_module<Quadric>("quadric");
  ASSERT_TRUE(registered);
  const Model model =
      stirred(wavy_data({.angles = {{3, full_turn}}, .conditions = {"g"}}, 4), {"quadric", 2});
  const auto step = [&](double angle, double g) {
    return Array(Predictor(model, {1.0, 2.0, 0.5, angle}, {.conditions = {{"g", g}}}).advance());
  };
  Array turned = step(1 + full_turn, 1.2);
  turned(3) -= full_turn;
  EXPECT_LT(array_gap(turned, step(1, 1.2)), 1e-13);
  EXPECT_GT(array_gap(step(1, 1.9), step(1, 1.2)), 0.01);
  EXPECT_THAT(model, IsSymplectic({.samples = 0}));
}

TEST(RealDynamics, WhatCannotBeExactIsRefused) {
  const Dataset angles = wavy_data({.angles = {{3, full_turn}}}, 4);
  for (const auto& refused : {std::pair{"la", "cannot be exactly periodic"},
                              {"generating", "cannot be exactly periodic"},
                              {"chain", "cannot take angles"},
                              {"hnn", "S-HNN takes no angles"}}) {
    EXPECT_THAT([&] { make_model({refused.first}, angles); }, Refuses(refused.second));
  }
  Dataset recognised = angles;
  recognised.dynamics.angles[0].recognised = true;
  EXPECT_TRUE(make_model({"la"}, recognised).dynamics.plain());
}

TEST(RealDynamics, ConditionsMustBeThoseOfTheModel) {
  const Model model = make_model(small_g, wavy_data({.conditions = {"g", "m"}}, 2));
  const auto refusal = [&](const std::map<std::string, double>& conditions) {
    return refusal_of([&] { predict(model, {1, 2}, 1, {.conditions = conditions}); });
  };
  EXPECT_THAT(refusal({{"g", 1}}), Mentions("needs the condition m", "-2 to -1"));
  EXPECT_THAT(refusal({{"g", 1}, {"m", -1}, {"k", 0}}), Mentions("no condition 'k'", "g, m"));
  EXPECT_THAT(refusal({{"g", NAN}, {"m", -1}}), Mentions("g", "not finite"));
  EXPECT_THAT(condition_warnings(model, {.conditions = {{"g", 2}, {"m", -2}}}),
              ::testing::IsEmpty());
  EXPECT_THAT(condition_warnings(model, {.conditions = {{"g", 2.5}, {"m", -2}}}),
              ::testing::ElementsAre(Mentions("g = 2.5", "1 to 2")));
  EXPECT_THAT(
      [] {
        predict(make_model({}, 1), {1, 2}, 1, {.conditions = {{"g", 1}}});
      },
      Refuses("takes no conditions"));
}

}  // namespace
}  // namespace sympnet::testing_support
