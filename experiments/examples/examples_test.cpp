#include <sympnet/symplectic/matchers.hpp>

#include "arctan_op.hpp"
#include "henon_heiles_system.hpp"
#include "ripple_family.hpp"
#include "sine_shear.hpp"
#include "snake_activation.hpp"
#include "wells_potential.hpp"
#include "wrong_shear.hpp"

namespace examples {
namespace {

TEST(SineShear, IsRight) {
  const SineShear module({.d = 3, .width = 5});
  EXPECT_THAT(module, IsSymplectic());
  EXPECT_THAT(module, Inverts());
  EXPECT_THAT(module, HasCorrectGradients());
}

TEST(SineShear, TrainsAndSaves) {
  const Dataset data = make_dataset({simulate(find_system("pendulum"), {0, 1}, 0.1, 40)});
  const Model model = fit(data, {.architecture = {.model = "sine", .depth = 4, .width = 4},
                                 .stages = {{{.optimizer = Optimizer::lm, .epochs = 50}}}})
                          .model;
  save_model("sine.json", model);
  EXPECT_LT(assess(load_model("sine.json"), data).one_step_error, 1e-4);
}

TEST(SineShear, TrainsWithEveryOptimizerOnUnevenSteps) {
  std::vector<Trajectory> pairs;
  for (int n = 1; n <= 20; ++n) {
    pairs.push_back(simulate(find_system("pendulum"), {std::sin(n), std::cos(n)}, 0.01 * n, 1));
  }
  const Dataset data = make_dataset(pairs);
  ASSERT_EQ(data.sampling, Sampling::variable_step);
  for (const Optimizer optimizer :
       {Optimizer::adam, Optimizer::sgd, Optimizer::lbfgs, Optimizer::lm}) {
    const double rate = optimizer == Optimizer::sgd ? 0.5 : 0.02;
    const Stage stage{{.optimizer = optimizer, .epochs = 200, .rate = rate}};
    const TrainSummary summary =
        fit(data, {.architecture = {"sine", 2, 4}, .stages = {stage}}).stages.at(0).summary;
    EXPECT_LT(summary.best_loss, summary.first_loss / 10) << to_string(optimizer);
  }
}

TEST(Ripples, EnterTheSearchAndGrow) {
  const Dataset data = make_dataset({simulate(find_system("pendulum"), {0, 2}, 0.2, 80)});
  const FitResult result = fit(data, {.effort = 0.1, .candidates = {"ripple-flows"}});
  EXPECT_EQ(result.leaderboard.at(0).family, "ripple-flows");
  EXPECT_LT(evaluate(result.model, data).rollout_error, 1e-5);
}

TEST(DenseShear, IsCaught) {
  EXPECT_THAT(DenseShear({.d = 2}), testing::Not(IsSymplectic()));
  EXPECT_THAT(DenseShear({.d = 2}), IsSymplectic({.perturbation = 0}));  // Fresh weights hide it,
  EXPECT_THAT(DenseShear({.d = 1}), IsSymplectic());                     // and so does d = 1.
}

TEST(Extensions, MixWithBuiltInModules) {
  for (const char* activation : {"snake", "arctan"}) {
    const SympNet net = make_sympnet(
        {.model = "wells+gradient", .depth = 2, .width = 3, .activation = activation}, 2);
    EXPECT_THAT(net, testing::AllOf(IsSymplectic(), Inverts(), HasCorrectGradients()));
  }
}

TEST(Arctan, HasCorrectDerivatives) {
  const auto f = [](const std::vector<Var>& x) { return arctan(x[0]); };
  const DerivativeReport report = check_derivatives(f, {Array{0.3, -1.2}});
  EXPECT_TRUE(report) << report.message;
}

TEST(HenonHeiles, KeepsItsEnergy) {
  const System system = find_system("henon-heiles");
  const Array states = integrate(system, {0.3, 0.0, 0.0, 0.2}, 0.5, 100);
  EXPECT_LT(energy_drift(system, states).relative, 1e-9);
}

TEST(StandardMap, IsSymplectic) {
  const auto standard_map = [](const Array& x) {
    const double p = x(0) + 0.9 * std::sin(x(1));
    return Array{p, x(1) + p};
  };
  EXPECT_THAT(standard_map, IsSymplectic(1));
}

TEST(Toolkit, ChecksAndConverts) {
  const SympNet g = make_sympnet({.model = "g", .depth = 2, .width = 4, .spread = 1}, 2);
  const SympNet identity = compose(inverse(to_la(g)), g);
  const CheckReport report = check_net(identity, {.samples = 100});
  EXPECT_TRUE(report) << report.message;
  EXPECT_NEAR(identity({1, 2, 3, 4})(2), 3, 1e-10);
}

}  // namespace
}  // namespace examples
