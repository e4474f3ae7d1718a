#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/symplectic/convert.hpp>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/matchers.hpp>

#include "support/nets.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::Not;

/// f(x) = S·x for any S, which starts at zero.
struct UnsymmetricShear : Shear {
  explicit UnsymmetricShear(const ModuleConfig& config) : Shear(config) {
    add_parameter("S", {d(), d()}, init::zeros());
  }
  Var shear(const Weights& w, const Var& x) const override { return matmul(w["S"], x); }
};

struct StepForgottenInInverse : SymplecticModule {
  using SymplecticModule::SymplecticModule;
  State forward(const Weights&, const State& x, const Var& h) const override {
    return {x.p + h * sin(x.q), x.q};
  }
  State inverse(const Weights&, const State& x, const Var&) const override {
    return {x.p - sin(x.q), x.q};
  }
};

struct HiddenParameter : Shear {
  explicit HiddenParameter(const ModuleConfig& config) : Shear(config) {
    add_parameter("a", {d()}, init::zeros());
  }
  Var shear(const Weights& w, const Var& x) const override { return stop_gradient(w["a"]) * x; }
};

SympNet shear_net(const Array& S) {
  SympNet net({std::make_shared<UnsymmetricShear>(ModuleConfig{.d = 2})});
  net.parameters().set("0.S", S);
  return net;
}

template <class Subject, class Matcher>
std::string explanation_of(const Subject& subject, const Matcher& matcher) {
  ::testing::StringMatchResultListener listener;
  return ::testing::ExplainMatchResult(matcher, subject, &listener) ? "(matched)" : listener.str();
}

TEST(Checks, MeasureTheResidualOfAnUnsymmetricShear) {
  const CheckReport report =
      check_net(shear_net({{1, 2}, {5, 3}}), {.points = Array{0.1, 0.2, 0.3, 0.4}});
  ASSERT_FALSE(report);
  EXPECT_DOUBLE_EQ(report.symplectic_residual, 3);
  EXPECT_DOUBLE_EQ(report.relative_residual, 3.0 / (4 + 39));
  EXPECT_FALSE(report.inverse_fault);
  const Fault& fault = report.symplectic_fault.value();
  EXPECT_EQ(std::tuple(fault.module, fault.row, fault.column, fault.value),
            std::tuple("0", 2, 3, 3));
  EXPECT_THAT(report.message, Mentions("module 0", "(q1, q2)", "(0.1, 0.2, 0.3, 0.4)"));
}

TEST(Checks, FailAnMlpByTheTapeAndByDifferences) {
  const Mlp mlp({4, 8, 4});
  const Parameters values = mlp.initialize(0);
  const auto recorded = [&](const Var& x) { return mlp.forward(Weights(x.tape(), values), x); };
  const auto plain = [&](const Array& x) {
    Tape tape;
    return recorded(tape.variable(x)).value();
  };
  const CheckReport exact = check_map(recorded, 2), differenced = check_map(plain, 2);
  EXPECT_FALSE(exact);
  EXPECT_FALSE(differenced);
  EXPECT_GT(exact.symplectic_residual, 0.1);
  EXPECT_NEAR(differenced.symplectic_residual, exact.symplectic_residual, 1e-7);
}

TEST(Checks, NameTheFirstModuleAtFaultInsideWrappers) {
  const ModulePtr good = sample_module("gradient", 2, Side::low);
  const ModulePtr bad = std::make_shared<UnsymmetricShear>(ModuleConfig{.d = 2});
  const ModulePtr inner = make_module("inverse", {.d = 2, .parts = {bad, good, bad}});
  const SympNet net({good, make_module("time-symmetric", {.d = 2, .parts = {good, inner}}), bad});
  const CheckReport report = check_net(net, {.perturbation = 1});
  EXPECT_EQ(report.symplectic_fault.value().module, "1.1.2");
  std::string verdicts;
  for (const ModuleCheck& module : report.modules)
    verdicts += module.name + "-+"[module.passed] + ' ';
  EXPECT_EQ(verdicts, "0+ 1.0+ 1.1.2- 1.1.1+ 1.1.0- 2- ");
  EXPECT_EQ(report.modules[0].type, "gradient");
}

TEST(Checks, AreNotFooledByALargeJacobian) {
  const Array S{{1e3, 20}, {20, -3e3}};
  const SympNet steep = linear_net({{Side::up, S}, {Side::low, S}, {Side::up, S}});
  const CheckReport right = check_net(compose(inverse(steep), steep));
  EXPECT_TRUE(right) << right.message;
  const CheckReport wrong = check_net(compose(steep, shear_net({{0, 1e-6}, {0, 0}})));
  EXPECT_LT(wrong.relative_residual, 1e-15);
  EXPECT_EQ(wrong.symplectic_fault.value().module, "0");
  EXPECT_FALSE(check_net(shear_net({{1e9, 1e-6}, {0, 1e9}})));
}

TEST(Checks, GiveTheSameVerdictInAnyUnits) {
  for (const double length : {1e-11, 1.0, 1e11}) {
    const Scaling scaling{{0, 1, 3 * length, 0}, {2e4, 1e4, length, 2 * length}, 1e6};
    for (const char* name : {"g", "la", "hnn"}) {
      Model model = with_weights(make_model({.model = name, .depth = 3, .width = 4}, 2), 0.5);
      model.scaling = scaling;
      model.step = 3e5;
      const CheckReport report = check_model(model, {.samples = 3});
      EXPECT_TRUE(report) << name << ' ' << report.message;
      EXPECT_LT(report.inverse_error, 1e-12 * std::max(length, 1e4));
    }
    const CheckReport wrong =
        check_model({.net = shear_net({{0, 1e-6}, {0, 0}}), .scaling = scaling});
    EXPECT_FALSE(wrong);
    EXPECT_NEAR(wrong.symplectic_residual * length, 1e-2, 1e-12);  // ∂p₁/∂q₂ = 1e-6·2e4/(2·length).

    const double k = 1e4 / length;  // The same without a scaling.
    const std::vector<double> state{1e4, 0, length, -length};
    EXPECT_TRUE(check_model({.net = shear_net({{k, k}, {k, 0}}), .sample_states = state}));
    EXPECT_FALSE(check_model({.net = shear_net({{k, 1e-6 * k}, {0, 0}}), .sample_states = state}));
    const auto kick = [&](double growth) {
      return [=](const Array& x) {
        return Array{growth * x(0) + 1e4 * std::sin(x(1) / length), x(1)};
      };
    };
    EXPECT_THAT(kick(1), IsSymplectic(1, {.scales = {1e4, length}}));
    EXPECT_THAT(kick(1.0001), Not(IsSymplectic(1, {.scales = {1e4, length}})));
  }
}

TEST(Checks, UseAModelsOwnStepAndStates) {
  const Model model{.net = shear_net({{0, 1}, {0, 0}}),
                    .sampling = Sampling::variable_step,
                    .step = 0.5,
                    .scaling = {.time = 2},
                    .sample_states = {1, 2, 3, 4}};
  const CheckReport report = check_model(model, {.samples = 5});
  EXPECT_DOUBLE_EQ(report.symplectic_residual, 0.25);
  EXPECT_EQ(report.points, 6);
  EXPECT_EQ(report.symplectic_fault.value().point, model.sample_states);
  EXPECT_DOUBLE_EQ(check_model(model, {.step = 4}).symplectic_residual, 2);
}

TEST(Checks, NeverPassWhatIsNotFinite) {
  const auto logarithm = [](const Var& x) {
    return concat({slice(x, 0, 1) + log(x[1]), slice(x, 1, 2)});
  };
  EXPECT_TRUE(check_map(logarithm, 1, {.points = Array{1, 2}}));
  const CheckReport report = check_map(logarithm, 1, {.points = Array{{1, -2}, {1, 2}}});
  EXPECT_THAT(report.message, Mentions("not finite", "p1", "(1, -2)"));
  EXPECT_EQ(report.symplectic_residual, INFINITY);
  EXPECT_FALSE(check_gradients(logarithm, 1, {.points = Array{1, -2}}));
  EXPECT_FALSE(check_net(shear_net({{std::nan(""), 0.0}, {0.0, 0.0}})));
  const auto same = [](const Array& x) { return x; };
  EXPECT_FALSE(check_map(same, 1, {}, [](const Array& x) { return Array{x(0), std::nan("")}; }));
}

TEST(Checks, JudgeAMapByItsJacobianAlone) {
  const auto sheared = [](double stretch) {
    return [=](const Array& x) { return Array{{stretch, std::cos(x(1))}, {0.0, 1.0}}; };
  };
  EXPECT_TRUE(check_jacobian(sheared(1), 1));
  const CheckReport report = check_jacobian(sheared(1 + 1e-7), 1);
  EXPECT_FALSE(report);
  EXPECT_NEAR(report.symplectic_residual, 1e-7, 1e-14);
  EXPECT_THAT(refusal_of([&] { check_jacobian(sheared(1), 2); }), Mentions("(4, 4)"));
}

TEST(Checks, TakeTheUsersStructureMatrix) {
  const auto interleaved = [](const Var& x) {  // (p₁, q₁, p₂, q₂).
    return stack({x[0] + x[3], x[1], x[2] + x[1], x[3] + x[2] + x[1]});
  };
  const Array M{{0, 1, 0, 0}, {-1, 0, 0, 0}, {0, 0, 0, 1}, {0, 0, -1, 0}};
  EXPECT_THAT(interleaved, IsSymplectic(2, {.structure = M}));
  EXPECT_THAT(interleaved, Not(IsSymplectic(2)));
  EXPECT_THAT(make_sympnet({}, 2), Not(IsSymplectic({.structure = M})));
}

TEST(Checks, ShortenDifferencesForASteepMap) {
  const auto ripple = [](const Array& x) {
    const double force = std::sin(500 * (x(2) + 2 * x(3)));
    return Array{x(0) + force, x(1) + 2 * force, x(2), x(3)};
  };
  EXPECT_THAT(ripple, IsSymplectic(2));
}

TEST(Checks, HandleSixtyFourDegreesOfFreedom) {
  const CheckReport report =
      check_model(with_weights(make_model({"g", 2, 64}, 64), 0.3), {.samples = 2});
  EXPECT_TRUE(report) << report.message;
  EXPECT_LT(report.symplectic_residual, 1e-13);
}

TEST(Checks, RefuseOptionsThatDoNotFit) {
  const auto refusal = [](const CheckOptions& options) {
    return refusal_of([&] { check_model(make_model({}, 1), options); });
  };
  EXPECT_THAT(refusal({.points = zeros({3})}), Mentions("2 numbers"));
  EXPECT_THAT(refusal({.samples = 0}), Mentions("samples is 0"));
  EXPECT_THAT(refusal({.scales = {1, 0}}), Mentions("scales"));
  EXPECT_THAT(refusal({.step = 2}), Mentions("is a map"));
  EXPECT_THAT(refusal({.structure = zeros({2, 2})}), Mentions("not zero"));
  EXPECT_THAT(refusal({.structure = zeros({2})}), Mentions("shape"));
  EXPECT_THAT(refusal({.tolerance = std::nan("")}), Mentions("tolerance"));
  EXPECT_THAT(refusal({.perturbation = -1}), Mentions("perturbation"));
  EXPECT_THAT(refusal_of([] { check_map([](const Var& x) { return sum(x); }, 1); }),
              Mentions("2 entries"));
}

TEST(Checks, MeasureEnergyDrift) {
  const System spring{1, [](const Var& p, const Var& q) { return 0.5 * (dot(p, p) + dot(q, q)); }};
  const auto euler = [](const Array& x) { return Array{x(0) - 0.1 * x(1), x(1) + 0.1 * x(0)}; };
  const EnergyDrift drift = energy_drift(spring, euler, {0, 1}, 50);
  EXPECT_NEAR(drift.relative, std::pow(1.01, 50) - 1, 1e-12);
  EXPECT_NEAR(drift.largest, drift.relative / 2, 1e-12);
  EXPECT_EQ(drift.step, 50);
  EXPECT_LT(energy_drift(spring, integrate(spring, {0, 1}, 0.1, 50)).largest, 1e-11);
  EXPECT_EQ(energy_drift(spring, {{0.0, 1.0}, {std::nan(""), 1.0}, {0.0, 1.0}}).largest, INFINITY);
}

TEST(Matchers, PerturbTheWeights) {
  const UnsymmetricShear module({.d = 2});
  EXPECT_THAT(module, IsSymplectic({.perturbation = 0}));
  EXPECT_THAT(explanation_of(module, IsSymplectic()), Mentions("module 0", "(q1, q2)"));
  EXPECT_THAT(shear_net(zeros({2, 2})), Not(IsSymplectic()));
  EXPECT_THAT(Model{shear_net(zeros({2, 2}))}, Not(IsSymplectic()));
  EXPECT_THAT(make_sympnet({"polynomial-ridge"}, 2), ::testing::AllOf(IsSymplectic(), Inverts()));
}

TEST(Matchers, CatchAWrongInverse) {
  const auto module = std::make_shared<StepForgottenInInverse>(ModuleConfig{});
  EXPECT_THAT(module, IsSymplectic());
  EXPECT_THAT(explanation_of(module, Inverts()), Mentions("inverse", "p1"));
  const auto grow = [](const Var& x) { return exp(x); };
  EXPECT_THAT([](const Var& x) { return log(x); }, Inverts(grow, 2));
  EXPECT_THAT([](const Var& x) { return x - 1; }, Not(Inverts(grow, 2)));
}

TEST(Matchers, CatchAWrongGradient) {
  EXPECT_THAT(explanation_of(HiddenParameter({.d = 1}), HasCorrectGradients()),
              Mentions("∂p1/∂a[0]"));
  EXPECT_THAT(make_sympnet({"g", 2, 3}, 2), HasCorrectGradients());
  EXPECT_THAT([](const Var& x) { return x * x; }, HasCorrectGradients(1));
  EXPECT_THAT([](const Var& x) { return x * stop_gradient(x); }, Not(HasCorrectGradients(1)));
}

}  // namespace
}  // namespace sympnet::testing_support
