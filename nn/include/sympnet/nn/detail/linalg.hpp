#pragma once

#include <complex>
#include <cstddef>
#include <optional>
#include <sympnet/autodiff/array.hpp>
#include <vector>

// Dense linear algebra. Its source file is the only one that includes xtensor-blas.
namespace sympnet::detail {

/// Keeps OpenBLAS on one thread, so that results do not depend on the core count. The last guard
/// to end restores the user's setting. Every function here holds one; holding another around a
/// loop saves switching at each call.
class SerialBlas {
 public:
  SerialBlas();
  ~SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
};

// Row-major storage, where `lda` is the distance between the rows of A.

/// C = α·op(A)·op(B) + β·C, where op(A) is m × k and op(B) is k × n.
void gemm(bool transpose_a, bool transpose_b, std::size_t m, std::size_t n, std::size_t k,
          double alpha, const double* a, std::size_t lda, const double* b, std::size_t ldb,
          double beta, double* c, std::size_t ldc);

/// y = α·op(A)·x + β·y, where A is rows × cols.
void gemv(bool transpose, std::size_t rows, std::size_t cols, double alpha, const double* a,
          std::size_t lda, const double* x, double beta, double* y);

/// The upper triangle of the n × n matrix C = A·Aᵀ + β·C for an n × k matrix A, or with
/// `transpose` of C = Aᵀ·A + β·C for a k × n one.
void syrk(bool transpose, std::size_t n, std::size_t k, const double* a, std::size_t lda,
          double beta, double* c);

/// Overwrites the upper triangle of C with U, where C = Uᵀ·U. False unless C is finite and
/// positive definite.
bool cholesky(std::size_t n, double* c);

/// Overwrites `rhs` with C⁻¹·rhs, given the result of `cholesky`.
void cholesky_solve(std::size_t n, const double* c, double* rhs);

// Arrays with two axes.

Array identity(std::size_t n);
Array transposed(const Array& a);
Array product(const Array& a, const Array& b);
Array scaled(double factor, Array a);

/// A + factor·B.
Array added(Array a, const Array& b, double factor = 1);

/// (A + Aᵀ)/2, exactly symmetric.
Array symmetric_part(const Array& a);

/// The rows × cols part of A that starts at (row, col).
Array block(const Array& a, std::size_t row, std::size_t col, std::size_t rows, std::size_t cols);
void set_block(Array& a, std::size_t row, std::size_t col, const Array& part);

double frobenius_norm(const Array& a);

/// A⁻¹·B, or nothing if A is singular or the result is not finite.
std::optional<Array> solve(const Array& a, const Array& b);

/// The X that minimises ‖A·X − B‖² + ridge·‖AᵀA‖·‖X‖², or nothing if it is not finite.
std::optional<Array> ridge_solution(const Array& a, const Array& b, double ridge);

/// A = Q·R, where Q is square and orthogonal and R has the shape of A.
struct Qr {
  Array q, r;
};
Qr qr(const Array& a);

/// The Q with the shape of a tall or square A for which R has a positive diagonal.
Array orthonormal_columns(const Array& a);

/// A = U·diag(values)·Vᵀ, with as many descending values as the shorter side of A.
struct Svd {
  Array u;
  std::vector<double> values;
  Array vt;
};
Svd svd(const Array& a);

/// A = vectors·diag(values)·vectorsᵀ for a symmetric A, with ascending values.
struct SymmetricEigen {
  std::vector<double> values;
  Array vectors;
};
SymmetricEigen symmetric_eigen(const Array& a);

/// A = Z·T·Zᵀ, where Z is orthogonal and T is upper triangular but for a 2 × 2 diagonal block,
/// with equal diagonal entries, for each complex pair of eigenvalues.
struct Schur {
  Array z, t;
};
Schur schur(const Array& a);

/// A·vector = value·vector. A complex pair is listed once, by its positive imaginary part.
struct Eigenpair {
  std::complex<double> value;
  std::vector<std::complex<double>> vector;  ///< Of length 1.
};
std::vector<Eigenpair> eigenpairs(const Array& a);

}  // namespace sympnet::detail
