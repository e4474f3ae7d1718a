#pragma once

#include <functional>
#include <memory>
#include <sympnet/autodiff/tape.hpp>
#include <vector>

namespace sympnet {

/// A function of arrays that is recorded and compiled at its first call, and then only replayed.
/// Threads may share it, and copies share what is compiled.
class CompiledFunction {
 public:
  using Body = std::function<std::vector<Var>(const std::vector<Var>& arguments)>;

  /// `body` is kept, and is recorded once for each way in which arguments are batched.
  CompiledFunction(std::vector<Shape> arguments, Body body);

  /// An argument with one more axis, the first, is a batch. Each result then has that axis too,
  /// except those that are `summed` over it.
  std::vector<Array> operator()(const std::vector<Array>& arguments,
                                const std::vector<bool>& summed = {}) const;

 private:
  class Impl;
  std::shared_ptr<Impl> impl_;
};

}  // namespace sympnet
