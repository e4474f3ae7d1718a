// Modules with a symmetry, against their Hamiltonians as written here, and on other sizes.

#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/matchers.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/flows.hpp"
#include "support/nets.hpp"
#include "support/refusal.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::Contains;
using ::testing::Not;

Settings boxed(Settings settings, std::size_t d) {
  for (std::size_t i = 0; i < d; ++i) settings[fmt::format("rate {}", i)] = 1.5;
  return settings;
}

TEST(Symmetry, EachModuleKeepsItsOwnAtWeightsOfOrderOne) {
  const std::tuple<const char*, std::size_t, Settings> cases[] = {
      {"rotational", 3, {{"magnetic", 1}}},
      {"rotational", 3, {{"spherical", 1}}},
      {"rotational", 2, {{"magnetic", 1}}},
      {"pairs", 9, {{"density", 1}, {"powers", 1}}},
      {"pairs", 8, boxed({{"alike", 1}, {"density", 1}}, 8)},
      {"field", 7, {{"periodic", 1}, {"mixing", 1}, {"bonds", 1}, {"reach", 3}}},
      {"field", 30, {{"periodic", 1}, {"rows", 5}, {"bonds", 1}, {"reach", 2}}}};
  for (const auto& [type, d, settings] : cases) {
    const ModulePtr module =
        make_module(type, {.d = d, .width = 2, .degree = 3, .settings = settings});
    const CheckOptions few{.samples = 2, .step = 0.1};
    EXPECT_THAT(module, IsSymplectic(few)) << type << d;
    EXPECT_THAT(module, Inverts(few)) << type << d;
    EXPECT_THAT(module, HasItsSymmetries(few)) << type << d;
  }
  for (const char* type : {"field", "gyroscopic"}) {
    const ModulePtr module = make_module(type, {.d = 3, .degree = 3});
    EXPECT_THAT(module,
                ::testing::AllOf(IsSymplectic(), Inverts(), UsesStep(), Not(HasItsSymmetries())));
  }
}

struct FalseMirror : PotentialShear {
  using PotentialShear::PotentialShear;
  Var potential(const Weights&, const Var& x) const override { return sum(x * square(x)); }
  std::vector<Symmetry> symmetries() const override {
    return {{"mirrors", [](const Array& x) { return Array{-x(0), -x(1)}; }}};
  }
};

TEST(Symmetry, AFalseOneFailsTheCheck) {
  EXPECT_THAT(check_module(FalseMirror({.d = 1})).message,
              Mentions("lacks its symmetry under mirrors"));
}

std::vector<Point> random_starts(std::size_t count, std::size_t size, double bound,
                                 std::uint64_t seed) {
  std::vector<Point> starts;
  starts.reserve(count);
  for (std::size_t n = 0; n < count; ++n)
    starts.push_back(entries_of(uniform_array({size}, 100 * seed + n, bound)));
  return starts;
}

/// The largest error of 10 steps of 0.1 from `start`.
double forecast_gap(const Model& model, const Field& field, const Point& start) {
  return array_gap(rollout(model, make_array({start.size()}, start), 10),
                   flows(field, {start}, 0.1, 10)[0].states);
}

TEST(SymmetricFits, TheDefaultFindsAnAxisAndKeepsItsAngularMomentum) {
  const Field disc = [](const Point& x, double) {
    const double pull = std::pow(1 + x[3] * x[3] + x[4] * x[4] + 3 * x[5] * x[5], -1.5);
    return Point{-pull * x[3], -pull * x[4], -3 * pull * x[5], x[0], x[1], x[2]};
  };
  const Dataset data = make_dataset(flows(disc, random_starts(14, 6, 0.5, 0), 0.1, 40),
                                    {"t", {"px", "py", "pz", "x", "y", "z"}});
  const FitResult result = fit(data, {.effort = 0.2});
  EXPECT_THAT(result.notes, Contains(Mentions("conserve y px - x py (an angular momentum)")));
  EXPECT_THAT(check_model(result.model).symmetries, ::testing::ElementsAre("rotations about z"));
  const Point start = random_starts(1, 6, 0.4, 1)[0];
  EXPECT_LT(forecast_gap(result.model, disc, start), 1e-3);
  const Array x = state_at(rollout(result.model, make_array({6}, start), 500), 500);
  EXPECT_NEAR(x(3) * x(1) - x(4) * x(0), start[3] * start[1] - start[4] * start[0], 1e-12);
}

TEST(SymmetricFits, AFalseSymmetryIsPoorAndGetsAdvice) {
  const Field oval = [](const Point& x, double) { return Point{-x[2], -2.3 * x[3], x[0], x[1]}; };
  const FitResult result = fit(make_dataset(flows(oval, random_starts(14, 4, 1, 0), 0.1, 40)),
                               {.architecture = {.model = "rotational"}, .effort = 0.1});
  EXPECT_TRUE(result.poor());
  EXPECT_LT(result.remedy.value_or(Remedy{.error = 1}).error, 1e-3);
}

TEST(SymmetricFits, AConstantChartServesAnyCoreInARotatingFrame) {
  const Field turning = [](const Point& x, double) {
    return Point{1.2 * x[1] - x[2] - x[2] * x[3], -1.2 * x[0] - 2 * x[3] - x[2] * x[2] / 2, x[0],
                 x[1]};
  };
  const Dataset data = make_dataset(flows(turning, random_starts(14, 4, 0.4, 0), 0.1, 30), {},
                                    {.coordinates = Coordinates::velocities});
  for (const char* type : {"generating", "gyroscopic"}) {
    const Model model = fit(data, {.architecture = {.model = type}, .effort = 0.05}).model;
    EXPECT_LT(forecast_gap(model, turning, random_starts(1, 4, 0.3, 1)[0]), 1e-6) << type;
  }
}

TEST(SymmetricFits, AFieldMovesToALargerGrid) {
  const Field wave = [](const Point& x, double) {
    const std::size_t d = x.size() / 2;
    Point rate(2 * d);
    for (std::size_t i = 0; i < d; ++i) {
      const double q = x[d + i];
      rate[i] = 2 * (x[d + (i + 1) % d] + x[d + (i + d - 1) % d] - 2 * q) - q * q * q;
      rate[d + i] = x[i];
    }
    return rate;
  };
  const Model model =
      fit(make_dataset(flows(wave, random_starts(8, 16, 1, 0), 0.1, 20)),
          {.architecture = {.model = "field", .settings = {{"periodic", 1}}}, .effort = 0.2})
          .model;
  EXPECT_LT(forecast_gap(resized(model, 2000), wave, random_starts(1, 4000, 0.8, 1)[0]), 1e-6);
  EXPECT_THAT([&] { resized(model, 2); }, Refuses("room for a reach"));
}

/// Soft discs in a periodic square of that side.
Field soft_discs(double side) {
  return [side](const Point& x, double) {
    const std::size_t d = x.size() / 2;
    Point rate(2 * d);
    for (std::size_t i = 0; i < d; i += 2) {
      std::copy_n(&x[i], 2, &rate[d + i]);
      for (std::size_t j = 0; j < d; j += 2) {
        const double dx = std::remainder(x[d + i] - x[d + j], side),
                     dy = std::remainder(x[d + i + 1] - x[d + j + 1], side);
        const double push = 4 * std::pow(std::max(1 - (dx * dx + dy * dy) / 1.69, 0.0), 3);
        rate[i] += push * dx;
        rate[i + 1] += push * dy;
      }
    }
    return rate;
  };
}

/// Near the points of a square lattice of unit spacing.
std::vector<Point> lattice_starts(std::size_t count, std::size_t across, double bound,
                                  std::uint64_t seed) {
  const std::size_t bodies = across * across;
  std::vector<Point> starts = random_starts(count, 4 * bodies, bound, seed);
  for (Point& x : starts) {
    for (std::size_t i = 0; i < bodies; ++i) {
      x[2 * (bodies + i)] += static_cast<double>(i % across);
      x[2 * (bodies + i) + 1] += std::floor(static_cast<double>(i) / static_cast<double>(across));
    }
  }
  return starts;
}

TEST(SymmetricFits, BodiesInABoxMoveToALargerOne) {
  Dynamics box;
  for (std::size_t e = 18; e < 36; ++e) box.angles.push_back({e, 3});
  const Dataset data =
      make_dataset(flows(soft_discs(3), lattice_starts(8, 3, 0.2, 0), 0.1, 20), {}, box);
  const Model model =
      fit(data, {.architecture = {.model = "pairs", .settings = {{"dimension", 2}, {"alike", 1}}},
                 .effort = 0.5})
          .model;
  const Model larger = in_box(model, std::array{5.0});
  EXPECT_TRUE(check_model(larger, {.points = make_array({100}, lattice_starts(1, 5, 0.2, 2)[0])}));
  // Among more discs, the same spread would bring a pair closer than any in the training.
  EXPECT_LT(forecast_gap(larger, soft_discs(5), lattice_starts(1, 5, 0.15, 1)[0]), 1e-3);
  EXPECT_THAT([&] { in_box(model, std::array{2.0}); }, Refuses("shorter"));
}

}  // namespace
}  // namespace sympnet::testing_support
