#include <algorithm>
#include <cmath>
#include <limits>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/linalg.hpp>

// The pointer-level bindings of xtensor-blas compile far faster than its expression layer. The
// configuration must come first, or they fall back to plain loops.
#include <xtensor-blas/xblas_config.hpp>
//
#include <xflens/cxxblas/cxxblas.cxx>
#include <xflens/cxxlapack/cxxlapack.cxx>

#include "blas_call.hpp"

// LAPACK is column-major: it reads a row-major matrix as the transpose.
namespace sympnet::detail {
namespace {

int blas_int(std::size_t n) {
  if (n > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
    fail("a matrix with a side of {} is too large for BLAS", n);
  }
  return static_cast<int>(n);
}

/// BLAS refuses a leading dimension of 0, even for an empty matrix.
int blas_stride(std::size_t n) { return std::max(blas_int(n), 1); }

cxxblas::Transpose blas_op(bool transpose) { return transpose ? cxxblas::Trans : cxxblas::NoTrans; }

std::size_t rows_of(const Array& a) { return a.shape()[0]; }
std::size_t cols_of(const Array& a) { return a.shape()[1]; }

bool is_finite_matrix(const Array& a) {
  return std::all_of(a.data(), a.data() + a.size(), [](double v) { return std::isfinite(v); });
}

/// Calls `routine(work, size)` once to ask for the size of its workspace, and once to run it.
template <class Routine>
void run_lapack(const char* name, const Array& input, Routine routine) {
  if (!is_finite_matrix(input)) fail("{}: the matrix has an entry that is not finite", name);
  const BlasCall call;
  double size = 1;
  routine(&size, -1);
  std::vector<double> work(static_cast<std::size_t>(std::max(size, 1.0)));
  if (routine(work.data(), blas_int(work.size())) != 0) fail("{} did not converge", name);
}

}  // namespace

void gemm(bool transpose_a, bool transpose_b, std::size_t m, std::size_t n, std::size_t k,
          double alpha, const double* a, std::size_t lda, const double* b, std::size_t ldb,
          double beta, double* c, std::size_t ldc) {
  const BlasCall call;
  cxxblas::gemm<int>(cxxblas::RowMajor, blas_op(transpose_a), blas_op(transpose_b), blas_int(m),
                     blas_int(n), blas_int(k), alpha, a, blas_stride(lda), b, blas_stride(ldb),
                     beta, c, blas_stride(ldc));
}

void gemv(bool transpose, std::size_t rows, std::size_t cols, double alpha, const double* a,
          std::size_t lda, const double* x, double beta, double* y) {
  const BlasCall call;
  cxxblas::gemv<int>(cxxblas::RowMajor, blas_op(transpose), blas_int(rows), blas_int(cols), alpha,
                     a, blas_stride(lda), x, 1, beta, y, 1);
}

void syrk(bool transpose, std::size_t n, std::size_t k, const double* a, std::size_t lda,
          double beta, double* c) {
  const BlasCall call;
  cxxblas::syrk<int>(cxxblas::RowMajor, cxxblas::Upper, blas_op(transpose), blas_int(n),
                     blas_int(k), 1.0, a, blas_stride(lda), beta, c, blas_stride(n));
}

bool cholesky(std::size_t n, double* c) {
  const BlasCall call;
  if (cxxlapack::potrf<int>('L', blas_int(n), c, blas_stride(n)) != 0) return false;
  for (std::size_t i = 0; i < n; ++i) {
    if (!std::isfinite(c[i * n + i])) return false;  // OpenBLAS lets NaN through.
  }
  return true;
}

void cholesky_solve(std::size_t n, const double* c, double* rhs) {
  const BlasCall call;
  cxxlapack::potrs<int>('L', blas_int(n), 1, c, blas_stride(n), rhs, blas_stride(n));
}

Array identity(std::size_t n) {
  Array result = zeros({n, n});
  for (std::size_t i = 0; i < n; ++i) result.data()[i * n + i] = 1;
  return result;
}

Array transposed(const Array& a) {
  const std::size_t m = rows_of(a), n = cols_of(a);
  Array result = zeros({n, m});
  for (std::size_t i = 0; i < m; ++i) {
    for (std::size_t j = 0; j < n; ++j) result.data()[j * m + i] = a.data()[i * n + j];
  }
  return result;
}

Array product(const Array& a, const Array& b) {
  if (a.dimension() != 2 || b.dimension() != 2 || cols_of(a) != rows_of(b)) {
    fail("product: shapes {} and {} do not fit", to_string(shape_of(a)), to_string(shape_of(b)));
  }
  const std::size_t m = rows_of(a), k = cols_of(a), n = cols_of(b);
  Array result = zeros({m, n});
  gemm(false, false, m, n, k, 1, a.data(), k, b.data(), n, 0, result.data(), n);
  return result;
}

Array scaled(double factor, Array a) {
  for (double& value : a.storage()) value *= factor;
  return a;
}

Array added(Array a, const Array& b, double factor) {
  if (a.shape() != b.shape()) {
    fail("added: shapes {} and {} differ", to_string(shape_of(a)), to_string(shape_of(b)));
  }
  for (std::size_t i = 0; i < a.size(); ++i) a.data()[i] += factor * b.data()[i];
  return a;
}

Array symmetric_part(const Array& a) { return scaled(0.5, added(transposed(a), a)); }

Array block(const Array& a, std::size_t row, std::size_t col, std::size_t rows, std::size_t cols) {
  Array part = zeros({rows, cols});
  for (std::size_t i = 0; i < rows; ++i) {
    std::copy_n(a.data() + (row + i) * cols_of(a) + col, cols, part.data() + i * cols);
  }
  return part;
}

void set_block(Array& a, std::size_t row, std::size_t col, const Array& part) {
  const std::size_t cols = cols_of(part);
  for (std::size_t i = 0; i < rows_of(part); ++i) {
    std::copy_n(part.data() + i * cols, cols, a.data() + (row + i) * cols_of(a) + col);
  }
}

double frobenius_norm(const Array& a) {
  const SerialBlas serial;
  return cblas_dnrm2(blas_int(a.size()), a.data(), 1);  // Does not overflow on the way.
}

std::optional<Array> solve(const Array& a, const Array& b) {
  const BlasCall call;
  const std::size_t n = rows_of(a);
  Array lu = transposed(a), x = transposed(b);
  std::vector<int> pivots(n);
  const int info = cxxlapack::gesv<int>(blas_int(n), blas_int(cols_of(b)), lu.data(),
                                        blas_stride(n), pivots.data(), x.data(), blas_stride(n));
  if (info != 0 || !is_finite_matrix(x)) return std::nullopt;
  return transposed(x);
}

std::optional<Array> ridge_solution(const Array& a, const Array& b, double ridge) {
  const Array across = transposed(a), gram = product(across, a);
  return solve(added(gram, identity(cols_of(a)), ridge * frobenius_norm(gram)), product(across, b));
}

Qr qr(const Array& a) {
  const std::size_t m = rows_of(a), n = cols_of(a), k = std::min(m, n);
  Array packed = transposed(a);
  std::vector<double> tau(k);
  run_lapack("qr", a, [&](double* work, int size) {
    return cxxlapack::geqrf<int>(blas_int(m), blas_int(n), packed.data(), blas_stride(m),
                                 tau.data(), work, size);
  });
  Array qt = zeros({m, m}), r = transposed(packed);
  std::copy_n(packed.data(), k * m, qt.data());
  run_lapack("qr", a, [&](double* work, int size) {
    return cxxlapack::orgqr<int>(blas_int(m), blas_int(m), blas_int(k), qt.data(), blas_stride(m),
                                 tau.data(), work, size);
  });
  for (std::size_t i = 0; i < m; ++i) std::fill_n(r.data() + i * n, std::min(i, n), 0.0);
  return {transposed(qt), std::move(r)};
}

Array orthonormal_columns(const Array& a) {
  const std::size_t m = rows_of(a), n = cols_of(a);
  Array qt = transposed(a);
  std::vector<double> tau(n), signs(n);
  run_lapack("qr", a, [&](double* work, int size) {
    return cxxlapack::geqrf<int>(blas_int(m), blas_int(n), qt.data(), blas_stride(m), tau.data(),
                                 work, size);
  });
  for (std::size_t j = 0; j < n; ++j) signs[j] = std::copysign(1.0, qt.data()[j * m + j]);
  run_lapack("qr", a, [&](double* work, int size) {
    return cxxlapack::orgqr<int>(blas_int(m), blas_int(n), blas_int(n), qt.data(), blas_stride(m),
                                 tau.data(), work, size);
  });
  for (std::size_t i = 0; i < qt.size(); ++i) qt.data()[i] *= signs[i / m];
  return transposed(qt);
}

Svd svd(const Array& a) {
  const std::size_t m = rows_of(a), n = cols_of(a), k = std::min(m, n);
  Array copy = a;
  Svd result{zeros({m, k}), std::vector<double>(k), zeros({k, n})};
  run_lapack("svd", a, [&](double* work, int size) {  // Aᵀ = V·Σ·Uᵀ.
    return cxxlapack::gesvd<int>('S', 'S', blas_int(n), blas_int(m), copy.data(), blas_stride(n),
                                 result.values.data(), result.vt.data(), blas_stride(n),
                                 result.u.data(), blas_stride(k), work, size);
  });
  return result;
}

SymmetricEigen symmetric_eigen(const Array& a) {
  const std::size_t n = rows_of(a);
  Array vectors = a;
  std::vector<double> values(n);
  run_lapack("symmetric_eigen", a, [&](double* work, int size) {
    return cxxlapack::syev<int>('V', 'L', blas_int(n), vectors.data(), blas_stride(n),
                                values.data(), work, size);
  });
  return {std::move(values), transposed(vectors)};
}

Schur schur(const Array& a) {
  const std::size_t n = rows_of(a);
  Array t = transposed(a), z = zeros({n, n});
  std::vector<double> real(n), imaginary(n);
  run_lapack("schur", a, [&](double* work, int size) {
    int sorted = 0;
    return cxxlapack::gees<int>('V', 'N', nullptr, blas_int(n), t.data(), blas_stride(n), sorted,
                                real.data(), imaginary.data(), z.data(), blas_stride(n), work, size,
                                nullptr);
  });
  return {transposed(z), transposed(t)};
}

std::vector<Eigenpair> eigenpairs(const Array& a) {
  const std::size_t n = rows_of(a);
  Array copy = transposed(a), vectors = zeros({n, n});
  std::vector<double> real(n), imaginary(n);
  run_lapack("eigenpairs", a, [&](double* work, int size) {
    return cxxlapack::geev<int>('N', 'V', blas_int(n), copy.data(), blas_stride(n), real.data(),
                                imaginary.data(), nullptr, 1, vectors.data(), blas_stride(n), work,
                                size);
  });
  std::vector<Eigenpair> pairs;
  for (std::size_t i = 0; i < n; i += imaginary[i] == 0 ? 1 : 2) {
    Eigenpair& pair = pairs.emplace_back(Eigenpair{{real[i], imaginary[i]}});
    for (std::size_t e = 0; e < n; ++e) {
      pair.vector.emplace_back(vectors(i, e), imaginary[i] == 0 ? 0 : vectors(i + 1, e));
    }
  }
  return pairs;
}

}  // namespace sympnet::detail
