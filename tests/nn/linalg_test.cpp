#include <gtest/gtest.h>

#include <cmath>
#include <sympnet/autodiff/error.hpp>
#include <sympnet/nn/detail/linalg.hpp>

extern "C" {
int openblas_get_num_threads();
void openblas_set_num_threads(int);
}

namespace sympnet::detail {
namespace {

Array literal_matrix(std::size_t rows, const std::vector<double>& values) {
  return make_array({rows, values.size() / rows}, values);
}

double matrix_distance(const Array& a, const Array& b) { return frobenius_norm(added(a, b, -1)); }

Array diagonal_of(const std::vector<double>& values) {
  Array result = identity(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) result(i, i) = values[i];
  return result;
}

TEST(Linalg, ProductsAreRowMajor) {
  const Array a = literal_matrix(2, {1, 2, 3, 4, 5, 6});
  EXPECT_EQ(matrix_distance(product(a, transposed(a)), literal_matrix(2, {14, 32, 32, 77})), 0);
  EXPECT_THROW(product(a, a), Error);
  const std::vector<double> x{1, -1};
  std::vector<double> y{1, 2, 3};
  gemv(true, 2, 3, 2, a.data(), 3, x.data(), 1, y.data());
  EXPECT_EQ(y, (std::vector<double>{-5, -4, -3}));
}

TEST(Linalg, ARidgeShrinksWhatTheRowsFixAndZeroesTheRest) {
  // AᵀA = diag(25, 0) and AᵀB = (50, 0), so the first unknown is 2/(1 + ridge).
  const Array a = literal_matrix(2, {3, 0, 4, 0}), b = literal_matrix(2, {10, 5});
  const Array x = ridge_solution(a, b, 0.25).value_or(zeros({2, 1}));
  EXPECT_NEAR(x(0, 0), 1.6, 1e-15);
  EXPECT_EQ(x(1, 0), 0);
  EXPECT_FALSE(ridge_solution(a, b, 0));
}

TEST(Linalg, CholeskySolvesWhatSyrkFills) {
  const Array a = literal_matrix(2, {1, 2, 3, 4, 5, 6});
  for (const bool transpose : {false, true}) {
    const Array stored = transpose ? transposed(a) : a;
    std::vector<double> c{1, 0, 0, 1}, rhs{15 - 64, 32 - 156};
    syrk(transpose, 2, 3, stored.data(), stored.shape()[1], 1, c.data());
    EXPECT_EQ(c, (std::vector<double>{15, 32, 0, 78}));
    ASSERT_TRUE(cholesky(2, c.data()));
    cholesky_solve(2, c.data(), rhs.data());
    EXPECT_NEAR(rhs[0], 1, 1e-13);
    EXPECT_NEAR(rhs[1], -2, 1e-13);
  }
  std::vector<double> indefinite{1, 2, 0, 1}, undefined{1, NAN, 0, 1};
  EXPECT_FALSE(cholesky(2, indefinite.data()));
  EXPECT_FALSE(cholesky(2, undefined.data()));
}

TEST(Linalg, DecompositionsMultiplyBack) {
  const Array wide = literal_matrix(2, {1, 2, 3, -4, 5, 7});
  for (const Array& a : {wide, transposed(wide)}) {
    const Qr f = qr(a);
    EXPECT_LT(matrix_distance(product(f.q, f.r), a), 1e-13);
    EXPECT_LT(matrix_distance(product(f.q, transposed(f.q)), identity(a.shape()[0])), 1e-13);
    const Svd s = svd(a);
    EXPECT_LT(matrix_distance(product(product(s.u, diagonal_of(s.values)), s.vt), a), 1e-13);
  }
  const Array a = literal_matrix(3, {1, 2, 3, -4, 5, 7, 0, -2, 1});
  const Schur s = schur(a);
  EXPECT_LT(matrix_distance(product(s.z, s.t), product(a, s.z)), 1e-13);
  EXPECT_EQ(s.t(2, 0), 0);
  const SymmetricEigen e = symmetric_eigen(symmetric_part(a));
  EXPECT_LT(matrix_distance(product(e.vectors, diagonal_of(e.values)),
                            product(symmetric_part(a), e.vectors)),
            1e-13);
  const Array b = transposed(wide);
  EXPECT_LT(matrix_distance(solve(a, product(a, b)).value_or(zeros({3, 2})), b), 1e-13);
  EXPECT_FALSE(solve(zeros({3, 3}), b).has_value());
}

TEST(Linalg, LastGuardRestoresTheThreadCount) {
  const int before = openblas_get_num_threads();
  openblas_set_num_threads(2);
  const int chosen = openblas_get_num_threads();
  {
    const SerialBlas outer;
    product(identity(2), identity(2));
    EXPECT_EQ(openblas_get_num_threads(), 1);
  }
  EXPECT_EQ(openblas_get_num_threads(), chosen);
  openblas_set_num_threads(before);
}

}  // namespace
}  // namespace sympnet::detail
