#pragma once

#include "source/dialect.hpp"

namespace sympnet::detail {

/// Statements that are C99, OpenCL C and CUDA alike.
struct Printed {
  std::string text;
  std::size_t array_bytes;  // Of the arrays that they declare.
};

/// Prints, for one sample, instructions of a ScalarBuilder's program. `order` lists per-sample ones
/// other than inputs, each after those that it reads.
Printed print(const Program& program, std::span<const ValueId> order, Dialect& dialect);

/// Such an order of all of them.
std::vector<ValueId> per_sample_order(const Program& program);

}  // namespace sympnet::detail
