#include "model/maps.hpp"

#include <algorithm>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/finite_differences.hpp>
#include <sympnet/autodiff/plan.hpp>
#include <sympnet/nn/detail/linalg.hpp>

#include "model/stepper.hpp"

namespace sympnet::detail {
namespace {

struct FamilyRecording {
  const PlanOptions briefly{.generate_code = false};  // A check runs too few times to gain.
  Tape tape;
  Var x, arguments, y;
  std::unique_ptr<Plan<double>> forward, reverse;

  Array value(const Array& at, const Array& with) {
    if (!forward)
      forward = std::make_unique<Plan<double>>(std::vector{x, arguments}, std::vector{y}, briefly);
    return run(*forward, at, with);
  }

  Array pull_back(const Array& at, const Array& with, const Array& rows) {
    if (!reverse) {
      const Var seeds = tape.sample_input(y.shape());
      reverse = std::make_unique<Plan<double>>(std::vector{x, arguments, seeds}, vjp(y, seeds, {x}),
                                               briefly);
    }
    reverse->set(2, rows);
    return run(*reverse, at, with);
  }

  static Array run(Plan<double>& plan, const Array& at, const Array& with) {
    plan.set(0, at);
    plan.set(1, with);
    plan.run();
    return plan.get(0);
  }
};

}  // namespace

ArrayMap one_step(const Model& model, const PredictOptions& options) {
  const std::shared_ptr<Stepper> stepper = make_stepper(model, 1, options);
  return [stepper](Array x) {
    stepper->set(x.data(), x.size());
    stepper->advance();
    stepper->get(x.data(), x.size());
    return x;
  };
}

void require_state_shape(const Shape& shape, std::size_t size) {
  if (shape != Shape{size}) {
    fail("the map must give a state of {} entries, but gave shape {}", size, to_string(shape));
  }
}

// Sample i pulls back row i. So one reverse sweep, whatever d is, gives the whole Jacobian.
MapFamily recorded_family(const std::function<Var(const Var&, const Var&)>& map, std::size_t size,
                          std::size_t arguments) {
  const auto recording = std::make_shared<FamilyRecording>();
  recording->x = recording->tape.input({size});
  recording->arguments = recording->tape.input({arguments});
  recording->y = map(recording->x, recording->arguments);
  return [recording](const Array& with) -> SmoothMap {
    return {[=](const Array& x) { return recording->value(x, with); },
            [=](const Array& x, double) {
              return recording->pull_back(x, with, identity(recording->y.size()));
            },
            [=](const Array& x, const Array& rows) { return recording->pull_back(x, with, rows); }};
  };
}

SmoothMap recorded_map(const TapeMap& map, std::size_t size, std::size_t extra) {
  if (!map) fail("the map to check is empty");
  const auto checked = [&](const Var& x, const Var&) {
    Var y = map(x);
    require_state_shape(y.shape(), size);
    return y;
  };
  return recorded_family(checked, size + extra, 1)(zeros({1}));
}

SmoothMap differenced_map(const ArrayMap& map, const std::vector<double>& units,
                          std::size_t extra) {
  if (!map) fail("the map to check is empty");
  const std::size_t size = units.size();
  const auto value = [map, extra](const Array& x) {
    Array y = map(x);
    require_state_shape(shape_of(y), x.size() - extra);
    return y;
  };
  const auto jacobian = [value, units, size](Array x, double step) {
    for (std::size_t e = 0; e < size; ++e) x(e) /= units[e];
    const auto in_units = [&](Array z) {
      for (std::size_t e = 0; e < size; ++e) z(e) *= units[e];
      return value(z);
    };
    Array result = difference_jacobian(in_units, x, step);
    for (std::size_t i = 0; i < result.size(); ++i) result.data()[i] /= units[i % size];
    return result;
  };
  return {value, jacobian};
}

}  // namespace sympnet::detail
