#pragma once

// The form between a tape and all that runs it: a list of instructions, each making one flat value.
// An operand lists where each of its entries lies, so slices, transposes and broadcasts are
// bookkeeping at compile time and no work at run time.

#include <deque>
#include <optional>
#include <sympnet/autodiff/op.hpp>

#include "program/cells.hpp"
#include "program/kernel_set.hpp"

namespace sympnet::detail {

using ValueIds = SmallVector<ValueId, 6>;

/// The value that holds the number of samples.
inline constexpr ValueId sample_count_value = 1;

/// The value that holds 1, −1 and −0, with which any small step becomes a multiply-add.
inline constexpr ValueId units_value = 2;

/// After those it holds −1/ln 2.
inline constexpr Cell sigmoid_factor{units_value, 3};

enum class Kind : std::uint8_t {
  constant,
  input,
  sample_count,
  map,     // function(operands…)
  matvec,  // operands[0]·operands[1] + operands[2], and then function(that, operands[3]), as given
  custom,  // op(operands…), one sample at a time
  total,   // A sum over samples, made by the `accumulate` instructions that name it.
  accumulate,  // Adds operands[0], or its product with operands[1], to `target`.
  store,       // Writes operands[0] to the per-sample output array `target`.
  // Only printed code has loops. What lies between these two repeats.
  iterate,  // The unknown y, which starts as operands[0].
  settle,   // Sets y, which is operands[0], to operands[1], and judges the change operands[2] as a
            // LoopOp does. Gives 1 once y has settled, or NaN after `target` rounds.
};

/// Kept small, since a program may have millions.
struct Instruction {
  Kind kind = Kind::constant;
  Function function = Function::copy;
  bool per_sample : 1 = false;
  bool fixed : 1 = false;       // Depends on no input, so it is computed once.
  bool outer : 1 = false;       // A product of each entry of operands[0] with each of operands[1].
  bool along_rows : 1 = false;  // Of a shared matvec: vectors run along rows, not columns.
  std::uint8_t packing = 1;     // Of an outer total: sums to a vector.
  std::uint32_t size = 0;
  std::uint32_t stage = 0;  // How many sums over samples lie, one after another, before it.
  /// Of accumulate and store. For an input its array, and for a constant or a user's op its place
  /// in the program's list of those. In printed code a matvec takes several vectors, one after
  /// another, and this is the length of each.
  std::uint32_t target = 0;
  PackedLists operands;
};

/// An accumulate or a store.
struct Sink {
  ValueId id;
  std::uint32_t position;  // Orders the sinks by when their operands become ready.
};

struct CustomOp {
  std::shared_ptr<const Op> op;
  std::vector<Shape> shapes;  // Of its inputs.
};

struct Program {
  std::deque<Instruction> instructions;
  std::vector<double> constants;
  std::vector<CustomOp> custom_ops;
  std::vector<Sink> sinks;
  std::vector<ValueId> inputs;
  std::vector<ValueId> outputs;  // A store, or a shared value that holds the output.
  bool counts_samples = false;

  Instruction& operator[](ValueId id) { return instructions[id]; }
  const Instruction& operator[](ValueId id) const { return instructions[id]; }
  ValueId size() const { return instructions.size(); }
};

/// Cells of one value at equal distances.
struct Run {
  Cell first;
  std::ptrdiff_t stride = 0;
  std::size_t length = 0;
};

/// The longest run that starts `cells`. A `dense` one has a stride of 0 or 1.
Run leading_run(CellView cells, bool dense);

/// Whether `cells` break into too many dense runs for vector code.
bool is_scattered(CellView cells);

/// The strides between rows and between columns, if the row-major matrix `cells` has any.
std::optional<std::pair<std::ptrdiff_t, std::ptrdiff_t>> matrix_strides(CellView cells,
                                                                        std::size_t columns);

Cells cells_of(ValueId value, std::size_t size);
Cells transposed(CellView cells, std::size_t rows, std::size_t columns);

/// The value that `cells` list from start to end, if they do.
std::optional<ValueId> whole_value(const Program& program, CellView cells);

/// The values that an instruction reads, in order, each once.
ValueIds values_read(const Instruction& instruction);

/// Which instructions the outputs need.
std::vector<bool> live_instructions(const Program& program);

/// Removes the rest, but for the inputs and the values that every program starts with.
void drop_dead(Program& program);

/// Splits `count` into the fewest blocks of at most `most`, as even as can be, and calls
/// body(first, block size, number of blocks) for each of the one or two sizes.
template <class Body>
void for_even_blocks(std::size_t count, std::size_t most, Body body) {
  const std::size_t blocks = (count + most - 1) / most;
  const std::size_t size = count / blocks;
  const std::size_t larger = count % blocks;
  if (larger > 0) body(0, size + 1, larger);
  body(larger * (size + 1), size, blocks - larger);
}

/// Calls body(first, size) for each of those blocks.
template <class Body>
void for_each_even_block(std::size_t count, std::size_t most, Body body) {
  for_even_blocks(count, most, [&](std::size_t first, std::size_t size, std::size_t blocks) {
    for (std::size_t i = 0; i < blocks; ++i) body(first + i * size, size);
  });
}

}  // namespace sympnet::detail
