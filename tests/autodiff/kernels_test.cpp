#include <cstdlib>
#include <limits>
#include <sympnet/autodiff/detail/machine.hpp>

#include "support.hpp"

namespace sympnet::autodiff_test {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

struct VectorFunction {
  const char* name;
  Var (*op)(const Var&);
  long double (*exact)(long double);
  bool scales_argument = false;  // Rounding x·log₂e costs a relative error of |x|·ε.
};

const VectorFunction vector_functions[] = {
    {"sqrt", sqrt, [](long double x) { return std::sqrt(x); }},
    {"exp", exp, [](long double x) { return std::exp(x); }},
    {"log", log, [](long double x) { return std::log(x); }},
    {"sin", sin, [](long double x) { return std::sin(x); }},
    {"cos", cos, [](long double x) { return std::cos(x); }},
    {"expm1", expm1, [](long double x) { return std::expm1(x); }},
    {"log1p", log1p, [](long double x) { return std::log1p(x); }},
    {"tan", tan, [](long double x) { return std::tan(x); }},
    {"asin", asin, [](long double x) { return std::asin(x); }},
    {"acos", acos, [](long double x) { return std::acos(x); }},
    {"atan", atan, [](long double x) { return std::atan(x); }},
    {"sinh", sinh, [](long double x) { return std::sinh(x); }},
    {"cosh", cosh, [](long double x) { return std::cosh(x); }},
    {"floor", floor, [](long double x) { return std::floor(x); }},
    {"tanh", tanh, [](long double x) { return std::tanh(x); }},
    {"sigmoid", sigmoid, [](long double x) { return 1 / (1 + std::exp(-x)); }, true},
    {"softplus", softplus,
     [](long double x) { return std::max(x, 0.0L) + std::log1p(std::exp(-std::abs(x))); }},
};

/// Both signs of every magnitude, mixed within a vector and not, and the special values.
template <class T>
std::vector<double> test_arguments() {
  Rng rng(1);
  std::vector<double> xs;
  for (const double range : {0.7, 1.5, 4.0, 30.0, 100.0, 800.0, 1e5, 1e9}) {
    for (const double x : entries(uniform(rng, {256}, -range, range))) xs.push_back(x);
  }
  for (const double power : entries(uniform(rng, {256}, -30, 37))) {
    xs.insert(xs.end(), {std::pow(10, power), -std::pow(10, power)});
  }
  const double largest = std::numeric_limits<T>::max();
  xs.insert(xs.end(), {0.0, 1.0, -1.0, 88.5, 709.5, largest, -largest, infinity, -infinity,
                       std::nan(""), 0.5});
  for (double& x : xs) x = static_cast<T>(x);
  return xs;
}

template <class T>
void expect_accurate(const VectorFunction& function, const PlanOptions& engine) {
  using Limits = std::numeric_limits<T>;
  const std::vector<double> xs = test_arguments<T>();
  Tape tape;
  const Var x = tape.samples(vector_of(xs));
  const auto results = entries(replay<T>({x}, {function.op(x)}, engine)[0]);
  for (std::size_t i = 0; i < xs.size(); ++i) {
    const double exact = static_cast<T>(function.exact(xs[i]));
    if (results[i] == exact || (std::isnan(exact) && std::isnan(results[i]))) continue;
    const double ulps = 6 + (function.scales_argument ? std::clamp(-xs[i], 0.0, 750.0) : 0);
    const double allowed = ulps * Limits::epsilon() * std::abs(exact) + 4 * Limits::min();
    ASSERT_TRUE(std::isfinite(exact) && std::abs(results[i] - exact) <= allowed)
        << function.name << "(" << xs[i] << ") is " << results[i] << ", not " << exact << ", in "
        << name_of(engine) << " on " << sizeof(T) << " bytes";
  }
}

TEST(Kernels, FunctionsAreAccurateToAFewUnitsInTheLastPlace) {
  for (const PlanOptions& engine : every_engine()) {
    for (const VectorFunction& function : vector_functions) {
      expect_accurate<float>(function, engine);
      expect_accurate<double>(function, engine);
    }
  }
}

TEST(Kernels, SaturatedActivationsHaveFiniteDerivatives) {
  Tape tape;
  const Var x = tape.samples(vector_of({-infinity, -3e38, -1e10, -800, 800, 1e10, 3e38, infinity}));
  const Array none = zeros({8}), step = vector_of({0, 0, 0, 0, 1, 1, 1, 1});
  Vars outputs{sigmoid(x), tanh(x) * 0.5 + 0.5, grad(softplus(x), x)};
  for (std::size_t i = 0; i < 6; ++i) outputs.push_back(grad(outputs[i], x));
  const auto values = evaluate(outputs);
  const auto floats = evaluate<float>(outputs);
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    EXPECT_TRUE(close(values[i], i < 3 ? step : none)) << i;
    EXPECT_TRUE(std::equal(values[i].data(), values[i].data() + 8, floats[i].data())) << i;
  }
  EXPECT_TRUE(plans_agree({x}, outputs, 1e-7));
}

TEST(Kernels, AgreeOnRaggedBatches) {
  for (const std::size_t samples : {1, 2, 3, 5, 7, 8, 9, 15, 16, 17, 31, 33, 49, 64, 65, 131}) {
    const Training training(samples, 3, 7);
    EXPECT_TRUE(plans_agree(training.inputs, training.outputs)) << samples << " samples";
  }
}

TEST(Kernels, AgreeOnEveryRegisterBlock) {
  for (const std::size_t dimension : {1, 2, 4, 5, 6, 9, 13, 17}) {
    for (const std::size_t width : {1, 3, 8, 21}) {
      const Training training(19, dimension, width);
      EXPECT_TRUE(plans_agree(training.inputs, training.outputs, 1e-3))
          << dimension << " by " << width;
    }
  }
}

TEST(Kernels, AreChosenBySetting) {
  const char* before = std::getenv("SYMPNET_KERNELS");
  const std::string saved = before != nullptr ? before : "";
  EXPECT_EQ(available_kernels().back(), "baseline");
  setenv("SYMPNET_KERNELS", "baseline", 1);
  EXPECT_EQ(default_kernels(), "baseline");
  setenv("SYMPNET_KERNELS", "abacus", 1);
  EXPECT_THAT(refusal_of([] { default_kernels(); }),
              testing::HasSubstr("SYMPNET_KERNELS: kernels 'abacus' cannot run here"));
  setenv("SYMPNET_KERNELS", "", 1);
  EXPECT_EQ(default_kernels(), available_kernels().front());
  setenv("SYMPNET_KERNELS", saved.c_str(), 1);
}

TEST(Kernels, CountTheOperationsOfThePeakLoop) {
  EXPECT_GT(detail::run_multiply_adds<double>(10), 0);
  EXPECT_EQ(detail::run_multiply_adds<float>(10), detail::run_multiply_adds<double>(20));
}

}  // namespace
}  // namespace sympnet::autodiff_test
