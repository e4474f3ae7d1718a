#pragma once

#include "program/program.hpp"

namespace sympnet::detail {

/// What ops lower themselves to. A subclass shapes the instructions for whatever will run them.
class Builder {
 public:
  Builder();
  virtual ~Builder() = default;

  Cells constant(std::span<const double> values);
  Cells map(Function function, CellLists operands);
  Cells outer(const Cells& a, const Cells& b);

  /// `matrix` is row-major, with as many columns as `x` has entries.
  virtual Cells matvec(Cells matrix, Cells x) = 0;

  /// a·bᵀ, where both are row-major and have this many columns.
  virtual Cells matmul(const Cells& a, const Cells& b, std::size_t columns) = 0;

  Cells sum_samples(const CellLists& terms);
  virtual Cells custom(std::shared_ptr<const Op> op, std::vector<Shape> shapes,
                       CellLists inputs) = 0;

  Cells input(std::size_t size, bool per_sample);
  void output(const Cells& cells, bool per_sample);

  bool per_sample(const Cells& cells) const;

  /// Without the instructions that no output needs.
  virtual Program finish();

 protected:
  /// One term of a sum over samples: a value, or the product of two.
  struct Summand {
    CellLists operands;
    bool outer = false;
    std::uint32_t position = 0;  // As of a Sink.
  };

  virtual Cells add_map(Function function, CellLists operands) = 0;

  /// The terms are either all outer products of one shape, or none is.
  virtual Cells add_sum(std::vector<Summand> terms, std::size_t size) = 0;

  Cells add(Instruction instruction, std::size_t size);
  Cells copy(const Cells& cells, bool per_sample);
  Cells add_total(std::vector<Summand> terms, std::size_t size, std::size_t packing = 1);

  /// a + b or a·b, computing only the entries where neither is known to be zero.
  Cells without_zeros(Function function, const Cells& a, const Cells& b);

  Program program_;

 private:
  std::uint32_t arrays_ = 0;
};

}  // namespace sympnet::detail
