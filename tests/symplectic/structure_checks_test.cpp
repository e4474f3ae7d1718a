// The checks of what a model claims beyond JᵀMJ = M. Each passes a right model and fails a wrong
// one.

#include <sympnet/symplectic/matchers.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/systems.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::AllOf;
using ::testing::Not;

/// A shear that also stretches p by exp(h·a), so it is symplectic only at a = 0.
struct LeakyKick : SymplecticModule {
  explicit LeakyKick(const ModuleConfig& config) : SymplecticModule(config) {
    add_parameter("a", {1}, init::zeros());
  }
  State forward(const Weights& w, const State& x, const Var& h) const override {
    return {exp(h * w["a"]) * x.p + h * sin(x.q), x.q};
  }
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return {exp(-h * w["a"]) * (x.p - h * sin(x.q)), x.q};
  }
};

/// Its inverse is right only at a = 0.
struct LopsidedKick : SymplecticModule {
  explicit LopsidedKick(const ModuleConfig& config) : SymplecticModule(config) {
    add_parameter("a", {1}, init::zeros());
  }
  State forward(const Weights& w, const State& x, const Var& h) const override {
    return {x.p + h * w["a"] * x.q, x.q};
  }
  State inverse(const Weights&, const State& x, const Var&) const override { return x; }
};

struct Drift : SymplecticModule {
  explicit Drift(const ModuleConfig& config) : SymplecticModule(config) {
    add_parameter("inverse_mass", {1}, init::zeros());
  }
  State forward(const Weights& w, const State& x, const Var& h) const override {
    return {x.p, x.q + h * w["inverse_mass"] * x.p};
  }
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return forward(w, x, -h);
  }
};

const bool kicks_registered = register_module<Drift>("drift") &&
                              register_module<LeakyKick>("leaky-kick") &&
                              register_module<LopsidedKick>("lopsided-kick");

Model with_weight(const std::string& type, const Dynamics& dynamics, std::size_t size,
                  const std::string& name, double value) {
  Model model = make_model({.model = type, .depth = 1}, wavy_data(dynamics, size));
  model.parameters().set(name, Array{value});
  return model;
}

TEST(StructureChecks, PassAndNameEachStructure) {
  const std::tuple<Dynamics, std::size_t, const char*> cases[] = {
      {{.angles = {{3, full_turn}}, .conditions = {"g"}, .period = 2}, 4, "symplectic"},
      {{.damping = true}, 2, "conformally symplectic"},
      {{.coordinates = Coordinates::velocities}, 4, "Poisson"},
      {all_dynamics(Coordinates::general, 3), 3, "conformally Poisson"}};
  for (const auto& [dynamics, size, name] : cases) {
    const Model model = stirred(wavy_data(dynamics, size, size == 3));
    const CheckReport report = check_model(model, {.samples = 2});
    EXPECT_TRUE(report) << report.message;
    EXPECT_EQ(report.structure, name);
    EXPECT_LT(report.symplectic_residual, 1e-11) << name;
    EXPECT_LT(report.inverse_error + report.periodic_error, 1e-11) << name;
    EXPECT_EQ(report.modules.at(0).type, "gradient");
  }
}

TEST(StructureChecks, ALawOfFrictionLosesEnergyHoweverStiffItIs) {
  const Dataset data = wavy_data({.damping = true, .friction = Friction::nonlinear}, 2);
  Model model = make_model({.model = "mechanical", .degree = 1}, data);
  for (const double root : {0.1, 1.0, 30.0}) {
    for (const char* name : {"friction.linear", "friction.drag", "friction.dry"})
      model.parameters().set(name, Array{root});
    EXPECT_THAT(model, LosesEnergy()) << root;
    EXPECT_THAT(model, IsSymplectic()) << root;
    EXPECT_LT(check_model(model).energy_gain.value_or(1), 0) << root;
  }
  EXPECT_EQ(check_model(model).structure, "dissipative, around a core that is symplectic");
}

TEST(StructureChecks, FailAModelThatFrictionDoesNotCalm) {
  EXPECT_THAT(with_weight("gradient", {.damping = true}, 2, "friction.rate", 0.1), LosesEnergy());
  EXPECT_THAT(with_weight("gradient", {.damping = true}, 2, "friction.rate", -0.1),
              Not(LosesEnergy()));

  const Dynamics law{.damping = true, .friction = Friction::linear};
  const CheckReport leaky = check_model(with_weight("leaky-kick", law, 2, "0.a", 0.5));
  EXPECT_THAT(leaky.message, Mentions("leaky-kick"));
  EXPECT_TRUE(check_model(with_weight("drift", law, 2, "0.inverse_mass", 1)));
  EXPECT_THAT(check_model(with_weight("drift", law, 2, "0.inverse_mass", -1)).message,
              Mentions("negative mass"));
}

TEST(StructureChecks, FindAFaultThatOnlyAContextBringsOut) {
  const std::tuple<Dynamics, std::size_t, const char*, const char*> cases[] = {
      {{.conditions = {"g"}}, 2, "context.1.0.0.a", "g = 1"},
      {{.period = 2}, 2, "context.0.2.0.a", "at time"},
      {{.coordinates = Coordinates::general}, 3, "context.1.0.0.a", "module 0"}};
  for (const auto& [dynamics, size, name, words] : cases) {
    EXPECT_TRUE(check_model(with_weight("leaky-kick", dynamics, size, name, 0))) << name;
    EXPECT_THAT(check_model(with_weight("leaky-kick", dynamics, size, name, 1e-6)).message,
                Mentions("module 0 (leaky-kick) is not symplectic", words));
    EXPECT_THAT(with_weight("lopsided-kick", dynamics, size, name, 1e-6),
                AllOf(IsSymplectic({.samples = 0}), Not(Inverts({.perturbation = 0}))));
  }
}

TEST(StructureChecks, MeasureTheResidualOfTheConformalIdentity) {
  Model model = with_weight("leaky-kick", {.damping = true}, 2, "friction.rate", 0.5);
  const double factor = std::exp(-friction_rate(model) * model.step);
  ASSERT_LT(factor, 0.95);
  EXPECT_TRUE(check_model(model));
  const CheckReport plain = check_model(model, {.structure = Array{{0, 1}, {-1, 0}}});
  EXPECT_FALSE(plain);
  EXPECT_NEAR(plain.symplectic_residual, 1 - factor, 1e-12);

  model.parameters().set("0.a", Array{0.1});
  const CheckReport wrong = check_model(model);
  EXPECT_FALSE(wrong);
  EXPECT_NEAR(wrong.symplectic_residual, factor * std::expm1(0.1), 1e-12);
}

TEST(StructureChecks, MeasureTheResidualOfThePoissonIdentity) {
  const Dynamics velocities{.coordinates = Coordinates::velocities};
  Model model = with_weight("leaky-kick", velocities, 2, "0.a", 0.1);
  model.parameters().set("chart.mass.c", Array{std::log(4.0)});  // B is M over a mass of 4.
  const CheckReport wrong = check_model(model);
  EXPECT_FALSE(wrong);
  EXPECT_NEAR(wrong.symplectic_residual, std::expm1(0.1) / 4, 1e-12);
  EXPECT_THAT(stirred(wavy_data(velocities, 2)),
              AllOf(IsSymplectic(), Not(IsSymplectic({.structure = Array{{0, 1}, {-1, 0}}}))));
}

TEST(StructureChecks, FailAModelThatIsNotPeriodic) {
  Model model = stirred(wavy_data({.angles = {{2, full_turn}, {3, 360}}}, 4));
  EXPECT_THAT(model, IsPeriodic({.samples = 0}));
  model.dynamics.angles[1].turn = 359.99;
  const CheckReport report = check_model(model, {.samples = 0});
  EXPECT_FALSE(report);
  EXPECT_FALSE(report.symplectic_fault);
  EXPECT_GT(report.periodic_error, 1e-7);
  EXPECT_THAT(report.message, Mentions("not periodic", "turn of q2"));
  EXPECT_THAT(model, Not(IsPeriodic({.samples = 0})));
}

TEST(StructureChecks, TurnManyAnglesApart) {
  Model model = with_weights(make_model({.model = "chain", .settings = {{"periodic", 1}}}, 32));
  for (std::size_t e = 32; e < 64; ++e) model.dynamics.angles.push_back({e, full_turn});
  EXPECT_THAT(check_model(model, {.samples = 1}).message, Mentions("q1 and of other angles"));
}

TEST(StructureChecks, PassAnImplicitStepAndLogarithms) {
  const Architecture implicit{.model = "generating", .degree = 5};
  const Model model = stirred(wavy_data({}, 2), implicit, 0.03);
  EXPECT_THAT(model, AllOf(IsSymplectic(), Inverts()));
  EXPECT_THAT(make_sympnet(implicit, 2), AllOf(IsSymplectic(), Inverts()));
  const Model steep = with_weights(make_model(implicit, 1), 2);
  EXPECT_TRUE(check_model(steep));
  EXPECT_THAT(check_model(steep, {.points = Array{1e200, 1e200}}).message, Mentions("not finite"));

  Model logarithmic = stirred(wavy_data({.coordinates = Coordinates::general}, 2));
  logarithmic.frame.chart.insert(logarithmic.frame.chart.begin(),
                                 {.type = "logarithms", .numbers = {0, 1}});
  logarithmic.sample_states = {1e-3, 2, 2, 1e-3};  // Much nearer to 0 than points are drawn.
  EXPECT_TRUE(check_model(logarithmic));
  EXPECT_THAT(logarithmic, AllOf(IsSymplectic(), Inverts()));
}

TEST(StructureChecks, PassAPolarChartOnlyAroundPeriodicModules) {
  Model polar = with_weights(load_model(SYMPNET_TEST_DATA "/model-v2-polar.json"));
  EXPECT_THAT(polar, AllOf(IsSymplectic(), Inverts()));
  Model cut = stirred(wavy_data({.coordinates = Coordinates::general}, 3));
  cut.frame.chart.push_back({"polar"});
  EXPECT_THAT(check_model(cut, {.samples = 200}).message, Mentions("not undone by its inverse"));
}

TEST(StructureChecks, PassAffineRidgesWhichAreNoAffineMaps) {
  const SympNet net = with_weights(
      make_sympnet(
          {.model = "polynomial-ridge", .depth = 2, .degree = 3, .settings = {{"affine", 1}}}, 2),
      0.5);
  EXPECT_FALSE(net.modules()[0]->affine());  // Prediction would merge them into one matrix.
  EXPECT_TRUE(check_net(net));
}

TEST(StructureChecks, PassAffineRidgesInAMixedChart) {
  Model model =
      stirred(wavy_data({.coordinates = Coordinates::general}, 3),
              {.model = "polynomial-ridge", .depth = 2, .degree = 3, .settings = {{"affine", 1}}});
  model.frame.chart.push_back(
      {.type = "mixing", .numbers = {1, 0.5, -0.3, 0.2, -1, 0.4, 0.7, 0.1, 1}});
  EXPECT_THAT(model, AllOf(IsSymplectic(), Inverts()));
}

TEST(StructureChecks, ReachEveryUseInALongComposition) {
  Architecture architecture = small_g;
  architecture.depth = 2;
  architecture.order = 6;
  architecture.substeps = 3;
  const CheckReport report = check_model(stirred(wavy_data({}, 2), architecture), {.samples = 0});
  EXPECT_TRUE(report) << report.message;
  EXPECT_EQ(report.modules.size(), 2);

  // q grows by 1 in each of 8 uses, and the fault shows only beyond 6.
  struct LateFault : SymplecticModule {
    using SymplecticModule::SymplecticModule;
    State forward(const Weights&, const State& x, const Var&) const override {
      return {x.p * exp(maximum(x.q - 6, 0.0)), x.q + 1};
    }
    State inverse(const Weights&, const State& x, const Var&) const override {
      return {x.p * exp(-maximum(x.q - 7, 0.0)), x.q - 1};
    }
  };
  const auto repeated = [](std::size_t uses) {
    return SympNet({make_module(
        "substeps", {.sublayers = uses, .parts = {std::make_shared<LateFault>(ModuleConfig{})}})});
  };
  EXPECT_TRUE(check_net(repeated(6)));
  EXPECT_EQ(check_net(repeated(8)).symplectic_fault.value().module, "0.0");
}

TEST(StructureChecks, FindOneWrongEntryOfALargeState) {
  const CheckReport chain =
      check_model(with_weights(make_model({.model = "chain"}, 1024), 0.5), {.samples = 1});
  EXPECT_TRUE(chain) << chain.message;
  EXPECT_LT(chain.symplectic_residual, 1e-13);

  constexpr std::size_t d = 65;
  const auto coupled = [](double strength) {  // p₁ += strength·q₄₁.
    return [=](const Var& x) {
      return concat({slice(x, 0, 1) + strength * x[d + 40], slice(x, 1, 2 * d)});
    };
  };
  EXPECT_TRUE(check_map(coupled(0), d, {.samples = 1}));
  const CheckReport report = check_map(coupled(1e-7), d, {.samples = 1});
  EXPECT_THAT(report.message, Mentions("(q1, q41)"));
  EXPECT_DOUBLE_EQ(report.symplectic_residual, 1e-7);
}

TEST(StructureChecks, AMatcherTellsAModuleThatIgnoresItsStep) {
  struct Stepless : SymplecticModule {
    using SymplecticModule::SymplecticModule;
    State forward(const Weights&, const State& x, const Var&) const override {
      return {x.p + sin(x.q), x.q};
    }
    State inverse(const Weights&, const State& x, const Var&) const override {
      return {x.p - sin(x.q), x.q};
    }
  };
  EXPECT_THAT(Stepless(ModuleConfig{}), AllOf(IsSymplectic(), Inverts(), Not(UsesStep())));
  EXPECT_THAT(make_sympnet({.model = "henon+linear", .depth = 1}, 2), UsesStep());
}

}  // namespace
}  // namespace sympnet::testing_support
