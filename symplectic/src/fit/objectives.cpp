// The losses that a fit minimises, all in the net's units.

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "fit/reversible.hpp"
#include "fit/setup.hpp"
#include "fit/windows.hpp"
#include "model/stepper.hpp"

namespace sympnet {
namespace {

using detail::fail;
using detail::Window;

Array scaled_states(const Scaling& scaling, std::span<const Window> windows, std::size_t k) {
  Array states = zeros({windows.size(), scaling.scale.size()});
  double* out = states.data();
  for (const Window& window : windows) {
    for (std::size_t e = 0; e < scaling.scale.size(); ++e) {
      *out++ = (window.state(k)[e] - scaling.center[e]) / scaling.scale[e];
    }
  }
  return states;
}

Array scaled_steps(const Model& model, const Dataset& dataset, std::span<const Window> windows,
                   std::size_t k) {
  const double even = dataset.sampling == Sampling::map ? model.step : dataset.step;
  const bool uneven = dataset.sampling == Sampling::variable_step;
  Array steps = zeros({windows.size()});
  for (std::size_t n = 0; n < windows.size(); ++n) {
    steps.data()[n] = (uneven ? windows[n].step(k, even) : even) / model.scaling.time;
  }
  return steps;
}

Objective field_objective(const Model& model, Array states, Array velocities) {
  if (const auto* hnn = std::get_if<Hnn>(&model.net)) {
    return least_squares(
        [net = *hnn](const Weights& w, const std::vector<Var>& sample) {
          return net.field(w, sample[0]) - sample[1];
        },
        {std::move(states), std::move(velocities)});
  }
  // uᵀ·∂ψ/∂h is linear in u, so its gradient by u is ∂ψ/∂h: two sweeps instead of 2d.
  Array steps = zeros({states.shape(0)});
  return least_squares(
      [net = std::get<SympNet>(model.net)](const Weights& w, const std::vector<Var>& sample) {
        const Var h = detail::fresh(sample[2]);
        const Var next = net.forward(w, sample[0], h);
        return grad([&](const Var& u) { return vjp(next, u, {h})[0]; }, sample[1]) - sample[1];
      },
      {std::move(states), std::move(velocities), std::move(steps)});
}

/// (y − x)/h against the field at (x + y)/2.
Objective midpoint_objective(const Model& model, Array x, Array y, const Array& steps) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double before = x.data()[i], after = y.data()[i];
    x.data()[i] = (before + after) / 2;
    y.data()[i] = (after - before) / steps.data()[i / x.shape(1)];
  }
  return field_objective(model, std::move(x), std::move(y));
}

/// The backward pass reads its own copy of the steps and targets. A plan would otherwise keep
/// them from the forward pass on, in memory that grows with the rollout.
void make_reversible(Objective& objective, const SympNet& net, bool variable_step) {
  const std::size_t steps = objective.residuals.steps;
  objective.data.reserve(4 * steps + 1);
  for (std::size_t i = 1; i <= 2 * steps; ++i) objective.data.push_back(objective.data[i]);
  objective.loss = [net, steps, variable_step, plain = std::move(objective.loss)](
                       const Weights& w, const std::vector<Var>& sample) {
    const Var value = plain(w, sample);
    const std::span<const Var> copy = std::span(sample).subspan(2 * steps);
    const Var one = value.tape().constant(1);
    Var end = sample[0];  // The plan merges this chain with the one inside `value`.
    std::vector<Var> h;
    for (std::size_t k = 0; k < steps; ++k) {
      end = net.forward(w, end, variable_step ? sample[2 * k + 1] : one);
      h.push_back(variable_step ? copy[2 * k + 1] : one);
    }
    Var total = value.tape().constant(0);
    detail::record_reversibly(net, w, sample[0], end, h, [&](std::size_t k, const Var& state) {
      total += mse(state, copy[2 * k + 2]);
    });
    return detail::with_gradient_of(value, total * (1.0 / static_cast<double>(steps)));
  };
}

void require_plain_stage(const Stage& stage, const char* what) {
  if (stage.rollout != 1) fail("{} cannot train on rollouts of {} steps", what, stage.rollout);
  if (stage.reversible) fail("{} has no reversible backward pass", what);
}

}  // namespace

Objective make_objective(const Model& model, const Dataset& dataset, const Stage& stage) {
  validate(model);
  detail::require_compatible(model, dataset);
  const std::size_t longest = detail::longest_steps(dataset);
  if (stage.rollout == 0 || stage.rollout > longest) {
    fail("the rollout is {} steps, but must be from 1 to the {} of the longest trajectory",
         stage.rollout, longest);
  }
  const std::vector<Window> windows = detail::windows_of(dataset, stage.rollout, stage.samples);
  if (windows.size() * stage.rollout > limits::rollout_values / (2 * model.d())) {
    fail("{} rollouts of {} steps hold more than the limit of {} numbers; use fewer samples",
         windows.size(), stage.rollout, limits::rollout_values);
  }
  const Scaling scaling = detail::spelled_out(model.scaling, model.d());
  Array starts = scaled_states(scaling, windows, 0);
  std::vector<Array> steps, targets;
  for (std::size_t k = 0; k < stage.rollout; ++k) {
    steps.push_back(scaled_steps(model, dataset, windows, k));
    targets.push_back(scaled_states(scaling, windows, k + 1));
  }
  if (std::holds_alternative<Hnn>(model.net)) {
    require_plain_stage(stage, "an S-HNN");
    return midpoint_objective(model, std::move(starts), std::move(targets[0]), steps[0]);
  }
  const auto& net = std::get<SympNet>(model.net);
  const bool variable_step = model.sampling == Sampling::variable_step;
  Objective objective = rollout_least_squares(
      [net, variable_step](const Weights& w, const Var& x, const Var& h) {
        return net.forward(w, x, variable_step ? h : Var());
      },
      std::move(starts), std::move(steps), std::move(targets));
  if (stage.reversible) make_reversible(objective, net, variable_step);
  return objective;
}

Objective detail::make_objective(const Model& model, const DerivativeData& data,
                                 const Stage& stage) {
  require_plain_stage(stage, "a fit to derivatives");
  const std::size_t total = data.states.shape(0), size = data.states.shape(1);
  if (size != 2 * model.d()) {
    fail("the model takes states of {} entries, but the data have {}", 2 * model.d(), size);
  }
  if (!takes_any_step(model)) fail("derivatives can train only a model whose step is variable");
  const Scaling scaling = spelled_out(model.scaling, model.d());
  const std::size_t count = stage.samples == 0 ? total : std::min(stage.samples, total);
  Array states = zeros({count, size}), velocities = states;
  for (std::size_t i = 0; i < states.size(); ++i) {
    const std::size_t e = i % size, from = i / size * total / count * size + e;
    states.data()[i] = (data.states.data()[from] - scaling.center[e]) / scaling.scale[e];
    velocities.data()[i] = data.derivatives.data()[from] * scaling.time / scaling.scale[e];
  }
  return field_objective(model, std::move(states), std::move(velocities));
}

}  // namespace sympnet
