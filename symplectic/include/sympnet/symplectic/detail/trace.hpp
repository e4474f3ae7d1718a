#pragma once

// A function that Python has recorded, as plain data. Model files hold it, so the names of its ops
// must stay.

#include <span>
#include <string>
#include <sympnet/nn/parameters.hpp>
#include <tuple>
#include <vector>

namespace sympnet::detail {

/// An op, the earlier steps that it reads, its shape or axes, its numbers, and a name.
///
/// The leaves are "argument" (the one number says which), "constant" (the numbers are its entries)
/// and "parameter" (a deviation, and then the mean of each entry). A derivative or an implicit
/// equation reads a "fresh" step, and what was recorded from it.
using TraceStep =
    std::tuple<std::string, std::vector<std::size_t>, Shape, std::vector<double>, std::string>;

/// Its last step is the result.
using Trace = std::vector<TraceStep>;

/// A step "call" records the one of these that its number names, and has the shape of its result.
using Callees = std::vector<std::function<Var(const std::vector<Var>&)>>;

/// Tries steps one by one, so that a bad one is refused before any memory is spent on it.
class Rehearsal {
 public:
  /// Returns the shape of the step's value.
  Shape add(const TraceStep& step);

 private:
  Tape tape_;
  std::vector<Var> values_;
};

/// The value of every step. `w` may be null if there are no parameters.
std::vector<Var> replay(const Trace& trace, const std::vector<Var>& arguments, const Weights* w,
                        const Callees& callees = {});

/// Whether it has one argument, and acts on each entry of that alone, whatever its shape.
bool is_elementwise(const Trace& trace);

/// Whether the result is plainly a sum of functions of one argument each.
bool is_separable(const Trace& trace);

}  // namespace sympnet::detail
