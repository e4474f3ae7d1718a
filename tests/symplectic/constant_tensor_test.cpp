#include "families/constant_tensor.hpp"

#include <gmock/gmock.h>

#include <numeric>
#include <sympnet/nn/detail/linalg.hpp>

#include "evaluate/moments.hpp"
#include "support/flows.hpp"

namespace sympnet::testing_support {
namespace {

TEST(ConstantTensor, MakesThatOfAFoodWebCanonical) {
  using namespace detail;
  for (const std::size_t n : {3, 4, 5, 6}) {
    const Dataset data = orbits_near_one(food_web, n);
    std::vector<std::size_t> all(n);
    std::iota(all.begin(), all.end(), 0);
    const GeneralChart chart = chart_of_constant_tensor(data).value_or(GeneralChart());
    ASSERT_EQ(chart.logarithms, all) << n;

    // The mixing acts on mean·log(x/mean)/deviation.
    const std::vector<double> means = moments_of(data).mean, scales = deviations(data);
    const Array mixing = make_array({n, n}, chart.mixing);
    Array tensor = zeros({n, n}), canonical = tensor;
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < n; ++j)
        tensor(i, j) = feeding(i, j) * means[i] / scales[i] * means[j] / scales[j];
    }
    const Array mixed = product(mixing, product(tensor, transposed(mixing)));
    for (std::size_t k = 0; k < n / 2; ++k) {
      canonical(k, n / 2 + k) = 1;
      canonical(n / 2 + k, k) = -1;
    }
    EXPECT_LT(frobenius_norm(added(scaled(1 / mixed(0, n / 2), mixed), canonical, -1)), 0.1) << n;
  }
}

TEST(ConstantTensor, IsFoundUnderNoise) {
  Random random(0);
  Dataset data = orbits_near_one(food_web, 4);
  for (Trajectory& orbit : data.trajectories) {
    for (double& value : orbit.states) value += random.uniform(-0.002, 0.002);
  }
  EXPECT_THAT(
      detail::chart_of_constant_tensor(data),
      testing::Optional(testing::Field(&detail::GeneralChart::logarithms, testing::SizeIs(4))));
}

TEST(ConstantTensor, IsNotFoundWhereThereIsNone) {
  EXPECT_FALSE(detail::chart_of_constant_tensor(orbits_near_one(spinning_body({0, 0, 0}), 3)));
}

}  // namespace
}  // namespace sympnet::testing_support
