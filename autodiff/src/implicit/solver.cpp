#include "implicit/solver.hpp"

#include <algorithm>
#include <list>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/autodiff/detail/operation_count.hpp>
#include <sympnet/autodiff/ops.hpp>

namespace sympnet::detail {

std::shared_ptr<const Solver> Solver::of(Subgraph equation, Iteration how) {
  constexpr std::size_t most_kept = 32;
  using Known = std::pair<std::string, std::shared_ptr<const Solver>>;
  static std::mutex mutex;
  static std::list<Known> recent;  // The latest first.
  std::string key = equation.key() + static_cast<char>(how);
  const std::lock_guard lock(mutex);
  if (const auto found = std::ranges::find(recent, key, &Known::first); found != recent.end()) {
    recent.splice(recent.begin(), recent, found);
  } else {
    recent.emplace_front(std::move(key), std::make_shared<const Solver>(std::move(equation), how));
    if (recent.size() > most_kept) recent.pop_back();
  }
  return recent.front().second;
}

std::vector<Var> Solver::next(const std::vector<Var>& inputs) const {
  const Var &y = inputs[0], r = residual(inputs);
  const Var moved =
      y - (method == Iteration::substitution
               ? r
               : reshape(eliminate(jacobian(r, y), reshape(r, {r.size(), 1})), y.shape()));
  return {moved, sum(abs(moved - y)) / (1 + sum(abs(moved)))};
}

bool Solver::has_samples() const {
  return std::ranges::any_of(residual.arguments(), &Subgraph::Argument::per_sample);
}

std::vector<Var> Solver::inputs_on(Tape& tape, bool per_sample) const {
  std::vector<Var> inputs;
  for (const Subgraph::Argument& argument : residual.arguments()) {
    const bool varies = inputs.empty() ? per_sample : argument.per_sample;
    inputs.push_back(varies ? tape.sample_input(argument.shape) : tape.input(argument.shape));
  }
  return inputs;
}

double Solver::operations() const {
  const std::lock_guard lock(mutex_);
  if (operations_ == 0) {
    Tape tape;
    const double usual_iterations = method == Iteration::newton ? 3 : 10;
    operations_ = usual_iterations * count_operations(next(inputs_on(tape, true))[0]).operations;
  }
  return operations_;
}

template <class T>
std::unique_ptr<Solver::Workspace<T>> Solver::take_workspace() const {
  const std::lock_guard lock(mutex_);
  auto& [lowered, idle] = std::get<Pool<T>>(pools_);
  if (!lowered) {
    Tape tape;
    const std::vector<Var> inputs = inputs_on(tape, has_samples());
    lowered = lower_plan<T>(inputs, next(inputs));
  }
  if (idle.empty()) return std::make_unique<Workspace<T>>(Workspace<T>{Plan<T>(*lowered, 1)});
  std::unique_ptr<Workspace<T>> workspace = std::move(idle.back());
  idle.pop_back();
  return workspace;
}

// A sample ends as soon as it has settled, so its result does not depend on the others.
template <class T>
void Solver::solve(const Batch<T>& batch) const {
  std::unique_ptr<Workspace<T>> workspace = take_workspace<T>();
  auto& [plan, changes] = *workspace;
  const bool sampled = has_samples();
  if (sampled) plan.resize(batch.count);
  const std::size_t stride = sampled ? plan.stride() : 1;
  for (std::size_t i = 0; i < batch.inputs.size(); ++i) {
    const auto [data, per_sample] = batch.inputs[i];
    const std::span<T> input = plan.input(i);
    if (!(i == 0 ? sampled : residual.arguments()[i].per_sample)) {
      std::copy_n(data, input.size(), input.data());
      continue;
    }
    for (std::size_t e = 0; e * stride < input.size(); ++e) {
      T* const row = &input[e * stride];
      per_sample ? std::copy_n(data + e * batch.pitch, batch.count, row)
                 : std::fill_n(row, batch.count, data[e]);
    }
  }

  const std::span<const T> next = plan.output(0), change = plan.output(1);
  changes.assign(batch.count, 0);
  std::size_t open = batch.count;
  for (int iteration = 1; open > 0; ++iteration) {
    plan.run();
    for (std::size_t n = 0; n < batch.count; ++n) {
      if (changes[n] < 0) continue;
      const bool settled = LoopOp::has_settled<T>(change[n], changes[n]);
      changes[n] = change[n];
      if (!settled && std::isfinite(change[n]) && iteration < most_iterations()) continue;
      for (std::size_t e = 0; e * stride < next.size(); ++e)
        batch.output[e * batch.pitch + n] = settled ? next[e * stride + n] : NAN;
      changes[n] = -1;
      --open;
    }
    std::copy_n(next.data(), next.size(), plan.input(0).data());
  }
  const std::lock_guard lock(mutex_);
  std::get<Pool<T>>(pools_).idle.push_back(std::move(workspace));
}

template void Solver::solve(const Batch<float>&) const;
template void Solver::solve(const Batch<double>&) const;

}  // namespace sympnet::detail
