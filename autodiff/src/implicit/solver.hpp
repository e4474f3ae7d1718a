#pragma once

#include <mutex>
#include <sympnet/autodiff/implicit.hpp>
#include <sympnet/autodiff/plan.hpp>
#include <tuple>

#include "graph/loop_op.hpp"
#include "implicit/subgraph.hpp"

namespace sympnet::detail {

/// Iterates on one equation, with a plan of one iteration. Any number of threads may use it.
class Solver {
 public:
  Solver(Subgraph equation, Iteration how) : residual(std::move(equation)), method(how) {}

  /// The stages of a step and the models of a search mostly have the same equation. So this gives
  /// a recent solver of it if there is one, which is already compiled.
  static std::shared_ptr<const Solver> of(Subgraph equation, Iteration how);

  /// As LoopOp has them.
  std::vector<Var> next(const std::vector<Var>& inputs) const;
  int most_iterations() const { return method == Iteration::newton ? 25 : 200; }
  double operations() const;

  template <class T>
  void solve(const Batch<T>& batch) const;

  const Subgraph residual;
  const Iteration method;

 private:
  template <class T>
  struct Workspace {
    Plan<T> plan;
    std::vector<double> changes;  // The last of each sample, or −1 once it has ended.
  };
  template <class T>
  struct Pool {
    std::shared_ptr<const Lowered<T>> lowered;
    std::vector<std::unique_ptr<Workspace<T>>> idle;
  };

  std::vector<Var> inputs_on(Tape& tape, bool per_sample) const;
  bool has_samples() const;

  template <class T>
  std::unique_ptr<Workspace<T>> take_workspace() const;

  mutable std::mutex mutex_;  // Guards all below.
  mutable std::tuple<Pool<float>, Pool<double>> pools_;
  mutable double operations_ = 0;
};

}  // namespace sympnet::detail
