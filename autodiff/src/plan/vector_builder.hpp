#pragma once

#include "program/builder.hpp"

namespace sympnet::detail {

/// How the kernels that will run a program hold sums of outer products.
struct OuterShape {
  std::size_t most_packing, block_groups;
  std::size_t unpacked_columns;  // Up to this many columns, or twice as many rows, stay unpacked.
};

/// Builds a program for the CPU's vector kernels: it adds the copies that each of them needs, and
/// lays totals out in the order that they visit.
class VectorBuilder final : public Builder {
 public:
  explicit VectorBuilder(OuterShape outer) : outer_(outer) {}

  Cells matvec(Cells matrix, Cells x) override;
  Cells matmul(const Cells& a, const Cells& b, std::size_t columns) override;
  Cells custom(std::shared_ptr<const Op> op, std::vector<Shape> shapes, CellLists inputs) override;
  Program finish() override;

 private:
  Cells add_map(Function function, CellLists operands) override;
  Cells add_sum(std::vector<Summand> terms, std::size_t size) override;

  /// `cells`, or a copy, as one run of the given kind; `dense` asks for a stride of 1.
  Cells as_run(const Cells& cells, bool per_sample, bool dense);

  Cells shared_matvec(Cells matrix, const Cells& x);
  Cells accumulate(std::vector<Summand> terms, std::size_t size);
  Cells accumulate_outer(std::vector<Summand> terms);

  OuterShape outer_;
};

/// Merges each addition, and each slope of an activation, with a product that only it reads, and
/// moves the factor of a sigmoid into the weights before it.
void fuse(Program& program);

}  // namespace sympnet::detail
