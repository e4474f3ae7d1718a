#include "analysis/tangent_stepper.hpp"

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/operation_count.hpp>

#include "model/stepper.hpp"

namespace sympnet::detail {
namespace {

/// K = ∇H·(δp, δq), with the momenta (p, δp) and the positions (δq, q). Its motion is that of H
/// with the tangent, and the integrator's steps of it are exactly the derivatives of its steps of
/// H.
System tangent_system(const System& system) {
  return {2 * system.d, [system](const Var& momenta, const Var& positions) {
            const State upper = split(momenta), lower = split(positions);
            const auto energy = [&](const Var& x) { return record_energy(system, x); };
            return dot(grad(energy, join({upper.p, lower.q})), join({upper.q, lower.p}));
          }};
}

}  // namespace

TangentStepper::TangentStepper(const Subject& subject, std::size_t count)
    : subject_(subject),
      count_(count),
      size_(subject.region.size),
      scaling_(spelled_out(subject.model.scaling, size_)) {
  constexpr double operation_seconds = 2.5e-10, fields_per_substep = 50;
  const Model& model = subject.model;
  Tape tape;
  const Weights w(tape, model.parameters());
  const Var x = tape.sample_input({size_}), v = tape.sample_input({size_});
  if (const auto* hnn = std::get_if<Hnn>(&model.net)) {
    verlet_.emplace(tangent_system(hnn->system()), 4, count);
    seconds_ = operation_seconds * count_operations(vjp(hnn->field(w, x), v, {x})[0]).operations *
               fields_per_substep * hnn_substeps(model.step / scaling_.time);
    return;
  }
  const StepMap& map = map_.emplace(model);
  const Var control = tape.sample_input({map.control_size()});
  const Var y = map.step(w, x, control);
  // Jᵀ·u is linear in u, so pulling v back through it gives J·v, whatever u is.
  const Var u = tape.sample_input({size_});
  const Var pushed = vjp(vjp(y, u, {x})[0], v, {u})[0];
  Plan<double>& plan = plan_.emplace(std::vector{x, v, control, u}, std::vector{y, pushed});
  plan.resize(count);
  std::ranges::fill(plan.input(3), 1);
  seconds_ = operation_seconds * count_operations(concat({y, pushed})).operations;
}

void TangentStepper::advance(std::span<double> states, std::span<double> tangents,
                             std::span<const double> times, double step) {
  // Each as entries × states, with rows `stride` apart.
  const std::size_t d = size_ / 2, stride = plan_ ? plan_->stride() : count_;
  std::vector<double> both(plan_ ? 0 : 2 * size_ * count_);
  const auto row = [&](std::size_t e, bool tangent) {
    return (plan_ ? e : tangent ? d + e : e < d ? e : size_ + e) * stride;
  };
  double* const x = plan_ ? plan_->input(0).data() : both.data();
  double* const v = plan_ ? plan_->input(1).data() : both.data();
  const std::vector<double>& units = subject_.region.units;
  for (std::size_t i = 0; i < count_ * size_; ++i) {
    const std::size_t n = i / size_, e = i % size_;
    x[row(e, false) + n] = (states[i] - scaling_.center[e]) / scaling_.scale[e];
    v[row(e, true) + n] = tangents[i] * units[e] / scaling_.scale[e];
  }
  if (plan_ && map_) {
    std::vector<double> control(map_->control_size());
    for (std::size_t n = 0; n < count_; ++n) {
      map_->write_control(step, times[n], subject_.conditions, control.data());
      for (std::size_t e = 0; e < control.size(); ++e) plan_->input(2)[e * stride + n] = control[e];
    }
    plan_->run();
  } else if (verlet_) {
    const double substeps = hnn_substeps(step / scaling_.time);
    const std::vector<double> h(count_, step / scaling_.time / substeps);
    for (long k = 0; k < std::lround(substeps); ++k) verlet_->step(both, h);
  }
  const double* const y = plan_ ? plan_->output(0).data() : x;
  const double* const pushed = plan_ ? plan_->output(1).data() : v;
  for (std::size_t i = 0; i < count_ * size_; ++i) {
    const std::size_t n = i / size_, e = i % size_;
    states[i] = y[row(e, false) + n] * scaling_.scale[e] + scaling_.center[e];
    tangents[i] = pushed[row(e, true) + n] * scaling_.scale[e] / units[e];
  }
}

}  // namespace sympnet::detail
