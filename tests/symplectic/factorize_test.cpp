#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/factorize.hpp>

#include "support/refusal.hpp"
#include "support/symplectic_matrices.hpp"

namespace sympnet {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing_support::Refuses;
using testing_support::SymplecticMatrices;

/// ‖product − H‖ / ‖H‖, by shearing each unit vector in extended precision, without BLAS.
double independent_error(const std::vector<Factor>& factors, const Array& matrix) {
  const std::size_t n = matrix.shape()[0], d = n / 2;
  long double difference = 0, norm = 0;
  for (std::size_t column = 0; column < n; ++column) {
    std::vector<long double> x(n);
    x[column] = 1;
    for (const Factor& factor : factors) {
      long double* to = x.data() + (factor.side == Side::up ? 0 : d);
      const long double* from = x.data() + (factor.side == Side::up ? d : 0);
      const double* s = factor.S.data();
      for (std::size_t i = 0; i < d; ++i) {
        for (std::size_t j = 0; j < d; ++j) to[i] += s[i * d + j] * from[j];
      }
    }
    for (std::size_t row = 0; row < n; ++row) {
      const long double entry = matrix.data()[row * n + column];
      difference += (x[row] - entry) * (x[row] - entry);
      norm += entry * entry;
    }
  }
  return static_cast<double>(std::sqrt(difference / norm));
}

void expect_accurate_factors(const Array& matrix, int max_factors) {
  const Factorization result = factorize(matrix, {.max_factors = max_factors});
  EXPECT_LE(result.factors.size(), static_cast<std::size_t>(max_factors));
  const double error = independent_error(result.factors, matrix);
  EXPECT_LE(error, 1e-10);
  EXPECT_NEAR(result.relative_error, error, 1e-11);
  EXPECT_EQ(result.warning, "");
  double largest = 0;
  for (std::size_t k = 0; k < result.factors.size(); ++k) {
    const Array& s = result.factors[k].S;
    EXPECT_TRUE(s.storage() == detail::transposed(s).storage());
    EXPECT_TRUE(k == 0 || result.factors[k].side != result.factors[k - 1].side);
    for (const double value : s.storage()) largest = std::max(largest, std::abs(value));
  }
  EXPECT_EQ(result.largest_factor, largest);
}

/// Five factors of diag(K, K⁻ᵀ) need K − I as a product of two symmetric matrices. For these
/// families the two grow exponentially with d.
bool is_badly_symmetrizable(const std::string& family) {
  return family == "unit triangular K" || family == "graded Jordan block";
}

Array square_of(const std::vector<double>& entries) {
  const auto n = static_cast<std::size_t>(std::sqrt(entries.size()));
  return make_array({n, n}, entries);
}

class FactorizeInto : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Factors, FactorizeInto, testing::Values(5, 9),
                         testing::PrintToStringParamName());

TEST_P(FactorizeInto, EveryHardFamily) {
  for (const std::size_t d : {1, 2, 3, 4, 7, 12}) {
    for (const auto& [name, matrix] : SymplecticMatrices(d, 1).all()) {
      if (GetParam() == 5 && d > 4 && is_badly_symmetrizable(name)) continue;
      SCOPED_TRACE(name + ", d = " + std::to_string(d));
      expect_accurate_factors(matrix, GetParam());
    }
  }
}

TEST_P(FactorizeInto, FiftyDegreesOfFreedom) {
  for (const auto& [name, matrix] : SymplecticMatrices(50, 1).all()) {
    if (name != "J" && name != "random stretch" && name != "stiff Jordan block") continue;
    SCOPED_TRACE(name);
    expect_accurate_factors(matrix, GetParam());
  }
}

TEST_P(FactorizeInto, TheSameFactorsEveryTime) {
  SymplecticMatrices matrices(5, 2);
  const Array matrix = matrices.block_diagonal(matrices.stretch(30));
  const auto first = factorize(matrix, {.max_factors = GetParam()}).factors;
  const auto second = factorize(matrix, {.max_factors = GetParam()}).factors;
  ASSERT_EQ(first.size(), second.size());
  for (std::size_t k = 0; k < first.size(); ++k) {
    EXPECT_EQ(first[k].side, second[k].side);
    EXPECT_TRUE(first[k].S.storage() == second[k].S.storage());
  }
}

TEST_P(FactorizeInto, NoMoreFactorsThanSimpleMatricesNeed) {
  const auto count = [](const std::vector<double>& entries) {
    return factorize(square_of(entries), {.max_factors = GetParam()}).factors.size();
  };
  EXPECT_EQ(count({1, 0, 0, 1}), 1);
  EXPECT_EQ(count({1, 0, 7, 1}), 1);
  EXPECT_EQ(count({7, 2, 3, 1}), 2);
  EXPECT_EQ(count({0, 1, -1, 0}), 3);
  EXPECT_EQ(count({-1, 0, 0, -1}), 4);
}

TEST_P(FactorizeInto, ExtremeScalesGiveFactorsOrAWarning) {
  for (const double size : {1e4, 1e7, 1e12, 1e40}) {
    SymplecticMatrices matrices(3, 3);
    const Array k = square_of({size, 0, 0, 0, 1, 1, 0, 0, 1});
    const Array matrix = detail::product(matrices.unitary(), matrices.block_diagonal(k));
    const Factorization result = factorize(matrix, {.max_factors = GetParam()});
    EXPECT_NEAR(result.condition_number / (size * size), 1, 1e-9);
    EXPECT_TRUE(independent_error(result.factors, matrix) < 1e-9 || !result.warning.empty())
        << size;
  }
}

TEST(Factorize, FiveFactorsThatMustBeHugeStillKeepSixDigits) {
  for (const auto& [name, matrix] : SymplecticMatrices(20, 1).all()) {
    if (!is_badly_symmetrizable(name)) continue;
    SCOPED_TRACE(name);
    expect_accurate_factors(matrix, 9);
    const Factorization five = factorize(matrix, {.max_factors = 5});
    EXPECT_LT(independent_error(five.factors, matrix), 1e-6);
    EXPECT_EQ(five.relative_error > 1e-10, five.warning.find("nine factors") != std::string::npos);
  }
}

TEST(Factorize, WarnsOfTheDigitsLost) {
  const Array rounded = square_of({0.8776, 0.4794, -0.4794, 0.8776});
  const Factorization result = factorize(rounded, {.tolerance = 1e-4});
  EXPECT_NEAR(result.symplectic_defect, 0.8776 * 0.8776 + 0.4794 * 0.4794 - 1, 1e-10);
  EXPECT_NEAR(result.relative_error, independent_error(result.factors, rounded), 1e-14);
  EXPECT_LT(result.relative_error, result.symplectic_defect);
  EXPECT_THAT(result.warning, AllOf(HasSubstr("11 of 16 digits"), HasSubstr("defect 6.1e-06")));
}

TEST(Factorize, TheLastFactorIsLeftmost) {
  const Array product = multiply({{Side::low, square_of({3})}, {Side::up, square_of({2})}}, 1);
  EXPECT_THAT(product.storage(), testing::ElementsAre(7, 2, 3, 1));
  EXPECT_THAT([] { multiply({{Side::up, square_of({2})}}, 2); }, Refuses("(1, 1)"));
}

TEST(Factorize, RefusesWhatIsNotASymplecticMatrix) {
  EXPECT_THAT([] { factorize(zeros({2, 4})); }, Refuses("(2, 4), but must be square"));
  EXPECT_THAT([] { factorize(zeros({4})); }, Refuses("must be square"));
  EXPECT_THAT([] { factorize(detail::identity(3)); }, Refuses("even size"));
  EXPECT_THAT([] { factorize(zeros({0, 0})); }, Refuses("even size"));
  EXPECT_THAT([] { factorize(square_of({1, NAN, 0, 1})); }, Refuses("row 1, column 2"));
  EXPECT_THAT([] { factorize(square_of({1, 0, HUGE_VAL, 1})); }, Refuses("finite"));
  EXPECT_THAT([] { factorize(zeros({2, 2})); }, Refuses("its defect is 1,"));
  EXPECT_THAT([] { factorize(square_of({0, 1, 1, 0})); }, Refuses("its defect is 2,"));
  // The determinant is 1, and a large column must not hide the defect of the others.
  const Array scaling = square_of({1e9, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0.5e-9, 0, 0, 0, 0, 1});
  EXPECT_THAT([&] { factorize(scaling); }, Refuses("not symplectic"));
}

TEST(Factorize, RefusesBadOptionsAndSizes) {
  const Array one = detail::identity(2);
  EXPECT_THAT([&] { factorize(one, {.max_factors = 7}); }, Refuses("must be 5 or 9"));
  EXPECT_THAT([&] { factorize(one, {.tolerance = NAN}); }, Refuses("tolerance"));
  EXPECT_THAT([] { factorize(detail::identity(258), {.max_factors = 5}); },
              Refuses("limit of 128"));
  EXPECT_THAT([] { factorize(zeros({2050, 2050})); }, Refuses("limit of 1024"));
}

TEST(Factorize, ReportsItsProgress) {
  std::vector<double> reports;
  const Array turn = make_array({2, 2}, std::vector{0.6, -0.8, 0.8, 0.6});
  factorize(turn, {.max_factors = 5, .progress = [&](double done) { reports.push_back(done); }});
  ASSERT_GT(reports.size(), 1);
  EXPECT_TRUE(std::ranges::is_sorted(reports));
  EXPECT_THAT(reports.back(), AllOf(testing::Gt(0), testing::Lt(1)));
}

}  // namespace
}  // namespace sympnet
