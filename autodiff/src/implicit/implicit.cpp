#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/autodiff/ops.hpp>

#include "implicit/solver.hpp"

namespace sympnet {
namespace detail {
namespace {

/// From a guess and the θ that the residual r reads, the y with r(y, θ) = 0.
class ImplicitSolution : public KernelOp<ImplicitSolution, LoopOp> {
 public:
  explicit ImplicitSolution(std::shared_ptr<const Solver> solver) : solver_(std::move(solver)) {}

  std::string name() const override { return "solve_implicit"; }
  Shape shape(std::span<const Shape> inputs) const override { return inputs[0]; }

  std::vector<Var> next(const std::vector<Var>& inputs) const override {
    return solver_->next(inputs);
  }
  int most_iterations() const override { return solver_->most_iterations(); }
  double operations() const override { return solver_->operations(); }
  void evaluate_batch(const Batch<float>& batch) const override { solver_->solve(batch); }
  void evaluate_batch(const Batch<double>& batch) const override { solver_->solve(batch); }

  template <class T>
  void kernel(const Operands<T>& operands) const {
    std::vector<typename Batch<T>::Input> inputs;
    for (const std::span<const T> input : operands.inputs) inputs.push_back({input.data(), false});
    solver_->solve(Batch<T>{inputs, operands.output.data(), 1, 1});
  }

  /// The adjoint of θ is −λᵀ·∂r/∂θ, where (∂r/∂y)ᵀ·λ is the adjoint of y.
  Var pull_back(const Pullback& at, std::size_t input) const override {
    if (input == 0) return {};
    const std::lock_guard lock(mutex_);
    Graph& graph = Graph::of(at.output);
    if (last_.graph.lock().get() != &graph || Graph::id(last_.output) != Graph::id(at.output))
      last_ = linearized(graph, at);
    if (!last_.adjoint || Graph::id(last_.adjoint) != Graph::id(at.adjoint)) {
      last_.adjoint = at.adjoint;
      last_.pulled = vjp(last_.residual, -multiplier(at.adjoint),
                         {last_.arguments.begin() + 1, last_.arguments.end()});
    }
    return last_.pulled[input - 1];
  }

 private:
  /// What the rules for all inputs and adjoints share, and so is recorded once.
  struct Linearization {
    std::weak_ptr<Graph> graph;
    Var output;
    std::vector<Var> arguments;
    Var residual, inverse;  // The second is that of ∂r/∂y, under Newton's method.
    Var adjoint;
    std::vector<Var> pulled;
  };

  Linearization linearized(Graph& graph, const Pullback& at) const {
    Linearization result{graph.weak_from_this(), at.output, at.inputs};
    result.arguments[0] = at.output;
    for (Var& argument : result.arguments) argument = fresh(argument);
    result.residual = solver_->residual(result.arguments);
    if (solver_->method == Iteration::substitution) return result;
    result.inverse = inv(jacobian(result.residual, result.arguments[0]));
    return result;
  }

  Var multiplier(const Var& adjoint) const {
    if (last_.inverse) return matmul(adjoint, last_.inverse);
    const auto miss = [&](const Var& lambda) {
      return vjp(last_.residual, lambda, {last_.arguments[0]})[0] - adjoint;
    };
    return solve_implicit(adjoint, miss, Iteration::substitution);
  }

  std::shared_ptr<const Solver> solver_;
  mutable std::mutex mutex_;
  mutable Linearization last_;
};

}  // namespace
}  // namespace detail

Var detail::solve_for(const Var& unknown, const Var& residual, Iteration method) {
  constexpr std::size_t most_for_newton = 128;
  if (unknown.shape().size() != 1 || unknown.size() == 0)
    fail("solve_implicit: the guess has shape {}, but must be a vector",
         to_string(unknown.shape()));
  if (residual.shape() != unknown.shape()) {
    fail("solve_implicit: the residual has shape {}, but the guess {}", to_string(residual.shape()),
         to_string(unknown.shape()));
  }
  if (method == Iteration::newton && unknown.size() > most_for_newton) {
    fail("solve_implicit: Newton's method takes up to {} unknowns, not {}; use substitution",
         most_for_newton, unknown.size());
  }
  std::vector<Var> inputs{unknown};
  Subgraph equation(residual, inputs);
  return record(std::make_shared<ImplicitSolution>(Solver::of(std::move(equation), method)),
                inputs);
}

Var solve_implicit(const Var& guess, const std::function<Var(const Var&)>& residual,
                   Iteration method) {
  const Var unknown = detail::fresh(guess);
  return detail::solve_for(unknown, residual(unknown), method);
}

}  // namespace sympnet
