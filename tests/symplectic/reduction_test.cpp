// Reduced models, against waves that are known in closed form.

#include <numbers>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/matchers.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/nets.hpp"
#include "support/refusal.hpp"

namespace sympnet::testing_support {
namespace {

/// A bump that travels around a ring at the speed 1, as the wave equation has it.
Trajectory travelling_bump(std::size_t points, std::size_t rows, double first_time) {
  Trajectory path{zeros({rows, 2 * points})};
  for (std::size_t k = 0; k < rows; ++k) {
    const double time = path.times.emplace_back(first_time + 0.1 * static_cast<double>(k));
    for (std::size_t i = 0; i < points; ++i) {
      const double phase =
          2 * std::numbers::pi * static_cast<double>(i) / static_cast<double>(points) - time;
      path.states(k, points + i) = std::exp(0.6 * std::cos(phase));
      path.states(k, i) = 0.6 * std::sin(phase) * path.states(k, points + i);
    }
  }
  return path;
}

Dataset bump_data(std::size_t modes, std::size_t points = 24) {
  return make_dataset({travelling_bump(points, 150, 0)}, {}, {.reduce = modes});
}

Model curved_model() { return make_model({.model = "g", .depth = 2, .width = 3}, bump_data(2)); }

TEST(Reduction, ACurvedDecoderFollowsAMovingWaveAndIsSymplectic) {
  const Model model = curved_model();
  ASSERT_GT(model.reduction->degree, 0);
  const Array unseen = travelling_bump(24, 20, 0.05).states;
  // The second harmonic, which two modes cannot hold, has an amplitude of 0.19 in p.
  EXPECT_LT(array_gap(decode(model, encode(model, unseen)), unseen), 0.05);

  // By finite differences, away from the data: the decoder scales all areas by one factor.
  const Array y = uniform_array({4}, 0, 0.8);
  std::vector<Array> columns;
  for (std::size_t e = 0; e < 4; ++e) {
    Array ahead = y, behind = y;
    ahead(e) += 1e-5;
    behind(e) -= 1e-5;
    Array& column = columns.emplace_back(decode(model, ahead));
    const Array other = decode(model, behind);
    for (std::size_t i = 0; i < 48; ++i) column(i) = (column(i) - other(i)) / 2e-5;
  }
  const double area = model.scaling.scale.front() * model.scaling.scale.back();
  for (std::size_t a = 0; a < 4; ++a) {
    for (std::size_t b = a + 1; b < 4; ++b) {
      double form = 0;
      for (std::size_t i = 0; i < 24; ++i)
        form += columns[a](i) * columns[b](24 + i) - columns[a](24 + i) * columns[b](i);
      EXPECT_NEAR(form / area, b == a + 2 ? 1 : 0, 1e-7);
    }
  }
  EXPECT_LT(array_gap(encode(model, decode(model, y)), y), 1e-12);
}

TEST(Reduction, ABasisThatIsNotOrthonormalFailsTheCheck) {
  Model model = curved_model();
  const CheckOptions wild{.samples = 2, .perturbation = 1};
  EXPECT_THAT(check_model(model, wild).structure, Mentions("symplectic, in 2 reduced"));
  EXPECT_TRUE(check_model(model, wild));
  Reduction bent = *model.reduction;
  bent.basis(0, 3) += 1e-4;
  model.reduction = std::make_shared<Reduction>(bent);
  EXPECT_THAT(check_model(model, wild).message, Mentions("is not symplectic"));
}

TEST(Reduction, RefusesWhatItCannotReduce) {
  EXPECT_THAT([] { bump_data(24); }, Refuses("below the 24 degrees"));
  EXPECT_THAT(
      [] {
        make_dataset({travelling_bump(8, 9, 0)}, {},
                     {.coordinates = Coordinates::velocities, .reduce = 2});
      },
      Refuses("momenta and positions"));
  EXPECT_THAT([] { reduced_core(make_model({.model = "g"}, 2)); }, Refuses("not reduced"));
}

TEST(SymmetricFits, AReducedWaveIsForecastBeyondTheLimitOfDenseModels) {
  const FitResult result = fit(bump_data(10, 1500), {.effort = 0.01});
  const Array truth = travelling_bump(1500, 101, 0.05).states;
  EXPECT_LT(array_gap(rollout(result.model, state_at(truth, 0), 100), truth), 1e-3);
  EXPECT_LT(result.reduction.value_or(ReductionErrors{1}).projection, 1e-4);
  EXPECT_THAT([] { fit(bump_data(0, 1500), {.architecture = {.model = "g"}}); },
              Refuses("--reduce"));
}

}  // namespace
}  // namespace sympnet::testing_support
