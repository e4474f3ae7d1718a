#pragma once

// Dense algebra for the normal equations. BLAS would repack its operands for every thread's share,
// and gives other bits for other shares. Here matrices stay packed, and each entry has one order of
// operations whoever computes it.

#include <memory>
#include <sympnet/autodiff/detail/strip_kernels.hpp>

#include <sympnet/autodiff/detail/team.hpp>
#include "vectors.hpp"

namespace sympnet::detail {

/// Doubles that start on a cache line, and with no values.
class AlignedDoubles {
 public:
  AlignedDoubles() = default;
  explicit AlignedDoubles(std::size_t count);
  double* data() const { return data_.get(); }

 private:
  struct Free {
    std::align_val_t alignment;
    void operator()(double* data) const { ::operator delete(data, alignment); }
  };
  std::unique_ptr<double, Free> data_;
};

/// A view of a matrix in the strips of StripKernels. Zeros fill up the last strip.
struct Strips {
  const StripKernels* kernels;
  double* data;
  std::size_t count, rows, pitch;

  /// For `rows` × `columns` entries, in `storage`.
  static Strips allocate(const StripKernels& kernels, std::size_t rows, std::size_t columns,
                         AlignedDoubles& storage);

  double* at(std::size_t strip, std::size_t row = 0) const {
    return data + strip * pitch + row * kernels->lanes;
  }
  std::size_t columns() const { return count * kernels->lanes; }
  Strips part(std::size_t first_row, std::size_t row_count) const {
    return {kernels, at(0, first_row), count, row_count, pitch};
  }
};

/// sum += Aᵀ·x, where `sum` has A.columns() entries.
void add_transposed_product(const Strips& a, const double* x, double* sum, Team& team);

/// A·x, where A is whole blocks high and x has A.columns() entries.
Doubles product(const Strips& a, const double* x, Team& team);

/// Writes Aᵀ into the columns of `out` from `first_column` on, which begins a strip.
void transpose_into(const Strips& a, const Strips& out, std::size_t first_column, Team& team);

/// G = AᵀA and the Cholesky factor U of G + κI, as the upper triangles of their strips.
class Gram {
 public:
  Gram(const StripKernels& kernels, std::size_t order);

  /// Adds the product of further rows of A, or with `first` begins with them.
  void add(const Strips& a, bool first, Team& team);

  double trace() const;

  /// False unless G + κI is finite and positive definite in floating point. κ must be positive.
  bool factor(double kappa, Team& team);

  /// (G + κI)⁻¹·x, filled up to whole strips.
  Doubles solve(Doubles x) const;

 private:
  /// The blocks in rows `row`·lanes and on of the strips [first, end).
  struct Place {
    std::uint32_t row, first, end;
  };

  double* block(const AlignedDoubles& triangle, std::size_t strip, std::size_t row = 0) const;
  void add_at(Place place, const Strips& a, bool first);
  bool factor_at(Place place, double kappa);

  const StripKernels& kernels_;
  std::size_t lanes_, strips_;
  AlignedDoubles gram_, factor_;
  std::vector<Place> places_;        // Down each group of strips in turn.
  std::vector<std::size_t> groups_;  // Where each begins in places_, and the end.
  std::vector<Place> banded_;        // Across a few groups first, which share the left strip.
};

}  // namespace sympnet::detail
