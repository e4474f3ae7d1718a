#include <mutex>
#include <sympnet/autodiff/compiled_function.hpp>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/step.hpp>

#include "dynamics/states.hpp"
#include "model/predict_setup.hpp"
#include "model/stepper.hpp"

namespace sympnet {
namespace {

/// From a state, a context (the step, t0 and the conditions) and a seed, to seedᵀ·J and the next
/// state. With the unit vectors as a batch of seeds, one sweep gives all of J, whatever d is.
CompiledFunction pulled_back_step(const Model& model, bool backward) {
  const std::size_t size = model.state_size(), conditions = model.dynamics.conditions.size();
  return {{{size}, {2 + conditions}, {size}}, [&model, backward](const std::vector<Var>& in) {
            const Var &x = in[0], &context = in[1];
            StepOptions options{.t0 = context[1], .backward = backward};
            if (detail::takes_any_step(model)) {
              options.step = 0;  // One part.
              options.h = context[0];
            }
            if (context.size() > 2) options.conditions = slice(context, 2, context.size());
            if (const std::size_t inputs = model.dynamics.inputs.size(); inputs > 0)
              options.inputs = x.tape().constant(zeros({inputs}));
            const Var y = record_step(model, Weights(x.tape(), model.parameters()), x, options);
            return std::vector{vjp(y, in[2], {x})[0], y};
          }};
}

}  // namespace

class CompiledModel::Impl {
 public:
  explicit Impl(Model given)
      : model(std::move(given)),
        pulled_back{pulled_back_step(model, false), pulled_back_step(model, true)} {}

  /// Whether it goes backward, whether it takes any step, and its precision.
  using StepperKind = std::tuple<bool, bool, Precision>;

  std::unique_ptr<detail::Stepper> take_stepper(const StepperKind& kind) {
    const std::lock_guard lock(mutex_);
    const auto [backward, any_step, precision] = kind;
    if (const auto idle = idle_.find(kind); idle != idle_.end())
      return std::move(idle_.extract(idle).mapped());
    return detail::make_stepper(
        model, 1, {any_step ? std::nullopt : std::optional(model.step), backward, precision});
  }

  void give_back(const StepperKind& kind, std::unique_ptr<detail::Stepper> stepper) {
    const std::lock_guard lock(mutex_);
    idle_.emplace(kind, std::move(stepper));
  }

  const Model model;
  const std::array<CompiledFunction, 2> pulled_back;  // Forward and backward.

 private:
  std::mutex mutex_;
  std::multimap<StepperKind, std::unique_ptr<detail::Stepper>> idle_;
};

CompiledModel::CompiledModel(const Model& model) {
  validate(model);
  impl_ = std::make_shared<Impl>(model);
}

Array CompiledModel::rollout(const Array& x0, std::size_t steps,
                             const PredictOptions& options) const {
  const Model& model = impl_->model;
  detail::count_starts(model, x0);
  if (x0.dimension() != 1)
    detail::fail("rollout: x0 has shape {}, not that of one state", to_string(shape_of(x0)));
  detail::require_finite_states(x0);
  const std::vector<double> conditions = detail::condition_values(model, options);
  const double t0 = detail::start_time(model, options);
  const double step = detail::with_settled_step(model, options).step.value_or(model.step);
  Array states = detail::rollout_storage(x0, steps);

  const Impl::StepperKind kind{options.backward, step != model.step, options.precision};
  std::unique_ptr<detail::Stepper> stepper = impl_->take_stepper(kind);
  if (step != model.step) stepper->set_steps({&step, 1});
  stepper->set_context(0, t0, conditions);
  stepper->set(x0.data(), x0.size());
  double* const later = std::copy_n(x0.data(), x0.size(), states.data());
  stepper->record(steps, later, 0);
  impl_->give_back(kind, std::move(stepper));
  detail::wrap_angles(model.dynamics.angles, {later, steps * x0.size()}, x0.size());
  return states;
}

Array CompiledModel::jacobian(const Array& states, const PredictOptions& options) const {
  const Model& model = impl_->model;
  detail::count_starts(model, states);
  detail::require_finite_states(states);
  std::vector<double> context = detail::condition_values(model, options);
  const double step = detail::with_settled_step(model, options).step.value_or(model.step);
  const std::size_t parts = detail::step_parts(model, step), size = model.state_size();
  context.insert(context.begin(),
                 {step / static_cast<double>(parts), detail::start_time(model, options)});

  const CompiledFunction& pulled_back = impl_->pulled_back.at(options.backward ? 1 : 0);
  std::vector arguments{zeros({size}), make_array({context.size()}, context),
                        detail::identity(size)};
  Shape shape = shape_of(states);
  shape.push_back(size);
  Array result = zeros(shape), whole;
  for (std::size_t first = 0; first < states.size(); first += size) {
    std::copy_n(states.data() + first, size, arguments[0].data());
    for (std::size_t part = 0; part < parts; ++part) {
      std::vector<Array> found = pulled_back(arguments);
      whole = part == 0 ? std::move(found[0]) : detail::product(found[0], whole);
      std::copy_n(found[1].data(), size, arguments[0].data());
    }
    std::copy_n(whole.data(), whole.size(), result.data() + first * size);
  }
  return result;
}

Array step_jacobian(const Model& model, const Array& states, const PredictOptions& options) {
  return CompiledModel(model).jacobian(states, options);
}

}  // namespace sympnet
