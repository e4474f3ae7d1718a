// Maps that keep volume, against flows that have no Hamiltonian.

#include <numbers>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/matchers.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/flows.hpp"
#include "support/nets.hpp"
#include "support/refusal.hpp"

namespace sympnet::testing_support {
namespace {

/// Cells in which each speed depends on its own coordinate, with a drift along their axes.
Point cellular_flow(const Point& x, double /*time*/) {
  return {std::sin(x[0]) * std::cos(x[1]), -std::cos(x[0]) * std::sin(x[1]) + 0.3 * std::sin(x[2]),
          0.5 * std::cos(x[0]) + 0.2};
}

/// A saddle and a stretching, in five entries.
Point straining_flow(const Point& x, double /*time*/) {
  return {0.3 * x[0] + x[1], -x[0] - 0.3 * x[1] + 0.5 * x[2] * x[2], x[3], -x[2] + 0.4 * x[4],
          0.5 * x[0] * x[1]};
}

Dataset tracers_of(const Field& field, std::size_t size, double bound, std::vector<Angle> angles) {
  std::vector<Point> starts;
  starts.reserve(21);
  for (std::size_t n = 0; n < 21; ++n)
    starts.push_back(entries_of(uniform_array({size}, n, bound)));
  return make_dataset(
      flows(field, starts, 0.1, 15), {},
      {.angles = std::move(angles), .coordinates = Coordinates::general, .volume = true});
}

Dataset cellular_tracers() {
  constexpr double turn = 2 * std::numbers::pi;
  return tracers_of(cellular_flow, 3, 3, {{0, turn}, {1, turn}, {2, turn}});
}

TEST(Volume, IsKeptAtWeightsOfOrderOneInOddAndEvenStates) {
  const Architecture sheared{.model = "volume", .depth = 1, .settings = {{"oblique", 3}}};
  const CheckOptions wild{.samples = 2, .perturbation = 0.5};
  for (const Dataset& data : {cellular_tracers(), tracers_of(straining_flow, 5, 1, {})}) {
    const CheckReport report = check_model(make_model(sheared, data), wild);
    EXPECT_TRUE(report) << report.message;
    EXPECT_EQ(report.structure, "volume");
    EXPECT_LT(report.volume_error.value_or(1), 1e-9);
  }
  const ModulePtr even = make_module("volume", {.d = 2, .degree = 2, .settings = {{"oblique", 2}}});
  const CheckOptions few{.samples = 2, .step = 0.2};
  EXPECT_THAT(even, ::testing::AllOf(PreservesVolume(few), Inverts(few),
                                     ::testing::Not(IsSymplectic(few))));
}

TEST(Volume, RefusesWhatCannotKeepIt) {
  const Dataset data = cellular_tracers();
  EXPECT_THAT([&] { make_model({.model = "g"}, data); }, Refuses("choose the model volume"));
  Dynamics dynamics = data.dynamics;
  dynamics.damping = true;
  EXPECT_THAT([&] { make_dataset(data.trajectories, {}, dynamics); }, Refuses("no friction"));
  dynamics.volume = false;
  EXPECT_THAT([&] { make_dataset(data.trajectories, {}, dynamics); }, Refuses("use --volume"));
}

double gap_from(const Model& model, const Field& field, const Point& start) {
  return array_gap(rollout(model, make_array({start.size()}, start), 20),
                   flows(field, {start}, 0.1, 20)[0].states);
}

TEST(SymmetricFits, TracersInCellsFollowTheirFlow) {
  EXPECT_LT(gap_from(fit(cellular_tracers(), {.effort = 0.1}).model, cellular_flow, {0.4, -1, 2}),
            1e-6);
}

TEST(SymmetricFits, AStrainInFiveEntriesIsLearned) {
  const Model model = fit(tracers_of(straining_flow, 5, 1, {}), {.effort = 0.2}).model;
  EXPECT_LT(gap_from(model, straining_flow, {0.3, -0.2, 0.4, 0.1, -0.3}), 1e-4);
}

TEST(SymmetricFits, DiscoveryFindsThatOnlyVolumeIsKept) {
  Dataset data = tracers_of(cellular_flow, 3, 1, {});
  data.dynamics.volume = false;
  const FitResult result = fit(data, {.effort = 0.1, .discover = true});
  EXPECT_TRUE(result.model.dynamics.volume);
}

}  // namespace
}  // namespace sympnet::testing_support
