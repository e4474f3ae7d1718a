// A model's whole step on the tape and as a quick call, and modules that give only forward().

#include <sympnet/symplectic/matchers.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/step.hpp>

#include "support/systems.hpp"
#include "support/temp_dir.hpp"

namespace sympnet::testing_support {
namespace {

/// Keeps volume, but is not symplectic.
struct DenseCoupling : ForwardModule {
  static ModuleInfo info() { return {.preserves = Structure::volume}; }
  explicit DenseCoupling(const ModuleConfig& config) : ForwardModule(config) {
    add_parameter("W", {d(), d()}, init::normal(0.5));
  }
  State forward(const Weights& w, const State& x, const Var& h) const override {
    return {x.p + h * tanh(matmul(w["W"], x.q)), x.q};
  }
};

/// A kick of k·q on each of the entries that a setting lists.
struct ListedKicks : Shear {
  explicit ListedKicks(const ModuleConfig& config) : Shear(config) {
    add_parameter("k", {1}, init::normal(1));
    for (const double entry : config.settings.array("entries"))
      entries.push_back(static_cast<std::size_t>(entry));
  }
  Var shear(const Weights& w, const Var& x) const override {
    return scatter_add(w["k"] * gather(x, entries), entries, d());
  }
  std::vector<std::size_t> entries;
};

const bool step_modules_registered = register_module<DenseCoupling>("dense-coupling") &&
                                     register_module<ListedKicks>("listed-kicks");

Settings entries_at(const Array& entries) {
  Settings settings;
  settings.arrays["entries"] = entries;
  return settings;
}

TEST(WholeStep, OnTheTapeAndCompiledIsThePrediction) {
  for (const Coordinates coordinates : {Coordinates::canonical, Coordinates::velocities}) {
    const Model model = stirred(wavy_data(all_dynamics(coordinates, 4), 4, true));
    const Array x{0.1, -0.2, 0.3, 0.4};
    for (const bool backward : {false, true}) {
      PredictOptions options{.step = 0.07, .backward = backward, .t0 = 0.3};
      for (const std::string& name : model.dynamics.conditions) options.conditions[name] = 1.2;
      const Array truth = rollout(model, x, 2, options);
      EXPECT_LT(array_gap(CompiledModel(model).rollout(x, 2, options), truth), 1e-13);

      Tape tape;
      const Var conditions = broadcast(tape.constant(1.2), {options.conditions.size()});
      const Var y = record_step(model, Weights(tape, model.parameters()), tape.variable(x),
                                {.h = tape.constant(0.07),
                                 .t0 = tape.constant(0.3),
                                 .conditions = conditions,
                                 .backward = backward});
      EXPECT_LT(array_gap(y.value(), state_at(truth, 1)), 1e-12);
    }
  }
}

TEST(WholeStep, RefusesWhatTheModelDoesNotTake) {
  const Model model = stirred(wavy_data({.period = 2}, 2));
  Tape tape;
  const Weights w(tape, model.parameters());
  const Var x = tape.variable({0.0, 1.0});
  EXPECT_THAT([&] { record_step(model, w, x); }, Refuses("needs the time"));
  EXPECT_THAT([&] { record_step(model, w, x, {.h = x[0], .t0 = x[0]}); }, Refuses("one step"));
}

TEST(ForwardModule, IsHeldToItsClaimAndInvertsByIteration) {
  const DenseCoupling module({.d = 3});
  EXPECT_THAT(module, PreservesVolume());
  EXPECT_THAT(module, testing::Not(IsSymplectic()));
  EXPECT_THAT([](const Var& x) { return 1.001 * x; }, testing::Not(PreservesVolume(2)));

  const Model model = make_model({.model = "dense-coupling", .depth = 2}, 2);
  const CheckReport report = check_model(model);
  EXPECT_TRUE(report) << report.message;
  EXPECT_EQ(report.structure, "volume");
  const Array x{0.1, -0.2, 0.3, 0.4}, y = state_at(rollout(model, x, 1), 1);
  EXPECT_LT(array_gap(state_at(rollout(model, y, 1, {.backward = true}), 1), x), 1e-12);
}

TEST(Baselines, ClaimNothingAndKeepNothing) {
  for (const char* type : {"mlp", "neural-ode"}) {
    const Model model = with_weights(make_model({.model = type, .depth = 2, .width = 3}, 2));
    EXPECT_EQ(check_model(model).structure, "none");
    EXPECT_THAT(model, testing::Not(PreservesVolume()));
  }
}

TEST(Baselines, ANeuralOdeOfOneLayerIsTheFlowOfItsMatrix) {
  Model model = make_model({.model = "neural-ode", .depth = 1, .sublayers = 100}, 1);
  model.parameters().set("0.0.W", {{0, -1}, {1, 0}});
  EXPECT_LT(array_gap(state_at(rollout(model, {1, 0}, 1), 1), {std::cos(1), std::sin(1)}), 1e-9);
}

TEST(Resized, MovesTheWeightsAndKeepsArraysInItsFile) {
  const Model small =
      make_model({.model = "listed-kicks", .depth = 1, .settings = entries_at({0})}, 1);
  const TempDir dir;
  save_model(dir.path() / "large.json", resized(small, 3, entries_at({2, 2})));
  const Array y = rollout(load_model(dir.path() / "large.json"), {0, 0, 0, 1, 1, 1}, 1);
  EXPECT_LT(array_gap(state_at(y, 1), {0, 0, 2 * small.parameters().values()[0], 1, 1, 1}), 1e-15);
  EXPECT_THAT([] { resized(make_model(small_g, 1), 2); }, Refuses("cannot move"));
}

}  // namespace
}  // namespace sympnet::testing_support
