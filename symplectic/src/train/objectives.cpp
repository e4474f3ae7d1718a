// The losses that a fit minimises, all in the net's units.

#include "train/objectives.hpp"
#include "evaluate/observer.hpp"

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/nn/detail/sum_of_squares.hpp>
#include <sympnet/nn/detail/trainer.hpp>
#include <sympnet/symplectic/detail/recorded_activation.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "data/turns.hpp"
#include "model/stepper.hpp"
#include "train/reversible.hpp"

namespace sympnet {
namespace {

using detail::fail;
using detail::Window;

using SharedMap = std::shared_ptr<const detail::StepMap>;

/// The controls of each step, with `extra` zeros after each. A lone number is a scalar.
std::vector<Array> controls_of(const detail::StepMap& map, const Dataset& dataset,
                               std::span<const Window> windows, std::size_t extra) {
  const std::size_t size = map.control_size() + extra;
  std::vector controls(windows[0].steps,
                       size == 1 ? zeros({windows.size()}) : zeros({windows.size(), size}));
  for (std::size_t k = 0; k < controls.size(); ++k) {
    for (std::size_t n = 0; n < windows.size(); ++n) {
      map.write_control(detail::step_length(map.model(), dataset, windows[n], k),
                        windows[n].time(k), windows[n].conditions(), controls[k].data() + n * size,
                        windows[n].inputs(), windows[n].row(k));
    }
  }
  return controls;
}

Objective windows_objective(const Model& model, std::span<const Window> windows,
                            std::vector<Array> controls, StepFunction step,
                            const std::string& loss = "mse") {
  const Scaling scaling = detail::spelled_out(model.scaling, model.state_size());
  std::vector<Array> targets;
  for (std::size_t k = 1; k <= controls.size(); ++k)
    targets.push_back(scaled_states(scaling, windows, k));
  Array starts = scaled_states(scaling, windows, 0);
  if (loss == "mse")
    return rollout_least_squares(std::move(step), std::move(starts), std::move(controls),
                                 std::move(targets));
  return rollout_objective(std::move(step), find_loss(loss), std::move(starts), std::move(controls),
                           std::move(targets));
}

/// The sample is a state, its velocity, and a step of 0.
Var predicted_velocity(const Model& model, const Weights& w, const std::vector<Var>& sample) {
  if (const HamiltonianFlow* flow = detail::lone_flow(model))
    return flow->field(w.scope("0"), sample[0]);
  // uᵀ·∂ψ/∂h is linear in u, so its gradient by u is ∂ψ/∂h: two sweeps instead of 2d.
  const Var h = detail::fresh(sample[2]);
  const Var next = model.net.forward(w, sample[0], h);
  return grad([&](const Var& u) { return vjp(next, u, {h})[0]; }, sample[1]);
}

Objective field_objective(const Model& model, Array states, Array velocities,
                          const std::string& loss) {
  std::vector data{std::move(states), std::move(velocities)};
  if (detail::lone_flow(model) == nullptr) data.push_back(zeros({data[0].shape(0)}));
  if (loss != "mse") {
    return {[model, of = find_loss(loss)](const Weights& w, const std::vector<Var>& sample) {
              return of(predicted_velocity(model, w, sample), sample[1]);
            },
            std::move(data)};
  }
  return least_squares(
      [model](const Weights& w, const std::vector<Var>& sample) {
        return predicted_velocity(model, w, sample) - sample[1];
      },
      std::move(data));
}

/// (y − x)/h against the field at (x + y)/2.
Objective midpoint_objective(const Model& model, const Dataset& dataset,
                             std::span<const Window> pairs, const std::string& loss) {
  const Scaling scaling = detail::spelled_out(model.scaling, model.state_size());
  Array x = scaled_states(scaling, pairs, 0), y = scaled_states(scaling, pairs, 1);
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double before = x.data()[i], after = y.data()[i];
    x.data()[i] = (before + after) / 2;
    y.data()[i] = (after - before) /
                  (detail::step_length(model, dataset, pairs[i / x.shape(1)], 0) / scaling.time);
  }
  return field_objective(model, std::move(x), std::move(y), loss);
}

/// The backward pass reads its own copy of the steps and targets. A plan would otherwise keep
/// them from the forward pass on, in memory that grows with the rollout.
void make_reversible(Objective& objective, const SharedMap& map, const Stage& stage) {
  const std::size_t steps = stage.rollout;
  objective.data.reserve(4 * steps + 1);
  for (std::size_t i = 1; i <= 2 * steps; ++i) objective.data.push_back(objective.data[i]);
  auto* const squares = objective.loss.target<detail::SumOfSquares>();
  SampleFunction& whole = squares != nullptr ? squares->mean_square : objective.loss;
  whole = [map, steps, plain = whole, loss = find_loss(stage.loss)](
              const Weights& w, const std::vector<Var>& sample) {
    const Var value = plain(w, sample);
    const std::span<const Var> copy = std::span(sample).subspan(2 * steps);
    Var end = sample[0];  // The plan merges this chain with the one inside `value`.
    std::vector<Var> controls;
    for (std::size_t k = 0; k < steps; ++k) {
      end = map->step(w, end, sample[2 * k + 1]);
      controls.push_back(copy[2 * k + 1]);
    }
    Var total = value.tape().constant(0);
    detail::record_reversibly(
        *map, w, sample[0], end, controls,
        [&](std::size_t k, const Var& state) { total += loss(state, copy[2 * k + 2]); });
    return detail::with_gradient_of(value, total * (1.0 / static_cast<double>(steps)));
  };
}

/// 1/√(1 + e/median e), for the sum e of the square errors of each window's rollout.
std::vector<double> cauchy_weights(const Model& model, const Dataset& dataset,
                                   std::span<const Window> windows,
                                   std::span<const double> scales) {
  constexpr double most = 1e6;  // Keeps a lost rollout's weight above 0.
  std::vector<double> errors(windows.size());
  detail::follow_windows(model, dataset, windows, [&](std::size_t i, std::size_t k, auto state) {
    errors[i] += std::fmin(std::pow(normalized_error(state, windows[i].state(k), scales), 2), most);
  });
  std::vector<double> sorted = errors;
  std::ranges::sort(sorted);
  const double median = sorted[sorted.size() / 2];
  for (double& e : errors) e = median > 0 ? 1 / std::sqrt(1 + e / median) : 1;
  return errors;
}

/// The state that is estimated there is little more than a guess.
bool has_blank(const Window& window) {
  for (std::size_t k = 0; window.record != nullptr && k <= window.steps; ++k) {
    if (std::ranges::any_of(window.readings(k), [](double x) { return std::isnan(x); }))
      return true;
  }
  return false;
}

void require_plain_stage(const Stage& stage, const char* what) {
  if (stage.rollout != 1) fail("{} cannot train on rollouts of {} steps", what, stage.rollout);
  if (stage.reversible) fail("{} has no reversible backward pass", what);
}

}  // namespace

void detail::validate(const Stage& stage) {
  validate(stage.train);
  find_loss(stage.loss);
  if (stage.train.optimizer == Optimizer::lm && stage.loss != Stage().loss)
    fail("lm minimises only the loss mse; use adam or lbfgs for {}", label_of(stage.loss));
}

Objective make_objective(const Model& model, const Dataset& dataset, const Stage& stage) {
  validate(model);
  detail::require_compatible(model, dataset);
  const std::size_t longest = detail::longest_steps(dataset);
  if (stage.rollout == 0 || stage.rollout > longest) {
    fail("the rollout is {} steps, but must be from 1 to the {} of the longest trajectory",
         stage.rollout, longest);
  }
  std::optional<Dataset> continuous;
  if (!model.dynamics.angles.empty())
    continuous = detail::unwrapped(dataset, model.dynamics.angles);
  std::vector<Window> windows =
      detail::windows_of(continuous ? *continuous : dataset, stage.rollout, stage.samples);
  if (!std::ranges::all_of(windows, has_blank)) std::erase_if(windows, has_blank);
  if (windows.size() * stage.rollout > limits::rollout_values / model.state_size()) {
    fail("{} rollouts of {} steps hold more than the limit of {} numbers; use fewer samples",
         windows.size(), stage.rollout, limits::rollout_values);
  }
  if (detail::lone_flow(model) != nullptr) {
    require_plain_stage(stage, "an S-HNN");
    return midpoint_objective(model, dataset, windows, stage.loss);
  }
  const SharedMap map = std::make_shared<detail::StepMap>(model);
  Objective objective = windows_objective(
      model, windows, controls_of(*map, dataset, windows, 0),
      [map](const Weights& w, const Var& x, const Var& control) {
        return map->step(w, x, control);
      },
      stage.loss);
  if (stage.reversible) make_reversible(objective, map, stage);
  return objective;
}

// A rollout carries its state times its weight, which is the last entry of each control.
Objective detail::robust_objective(const Model& model, const Dataset& dataset, const Stage& stage) {
  const SharedMap map = std::make_shared<StepMap>(model);
  const Dataset continuous = unwrapped(dataset, model.dynamics.angles);
  const std::vector<Window> windows = windows_of(continuous, stage.rollout, stage.samples);
  const Scaling scaling = spelled_out(model.scaling, model.state_size());
  const std::vector<double> weights = cauchy_weights(model, continuous, windows, scaling.scale);
  const std::size_t own = map->control_size();
  std::vector<Array> controls = controls_of(*map, dataset, windows, 1), states;
  for (Array& control : controls) {
    for (std::size_t n = 0; n < windows.size(); ++n) control(n, own) = weights[n];
  }
  for (std::size_t k = 0; k <= stage.rollout; ++k) {
    Array& state = states.emplace_back(scaled_states(scaling, windows, k));
    for (std::size_t i = 0; i < state.size(); ++i) state.data()[i] *= weights[i / state.shape(1)];
  }
  return rollout_least_squares(
      [map, own](const Weights& w, const Var& x, const Var& control) {
        return control[own] * map->step(w, x / control[own], slice(control, 0, own));
      },
      states[0], std::move(controls), {states.begin() + 1, states.end()});
}

Objective detail::make_objective(const Model& model, const DerivativeData& data,
                                 const Stage& stage) {
  require_plain_stage(stage, "a fit to derivatives");
  const std::size_t total = data.states.shape(0), size = data.states.shape(1);
  if (size != 2 * model.d()) {
    fail("the model takes states of {} entries, but the data have {}", 2 * model.d(), size);
  }
  if (!takes_any_step(model)) fail("derivatives can train only a model whose step is variable");
  if (has_frame(model))
    fail("derivatives cannot train a model with friction, conditions, a drive or a chart");
  const Scaling scaling = spelled_out(model.scaling, size);
  const std::size_t count = stage.samples == 0 ? total : std::min(stage.samples, total);
  Array states = zeros({count, size}), velocities = states;
  for (std::size_t i = 0; i < states.size(); ++i) {
    const std::size_t e = i % size, from = i / size * total / count * size + e;
    states.data()[i] = (data.states.data()[from] - scaling.center[e]) / scaling.scale[e];
    velocities.data()[i] = data.derivatives.data()[from] * scaling.time / scaling.scale[e];
  }
  return field_objective(model, std::move(states), std::move(velocities), stage.loss);
}

}  // namespace sympnet
