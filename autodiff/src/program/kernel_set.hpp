#pragma once

// What the plan compiler and the kernels share. Kernels are compiled once per instruction set, so
// this header holds no inline code that the linker could merge across them.

#include <cstddef>
#include <cstdint>
#include <sympnet/autodiff/detail/streams.hpp>
#include <sympnet/autodiff/detail/strip_kernels.hpp>

#include "program/functions.hpp"

namespace sympnet::detail {

/// A tile is up to this many vectors of samples. One entry of a per-sample value is a row of that
/// many vectors, so kernels never move data between lanes.
inline constexpr std::size_t tile_vectors = 4;

/// The samples that a kernel works on.
template <class T>
struct Tile {
  std::size_t first = 0;  // Index of the first sample.
  std::size_t count = 0;  // Samples; the last vector may be partly filled.
  std::size_t vectors = 1;
  bool starts_sum = true;      // Accumulators hold nothing yet.
  T* const* arrays = nullptr;  // Per-sample inputs and outputs, each entries × stride.
  std::size_t stride = 0;
  std::byte* spills = nullptr;  // For the values of generated code that find no register.
};

enum class Addend : std::uint8_t { none, scalars, vectors };

enum class TermKind : std::uint8_t {
  multiply_add,  // out = in[0]·in[1] + in[2]
  sum,           // out += in[0]·in[1], as accumulate_product does it
  first_sum,     // The same, where no earlier step adds to `out`.
  divide,        // out = in[0]/in[1], of shared values
  call,          // out = function(in…), which the kernels of terms leave to run_with_calls
};

/// One operation on single rows or scalars, given by their offsets.
struct Term {
  TermKind kind;
  std::uint8_t scalars;  // Bit i says that in[i] is a scalar, not a row.
  Function function;     // Of a call.
  std::uint32_t out, in[3];
};

/// One kernel call. The comments in KernelSet say how each kernel reads the fields.
template <class T>
struct Step {
  using Kernel = void (*)(const Step&, const Tile<T>&);
  struct Variants {
    Kernel by_vectors[tile_vectors];  // For tiles of 1, 2, … vectors.
  };

  Variants kernel{};
  T* out = nullptr;
  const T* in[4] = {};
  std::ptrdiff_t stride[4] = {};  // In entries of T: one each for in[0] to in[2], and a spare.
  std::uint32_t rows = 0;
  std::uint32_t depth = 0;
  Addend addend = Addend::none;
  Function slope = Function::copy;  // Applied to the result of a matvec and in[3].
  bool first_term = false;          // No earlier step adds to this accumulator.
  const void* extra = nullptr;
  const Term* terms = nullptr;
};

template <class T>
struct KernelSet {
  using Variants = typename Step<T>::Variants;
  static constexpr std::size_t most_block_rows = 6;
  static constexpr std::size_t most_block_groups = 4;
  static constexpr std::size_t most_outer_rows = 8;
  static constexpr std::size_t packings = 3;  // 1, 2 and 4 rows to a vector.

  std::size_t lanes;
  std::size_t block_rows;    // The register block of matvec.
  std::size_t block_groups;  // The register block of outer.
  std::size_t most_packing;

  /// out[r] = f(in[0][r], …) for r < rows, with output rows stride[3] apart. Bit i of the second
  /// index says that input i is a scalar, not a row.
  Variants map[function_count][8];

  /// out[r] = in[2][r] + Σ_k in[0][r·stride[0] + k·stride[3]]·in[1][k] over k < depth, for `rows`
  /// blocks of index + 1 rows. in[0] holds scalars.
  Variants matvec[most_block_rows];

  /// As matvec, for `rows` rows of a matrix that is per-sample too.
  Variants sample_matvec;

  /// Shared out[r] = Σ_k in[0][r·stride[0] + k]·in[1][k], with vectors along k.
  Variants dots;

  /// Runs `rows` terms in order. Offsets count from `out`, and those of scalars from in[0].
  Variants terms, shared_terms;

  /// Shared out[r] = in[0][index[r]], with the indices in `extra`.
  Variants gather;

  /// Copies rows from entry `depth` on of array stride[3] into a tile, or back.
  Variants load, store;

  /// Lane by lane, out[r] += in[0][r], or in[0][r]·in[1][r], summed over the tile's vectors.
  Variants accumulate, accumulate_product;

  /// Interleaves `rows` rows of in[0] so that a vector holds a few samples of 2^index rows.
  Variants pack[packings];

  /// out[r][g] += in[0][r]·in[1][g] for some of the stride[1] packed groups, and `rows` blocks of
  /// rows. The second and third index are the numbers of groups and of rows in a block, less 1.
  Variants outer[packings][most_block_groups][most_outer_rows];
  std::size_t outer_rows[most_block_groups];  // The largest block for each number of groups.

  /// Sums each run of lanes / 2^index entries of `in` into one of `count` entries of `out`.
  void (*fold[packings])(T* out, const T* in, std::size_t count);

  StreamKernels<T> streams;

  /// Runs independent multiply-adds and returns the number of floating-point operations.
  double (*peak)(std::size_t rounds);
};

struct KernelSets {
  KernelSet<float> floats;
  KernelSet<double> doubles;
  StripKernels strips;
};

namespace baseline {
const KernelSets& kernel_sets();
}
namespace avx2 {
const KernelSets& kernel_sets();
}
namespace avx512 {
const KernelSets& kernel_sets();
}

}  // namespace sympnet::detail
