#pragma once

#include <string_view>
#include <sympnet/autodiff/tape.hpp>
#include <vector>

// Shapes and axes are those of one sample. Elementwise ops broadcast as NumPy's do.

namespace sympnet {

inline Var operator+(const Var& x) { return x; }
Var operator-(const Var& x);
Var operator+(const Var& a, const Var& b);
Var operator-(const Var& a, const Var& b);
Var operator*(const Var& a, const Var& b);
Var operator/(const Var& a, const Var& b);

inline Var operator+(const Var& a, double b) { return a + a.tape().constant(b); }
inline Var operator-(const Var& a, double b) { return a + -b; }
inline Var operator*(const Var& a, double b) { return a * a.tape().constant(b); }
inline Var operator/(const Var& a, double b) { return a / a.tape().constant(b); }
inline Var operator+(double a, const Var& b) { return b + a; }
inline Var operator-(double a, const Var& b) { return b.tape().constant(a) - b; }
inline Var operator*(double a, const Var& b) { return b * a; }
inline Var operator/(double a, const Var& b) { return b.tape().constant(a) / b; }

inline Var& operator+=(Var& a, const Var& b) { return a = a + b; }
inline Var& operator-=(Var& a, const Var& b) { return a = a - b; }
inline Var& operator*=(Var& a, const Var& b) { return a = a * b; }
inline Var& operator/=(Var& a, const Var& b) { return a = a / b; }
inline Var& operator+=(Var& a, double b) { return a = a + b; }
inline Var& operator-=(Var& a, double b) { return a = a - b; }
inline Var& operator*=(Var& a, double b) { return a = a * b; }
inline Var& operator/=(Var& a, double b) { return a = a / b; }

// Comparisons give 1 or 0 and have no gradient.
Var operator<(const Var& a, const Var& b);
Var operator<=(const Var& a, const Var& b);
inline Var operator>(const Var& a, const Var& b) { return b < a; }
inline Var operator>=(const Var& a, const Var& b) { return b <= a; }
inline Var operator<(const Var& a, double b) { return a < a.tape().constant(b); }
inline Var operator<=(const Var& a, double b) { return a <= a.tape().constant(b); }
inline Var operator>(const Var& a, double b) { return a > a.tape().constant(b); }
inline Var operator>=(const Var& a, double b) { return a >= a.tape().constant(b); }
inline Var operator<(double a, const Var& b) { return b > a; }
inline Var operator<=(double a, const Var& b) { return b >= a; }
inline Var operator>(double a, const Var& b) { return b < a; }
inline Var operator>=(double a, const Var& b) { return b <= a; }

/// `a` where `condition` is not zero, `b` elsewhere. The other adds nothing to a gradient, even
/// where it is infinite or NaN.
Var select(const Var& condition, const Var& a, const Var& b);
Var select(const Var& condition, const Var& a, double b);
Var select(const Var& condition, double a, const Var& b);
Var select(const Var& condition, double a, double b);

// A tie shares the gradient equally, so that of abs is 0 at 0.
Var maximum(const Var& a, const Var& b);
Var minimum(const Var& a, const Var& b);
inline Var maximum(const Var& a, double b) { return maximum(a, a.tape().constant(b)); }
inline Var minimum(const Var& a, double b) { return minimum(a, a.tape().constant(b)); }
inline Var maximum(double a, const Var& b) { return maximum(b.tape().constant(a), b); }
inline Var minimum(double a, const Var& b) { return minimum(b.tape().constant(a), b); }
Var abs(const Var& x);

/// Has no gradient.
Var floor(const Var& x);

/// a − b·⌊a/b⌋, which has the sign of b.
inline Var operator%(const Var& a, const Var& b) { return a - b * floor(a / b); }
inline Var operator%(const Var& a, double b) { return a % a.tape().constant(b); }

Var square(const Var& x);
Var sqrt(const Var& x);
Var pow(const Var& base, const Var& exponent);
Var pow(const Var& base, double exponent);
inline Var pow(double base, const Var& exponent) {
  return pow(exponent.tape().constant(base), exponent);
}
Var exp(const Var& x);
Var expm1(const Var& x);
Var log(const Var& x);
Var log1p(const Var& x);

Var sin(const Var& x);
Var cos(const Var& x);
Var tan(const Var& x);
Var asin(const Var& x);
Var acos(const Var& x);
Var atan(const Var& x);

/// The angle of the point (x, y). Its gradient at the origin is 0.
Var atan2(const Var& y, const Var& x);
inline Var atan2(const Var& y, double x) { return atan2(y, y.tape().constant(x)); }
inline Var atan2(double y, const Var& x) { return atan2(x.tape().constant(y), x); }

Var sinh(const Var& x);
Var cosh(const Var& x);
Var tanh(const Var& x);
Var sigmoid(const Var& x);
Var softplus(const Var& x);

/// The product of two matrices, a matrix and a vector in either order, or two vectors. Axes before
/// the last two count matrices, and broadcast.
Var matmul(const Var& a, const Var& b);

/// A sum of products in NumPy's notation, such as "ij,jk->ik", taken from the left.
Var einsum(std::string_view subscripts, const std::vector<Var>& operands);

/// A⁻¹·b for a vector or a matrix b, by elimination with row pivoting. It is not finite for a
/// singular A. These four take a matrix of up to 128 rows, and record a node for each entry.
Var solve(const Var& a, const Var& b);
Var inv(const Var& a);
Var det(const Var& a);
Var log_abs_det(const Var& a);

/// The sum of a matrix's diagonal.
Var trace(const Var& x);

/// a bᵀ for vectors.
Var outer(const Var& a, const Var& b);

/// Σ aᵢbᵢ over all entries.
Var dot(const Var& a, const Var& b);

/// Reverses the axes.
Var transpose(const Var& x);
/// Axis i of the result is axes[i] of `x`.
Var transpose(const Var& x, const std::vector<std::size_t>& axes);
Var reshape(const Var& x, const Shape& shape);
Var broadcast(const Var& x, const Shape& shape);

/// Entries [begin, end) along `axis`, which may be none.
Var slice(const Var& x, std::size_t begin, std::size_t end, std::size_t axis = 0);
Var concat(const std::vector<Var>& parts, std::size_t axis = 0);

/// Joins values of one shape along a new first axis.
Var stack(const std::vector<Var>& parts);

/// result[i] = x[indices[i]], along the first axis.
Var gather(const Var& x, const std::vector<std::size_t>& indices);

/// `count` zeros along the first axis, with x[i] added at indices[i].
Var scatter_add(const Var& x, const std::vector<std::size_t>& indices, std::size_t count);

/// With this many zeros at each end of `axis`.
Var pad(const Var& x, std::size_t before, std::size_t after, std::size_t axis = 0);

/// The diagonal of a matrix, or the diagonal matrix of a vector.
Var diag(const Var& x);

/// A matrix with zeros above, or below, the diagonal that is `offset` places above the main one.
Var tril(const Var& x, std::ptrdiff_t offset = 0);
Var triu(const Var& x, std::ptrdiff_t offset = 0);

Var sum(const Var& x);
Var sum(const Var& x, std::size_t axis);
Var cumsum(const Var& x, std::size_t axis = 0);
Var mean(const Var& x);
Var mean(const Var& x, std::size_t axis);

/// The Euclidean length, whose gradient at 0 is 0.
Var norm(const Var& x);
Var norm(const Var& x, std::size_t axis);

/// Entries that tie share the gradient equally.
Var max(const Var& x);
Var min(const Var& x);

/// The shared sum or mean of `x` over the samples.
Var sum_samples(const Var& x);
Var mean_samples(const Var& x);

/// The value of `x` with no gradient.
Var stop_gradient(const Var& x);

}  // namespace sympnet
