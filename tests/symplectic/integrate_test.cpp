#include <numbers>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/matchers.hpp>

#include "support/nets.hpp"

namespace sympnet::testing_support {
namespace {

/// H = (p² + q²)²/4 turns a state at the rate p² + q². It is not separable.
System radial_rotor() {
  return {1, [](const Var& p, const Var& q) { return 0.25 * square(dot(p, p) + dot(q, q)); }};
}

System kepler_problem() {
  return {2, [](const Var& p, const Var& q) { return 0.5 * dot(p, p) - 1 / sqrt(dot(q, q)); },
          true};
}

class IntegratorOrder : public ::testing::TestWithParam<int> {
 protected:
  static double measured(const System& system, const Array& x0, double time, const Array& exact) {
    const auto error = [&](std::size_t substeps) {
      return array_gap(state_at(integrate(system, x0, time, 1, {GetParam(), substeps}), 1), exact);
    };
    return std::log2(error(16) / error(32));
  }
};

TEST_P(IntegratorOrder, HoldsForASeparableSystem) {
  const Array on_circle{-std::sin(2.0), std::cos(2.0), std::cos(2.0), std::sin(2.0)};
  EXPECT_NEAR(measured(kepler_problem(), {0, 1, 1, 0}, 2, on_circle), GetParam(), 0.15);
}

TEST_P(IntegratorOrder, HoldsForANonSeparableSystem) {
  EXPECT_NEAR(measured(radial_rotor(), {0, 1}, 1, {-std::sin(1.0), std::cos(1.0)}), GetParam(),
              0.15);
}

TEST_P(IntegratorOrder, IsSymplecticAndReversible) {
  for (const System& system : {find_system("pendulum"), find_system("double-pendulum")}) {
    const auto by = [&](double step) {
      return [&system, step](const Array& x) {
        return state_at(integrate(system, x, step, 1, {GetParam(), 1}), 1);
      };
    };
    EXPECT_THAT(by(0.2), IsSymplectic(system.d, {.samples = 2, .tolerance = 1e-10}));
    const Array x = uniform_array({2 * system.d}, 1);
    EXPECT_LT(array_gap(by(-0.2)(by(0.2)(x)), x), 1e-13);
  }
}

INSTANTIATE_TEST_SUITE_P(All, IntegratorOrder, ::testing::Values(2, 4, 6));

TEST(Integrate, ClosesAnEccentricOrbitOfAUsersSystem) {
  const Array perihelion{0, std::sqrt(19.0), 0.1, 0};  // Eccentricity 0.9, period 2π.
  const Trajectory orbit = simulate(kepler_problem(), perihelion, std::numbers::pi / 2, 4);
  EXPECT_LT(array_gap(state_at(orbit.states, 4), perihelion), 1e-7);
  EXPECT_NEAR(orbit.states(2, 2), -1.9, 1e-9);
  EXPECT_DOUBLE_EQ(orbit.times.back(), 2 * std::numbers::pi);
  EXPECT_NEAR(energies(kepler_problem(), perihelion)[0], -0.5, 1e-14);
}

TEST(Integrate, GivesEachStateOfABatchItsOwnResult) {
  const Array starts = uniform_array({67, 2}, 2);
  const Array all = integrate(radial_rotor(), starts, 0.3, 2);
  ASSERT_EQ(shape_of(all), (Shape{67, 3, 2}));
  for (std::size_t n = 0; n < 67; ++n) {
    const double p = starts(n, 0), q = starts(n, 1), angle = 0.6 * (p * p + q * q);
    const double c = std::cos(angle), s = std::sin(angle);
    EXPECT_LT(array_gap(state_at(all, 3 * n + 2), {c * p - s * q, s * p + c * q}), 1e-11);
  }
}

TEST(Integrate, ReportsACollision) {
  // A fall from rest at r = 1 ends at t = π/√8 = 1.11.
  EXPECT_THAT(refusal_of([] {
                simulate(kepler_problem(), {0, 0, 1, 0}, 0.5, 4);
              }),
              Mentions("step 3", "collision"));
  EXPECT_THAT(refusal_of([] { simulate(find_system("three-body"), zeros({12}), 0.5, 4); }),
              Mentions("step 1", "collision"));
}

TEST(Integrate, RefusesBadInput) {
  const System pendulum = find_system("pendulum");
  EXPECT_THAT(refusal_of([&] { integrate(pendulum, {0, 1, 2}, 1, 1); }), Mentions("2 numbers"));
  EXPECT_THAT(refusal_of([&] {
                integrate(pendulum, {0.0, std::nan("")}, 1, 1);
              }),
              Mentions("not finite"));
  EXPECT_THAT(refusal_of([&] { integrate(pendulum, {0, 1}, 0, 1); }), Mentions("step is 0"));
  EXPECT_THAT(refusal_of([&] { integrate(pendulum, {0, 1}, 1, 1, {3}); }), Mentions("2, 4 or 6"));
  EXPECT_THAT(refusal_of([&] { integrate(pendulum, {0, 1}, 1, SIZE_MAX); }), Mentions("limit"));
  const System vector_valued{2, [](const Var& p, const Var&) { return p; }};
  EXPECT_THAT(refusal_of([&] { integrate(vector_valued, zeros({4}), 1, 1); }),
              Mentions("one number"));
  EXPECT_THAT(refusal_of([] { find_system("pendlum"); }), Mentions("pendlum", "three-body"));
}

}  // namespace
}  // namespace sympnet::testing_support
