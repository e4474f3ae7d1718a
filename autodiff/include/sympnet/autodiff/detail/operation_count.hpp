#pragma once

#include <sympnet/autodiff/tape.hpp>

namespace sympnet::detail {

struct OperationCount {
  double operations = 0;  ///< For one sample, in multiply-adds; a transcendental counts as several.
  double nodes = 0;       ///< What a plan has to compile.
};

/// The work behind `value`, counted on its graph, so that it is the same on every machine.
OperationCount count_operations(const Var& value);

}  // namespace sympnet::detail
