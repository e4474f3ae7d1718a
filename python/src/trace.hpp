#pragma once

// A function that Python has recorded, as plain data. Any thread replays it without the GIL.

#include <span>
#include <string>
#include <sympnet/nn/parameters.hpp>
#include <tuple>
#include <vector>

namespace sympnet::python {

/// An op, the earlier steps that it reads, its shape or axes, its numbers, and a name.
///
/// The leaves are "argument" (the one number says which), "constant" (the numbers are its entries)
/// and "parameter" (a deviation, and then the mean of each entry).
using TraceStep =
    std::tuple<std::string, std::vector<std::size_t>, Shape, std::vector<double>, std::string>;

/// Its last step is the result.
using Trace = std::vector<TraceStep>;

/// Records a step that is neither an argument nor a parameter. `values` are of the earlier ones.
Var apply_step(const TraceStep& step, const std::vector<Var>& values, Tape& tape);

/// `w` may be null if there are no parameters.
Var replay(const Trace& trace, const std::vector<Var>& arguments, const Weights* w);

/// Whether the result is plainly a sum of functions of one argument each.
bool is_separable(const Trace& trace);

}  // namespace sympnet::python
