// Properties of seeded random nets of every module type, with wrappers nested in each other.

#include <cstring>
#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/nets.hpp"

namespace sympnet::testing_support {
namespace {

std::vector<ModulePtr> random_modules(Random& random, std::size_t d, int nesting) {
  constexpr std::size_t wrappers = 4;  // The last of built_in_types.
  const char* const activations[] = {"sigmoid", "tanh", "softplus", "sin", "relu"};
  std::vector<ModulePtr> modules(1 + random.below(4));
  for (ModulePtr& module : modules) {
    const std::size_t plain = built_in_types.size() - wrappers;
    const std::size_t type = random.below(plain + (nesting > 0 ? wrappers : 0));
    ModuleConfig config{.d = d,
                        .side = random.below(2) == 0 ? Side::up : Side::low,
                        .width = 1 + random.below(9),
                        .sublayers = 1 + random.below(3),
                        .degree = 2 + random.below(2),
                        .activation = activations[random.below(5)]};
    if (type >= plain) config.parts = random_modules(random, d, nesting - 1);
    module = make_module(built_in_types[type], config);
  }
  return modules;
}

class RandomNet : public ::testing::TestWithParam<int> {
 protected:
  Random random_{static_cast<std::uint64_t>(GetParam())};
  const std::size_t d_ = 1 + random_.below(4);
  const SympNet net_ = with_weights(SympNet(random_modules(random_, d_, 2)), 0.4, GetParam());
  const Model model_{net_, Sampling::variable_step, random_.uniform(0.2, 1)};
};

TEST_P(RandomNet, IsSymplecticInvertibleAndRoundTrips) {
  const CheckReport report = check_model(model_, {.samples = 3, .perturbation = 0.7});
  EXPECT_TRUE(report) << report.message;
  EXPECT_LT(report.relative_residual, 1e-12);

  const Array x = uniform_array({5, 2 * d_}, GetParam()), y = net_(x, model_.step);
  EXPECT_LT(array_gap(inverse(net_)(y, model_.step), x), 1e-10);
  EXPECT_LT(array_gap(Predictor(model_, x).advance(), y), 1e-11);

  Model saved = model_;
  const std::span<double> values = saved.parameters().values();
  for (const double awkward : {-0.0, 5e-324, 1.7976931348623157e308, 1e22, 1.0 / 3}) {
    values[random_.below(values.size())] = awkward;
  }
  const std::string text = detail::model_text(saved);
  const Model loaded = detail::parse_model(text, "random");
  ASSERT_EQ(loaded.parameters().size(), values.size());
  EXPECT_EQ(std::memcmp(loaded.parameters().values().data(), values.data(), values.size_bytes()),
            0);
  EXPECT_EQ(detail::model_text(loaded), text);
  const Model again = detail::parse_model(detail::model_text(model_), "random");
  EXPECT_EQ(array_gap(again.net(x, again.step), y), 0);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomNet, ::testing::Range(0, 40));

}  // namespace
}  // namespace sympnet::testing_support
