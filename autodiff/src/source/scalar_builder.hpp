#pragma once

#include "graph/loop_op.hpp"
#include "program/builder.hpp"

namespace sympnet::detail {

/// Up to this many entries, printed code gives each a variable of its own instead of a loop.
inline constexpr std::size_t narrow_size = 16;

/// The number in `cell`, if that is a constant.
std::optional<double> number_in(const Program& program, Cell cell);

/// Builds a program to be printed as code for one sample. Constants fold, narrow values fall apart
/// into their entries, and an implicit equation becomes a loop. Throws Unsupported for a user's op.
class ScalarBuilder final : public Builder {
 public:
  Cells matvec(Cells matrix, Cells x) override;
  Cells matmul(const Cells& a, const Cells& b, std::size_t columns) override;
  Cells custom(std::shared_ptr<const Op> op, std::vector<Shape> shapes, CellLists inputs) override;

 private:
  using Numbers = std::vector<double>;

  Cells add_map(Function function, CellLists operands) override;
  Cells add_sum(std::vector<Summand> terms, std::size_t size) override;

  /// Those of each list, if all are constants.
  std::optional<std::vector<Numbers>> numbers_in(const CellLists& lists) const;
  bool all_equal(const Cells& cells, double number) const;

  std::optional<Cells> simplified(Function function, const CellLists& operands);
  Cells products(const Cells& matrix, const Cells& vectors, std::size_t columns);
  Cell dot(CellView a, CellView b);
  Cells loop(const LoopOp& op, const std::vector<Shape>& shapes, CellLists inputs);
};

/// The program of a result that reads only the per-sample `inputs` and constants.
Program lower_one_sample(const std::vector<Var>& inputs, const Var& result);

}  // namespace sympnet::detail
