#pragma once

// What generated code is made from: operations on rows of a tile, with no registers yet.

#include <cstdint>
#include <vector>

namespace sympnet::detail {

/// The vectors of an x86 instruction set.
struct Target {
  std::size_t vector_bytes = 0;  // 32 for AVX2, 64 for AVX-512, and 0 to generate nothing.
  std::size_t entry_bytes = 0;

  bool avx512() const { return vector_bytes == 64; }
  bool single() const { return entry_bytes == 4; }
  std::size_t lanes() const { return vector_bytes / entry_bytes; }
  std::size_t registers() const { return avx512() ? 32 : 16; }
};

enum class Base : std::uint8_t {
  worker,
  shared,
  constants,
  spills,
  real_lanes,  // Set bits in the lanes of a tile's last vector that hold samples.
  kept_sums,   // Set bits, unless the tile starts the sums.
  arrays,      // The tile's part of a per-sample input or output. Only straight code has it.
  handover,    // Between the halves of a staggered loop. It lies behind the spills.
};

/// A row of vectors, or a scalar that stands in every lane. Distances are in bytes.
struct Place {
  Base base = Base::worker;
  bool scalar = false;
  std::int32_t offset = 0;
  std::int32_t stride = 0;          // From one turn of a loop to the next.
  std::uint8_t array = 0, row = 0;  // With Base::arrays.
};

/// The constants begin with a vector of set bits and one of zeros, each of this many bytes.
inline constexpr std::int32_t mask_bytes = 64;

enum class Opcode : std::uint8_t {
  read,  // The place. It costs nothing until it is used.
  // Of one operand.
  sqrt,
  fraction,  // a − round(a), with AVX-512.
  shift,     // The low bits of a as an exponent.
  swap,      // Byte i takes byte i ^ `number`.
  mask,      // a, with 0 in the lanes that hold no sample.
  write,     // place = a
  hold,      // Starts the carried value `number` at a.
  // Of two.
  add,
  multiply,
  bit_and,
  bit_xor,
  subtract,
  divide,
  minimum,  // b, if either is NaN.
  maximum,
  scale,      // a·2^b, with AVX-512.
  permute,    // The 32-bit words of b that a names.
  fill,       // a, with b in the lanes that hold no sample.
  carry,      // The carried value `number` += a·b.
  sum,        // place += a·b over the tile's vectors, or only a if `number` is 1.
  first_sum,  // The same, where nothing earlier in the sweep adds to the place.
  // Of three.
  multiply_add,       // c + a·b
  multiply_subtract,  // c − a·b
  // Of none.
  release,  // place = the carried value `number`
};

constexpr std::size_t operand_count(Opcode code) {
  if (code == Opcode::read || code == Opcode::release) return 0;
  return code < Opcode::add ? 1 : code < Opcode::multiply_add ? 2 : 3;
}

constexpr bool has_effect(Opcode code) {
  return code == Opcode::write || code == Opcode::hold || code == Opcode::release ||
         (code >= Opcode::carry && code <= Opcode::first_sum);
}

/// An operation, by its place in its list.
using OperationId = std::uint32_t;

struct Operation {
  Opcode code = Opcode::read;
  std::uint8_t number = 0;
  OperationId in[3] = {};
  Place place;
};

/// Straight code, or the body of a loop. It never writes what it reads, but for sums.
struct Routine {
  /// A sum over the turns of the loop, which stays in registers.
  struct Carried {
    Place start, result;
  };

  std::vector<Operation> body;
  std::size_t turns = 1;
  std::vector<Carried> carried;
  OperationId cut = 0;  // If not 0, a long chain starts here, on a value that the body computes.
  bool only_scalars = false;  // Every lane holds the same, so short vectors will do.
};

}  // namespace sympnet::detail
