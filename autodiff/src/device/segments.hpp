#pragma once

#include "program/program.hpp"

namespace sympnet::detail {

/// Some narrow instructions and the wide ones after them: about one layer of a net.
using Segment = std::vector<ValueId>;

/// What one sample does in this stage, up to its accumulates. It appends copies of the instructions
/// to the program, in which a wide value that is cheap is computed again by each segment that reads
/// it: a GPU does dozens of operations in the time that it takes to fetch one number from memory.
std::vector<Segment> sweep_segments(Program& program, std::uint32_t stage);

}  // namespace sympnet::detail
