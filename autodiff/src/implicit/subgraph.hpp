#pragma once

#include <string>

#include "ops/builtin.hpp"

namespace sympnet::detail {

/// The part of a tape between an unknown and a result, as a function that any tape can record. Its
/// arguments are the unknown and then the values that it reads and that do not depend on that.
class Subgraph {
 public:
  /// Appends those values to `arguments`, which holds the unknown.
  Subgraph(const Var& result, std::vector<Var>& arguments);

  Var operator()(const std::vector<Var>& arguments) const;

  struct Argument {
    Shape shape;
    bool per_sample;
  };
  const std::vector<Argument>& arguments() const { return arguments_; }

  /// Equal only for subgraphs that compute the same, as long as both exist.
  std::string key() const;

 private:
  struct Step {
    const Op* op = nullptr;  // Null for a constant.
    const BuiltinOp* builtin = nullptr;
    std::shared_ptr<const Op> owner;  // Null for an op that is never destroyed.
    std::vector<std::size_t> inputs;  // Places among the arguments, and then the steps.
    Shape shape;
    std::vector<double> data;
  };

  std::vector<Argument> arguments_;
  std::vector<Step> steps_;
  std::size_t result_ = 0;
};

}  // namespace sympnet::detail
