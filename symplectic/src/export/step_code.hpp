#pragma once

#include <sympnet/autodiff/detail/c_source.hpp>
#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// The C statements of one step. They advance z[0], a state in the net's units, with z[1] as room,
/// and read the variables h, t, conditions and inputs as far as the model takes them.
struct StepCode {
  std::string statements;
  int result = 0;  ///< The row of z that holds the new state.
};

/// Defines in `source` the functions that they call.
StepCode step_code(const Model& model, bool backward, CSource& source);

/// The statements that write to y what is observed of x, both in the user's units.
std::string observation_code(const Model& model, CSource& source);

}  // namespace sympnet::detail
