#include "analysis/tangent_stepper.hpp"

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/operation_count.hpp>

#include "model/stepper.hpp"

namespace sympnet::detail {

TangentStepper::TangentStepper(const Subject& subject, std::size_t count)
    : subject_(subject),
      count_(count),
      size_(subject.region.size),
      scaling_(spelled_out(subject.model.scaling, size_)),
      map_(subject.model),
      plan_(compile()) {
  plan_.resize(count);
  std::ranges::fill(plan_.input(3), 1);
}

Plan<double> TangentStepper::compile() {
  constexpr double operation_seconds = 2.5e-10;
  const Model& model = subject_.model;
  Tape tape;
  const Var x = tape.sample_input({size_}), v = tape.sample_input({size_});
  const Var control = tape.sample_input({map_.control_size()});
  const Var y = map_.step(Weights(tape, model.parameters()), x, control);
  // Jᵀ·u is linear in u, so pulling v back through it gives J·v, whatever u is.
  const Var u = tape.sample_input({size_});
  const Var pushed = vjp(vjp(y, u, {x})[0], v, {u})[0];
  seconds_ = operation_seconds * count_operations(concat({y, pushed})).operations *
             static_cast<double>(step_parts(model, model.step));
  return {{x, v, control, u}, {y, pushed}};
}

void TangentStepper::advance(std::span<double> states, std::span<double> tangents,
                             std::span<const double> times, double step) {
  const std::size_t stride = plan_.stride(), parts = step_parts(subject_.model, step);
  const std::span<double> x = plan_.input(0), v = plan_.input(1);
  const std::vector<double>& units = subject_.region.units;
  for (std::size_t i = 0; i < count_ * size_; ++i) {
    const std::size_t n = i / size_, e = i % size_;
    x[e * stride + n] = (states[i] - scaling_.center[e]) / scaling_.scale[e];
    v[e * stride + n] = tangents[i] * units[e] / scaling_.scale[e];
  }
  std::vector<double> control(map_.control_size());
  for (std::size_t n = 0; n < count_; ++n) {
    map_.write_control(step / static_cast<double>(parts), times[n], subject_.conditions,
                       control.data());
    for (std::size_t e = 0; e < control.size(); ++e) plan_.input(2)[e * stride + n] = control[e];
  }
  for (std::size_t part = 0; part < parts; ++part) {
    plan_.run();
    std::ranges::copy(plan_.output(0), x.begin());
    std::ranges::copy(plan_.output(1), v.begin());
  }
  for (std::size_t i = 0; i < count_ * size_; ++i) {
    const std::size_t n = i / size_, e = i % size_;
    states[i] = x[e * stride + n] * scaling_.scale[e] + scaling_.center[e];
    tangents[i] = v[e * stride + n] * scaling_.scale[e] / units[e];
  }
}

}  // namespace sympnet::detail
