// Single steps of a model: within a recorded function, and as calls that take microseconds.

#include <sympnet/symplectic/detail/region_test.hpp>
#include <sympnet/symplectic/detail/step_length.hpp>
#include <sympnet/symplectic/step.hpp>

#include "binding.hpp"

namespace sympnet::python {
namespace {

/// Of the state, h, t0, the conditions with the inputs, and each parameter. It reads only what the
/// model takes.
Callee step_callee(const Model& given, double step, bool backward) {
  return {
      [model = std::make_shared<const Model>(given), step, backward](const std::vector<Var>& in) {
        StepOptions options{.step = step, .t0 = in.at(2), .backward = backward};
        if (detail::takes_any_step(*model)) options.h = in.at(1);
        const std::size_t conditions = model->dynamics.conditions.size();
        if (conditions > 0) options.conditions = slice(in.at(3), 0, conditions);
        if (!model->dynamics.inputs.empty())
          options.inputs = slice(in.at(3), conditions, in.at(3).size());
        const Weights w(std::vector(in.begin() + 4, in.end()), model->parameters());
        return record_step(*model, w, in.at(0), options);
      }};
}

std::size_t checked_parts(const Model& model, double step) {
  if (!detail::takes_any_step(model)) detail::require_step(model, step);
  return detail::step_parts(model, step);
}

class Calls {
 public:
  explicit Calls(const Model& model) : model_(model), compiled_(model), region_(model) {}

  /// The states, whether they are finite, the first outside the data's region, and warnings.
  auto rollout(const Array& x0, std::size_t steps, const PredictOptions& options) const {
    Array states = compiled_.rollout(x0, steps, options);
    const std::span<const double> all(states.data(), states.size());
    const bool finite = std::ranges::all_of(all, [](double x) { return std::isfinite(x); });
    std::optional<std::size_t> left;
    for (std::size_t k = 0; k <= steps && !left; ++k) {
      if (region_.is_outside(&all[k * x0.size()])) left = k;
    }
    return std::tuple(std::move(states), finite, left, condition_warnings(model_, options));
  }

  auto jacobian(const Array& states, const PredictOptions& options) const {
    Array matrices = compiled_.jacobian(states, options);
    return std::pair(std::move(matrices), condition_warnings(model_, options));
  }

 private:
  Model model_;
  CompiledModel compiled_;
  detail::RegionTest region_;
};

}  // namespace

void bind_steps(nb::module_& core) {
  core.def("step_callee", step_callee);
  core.def("step_parts", checked_parts);
  nb::class_<Calls>(core, "Calls")
      .def(nb::init<const Model&>())
      .def("rollout", &Calls::rollout, WithoutGil())
      .def("jacobian", &Calls::jacobian, WithoutGil());
}

}  // namespace sympnet::python
