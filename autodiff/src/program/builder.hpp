#pragma once

#include "program/program.hpp"

namespace sympnet::detail {

/// How the kernels that will run a program hold sums of outer products.
struct OuterShape {
  std::size_t most_packing, block_groups;
  std::size_t unpacked_columns;  // Up to this many columns, or twice as many rows, stay unpacked.
};

/// What ops lower themselves to. Each method adds whatever copies its kernel needs.
class Builder {
 public:
  explicit Builder(OuterShape outer);

  Cells constant(std::span<const double> values);
  Cells map(Function function, CellLists operands);
  Cells outer(const Cells& a, const Cells& b);

  /// `matrix` is row-major, with as many columns as `x` has entries.
  Cells matvec(Cells matrix, Cells x);

  Cells sum_samples(const CellLists& terms);
  Cells custom(std::shared_ptr<const Op> op, std::vector<Shape> shapes, CellLists inputs);

  Cells input(std::size_t size, bool per_sample);
  void output(const Cells& cells, bool per_sample);

  bool per_sample(const Cells& cells) const;

  Program finish() { return std::move(program_); }

 private:
  /// One term of a sum over samples: a value, or the product of two.
  struct Summand {
    CellLists operands;
    bool outer = false;
    std::uint32_t position = 0;  // As of a Sink.
  };

  Cells add(Instruction instruction, std::size_t size);
  Cells copy(const Cells& cells, bool per_sample);

  /// `cells`, or a copy, as one run of the given kind; `dense` asks for a stride of 1.
  Cells as_run(const Cells& cells, bool per_sample, bool dense);

  Cells without_zeros(const Cells& a, const Cells& b);
  Cells shared_matvec(Cells matrix, const Cells& x);
  Cells accumulate(std::vector<Summand> terms, std::size_t size);
  Cells accumulate_outer(std::vector<Summand> terms);
  Cells add_total(std::vector<Summand> terms, std::size_t size, std::size_t packing);

  Program program_;
  OuterShape outer_;
  std::uint32_t arrays_ = 0;
};

}  // namespace sympnet::detail
