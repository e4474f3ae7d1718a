// Modules and Hamiltonians that are written in Python.

#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "binding.hpp"
#include "recorded_shear.hpp"

namespace sympnet::python {
namespace {

/// Tries each step as Python makes it, so that an error points to the user's line.
class Rehearsal {
 public:
  Shape add(const TraceStep& step) {
    const auto& [op, inputs, sizes, numbers, name] = step;
    const bool leaf = op == "argument" || op == "parameter";
    if (leaf || op == "broadcast") require_modest(sizes);
    const Var value = leaf ? tape_.input(sizes) : apply_step(step, values_, tape_);
    require_modest(value.shape());
    return values_.emplace_back(value).shape();
  }

 private:
  static void require_modest(const Shape& shape) {
    constexpr double most = 8 * limits::parameters;
    if (std::accumulate(shape.begin(), shape.end(), 1.0, std::multiplies<double>()) > most) {
      detail::fail("a value of shape {} is too large; the limit is {} entries for one state",
                   to_string(shape), most);
    }
  }

  Tape tape_;
  std::vector<Var> values_;
};

/// Any of the engine's threads may call this.
Definition ask_python(const std::string& name, const ModuleConfig& config) {
  const detail::FlushSubnormals usual_mode(false);
  const nb::gil_scoped_acquire locked;
  const nb::object define = nb::module_::import_("sympnet._modules").attr("define");
  return nb::cast<Definition>(
      define(name, config.d, to_string(config.side), config.width, config.sublayers, config.degree,
             config.activation, config.spread, std::map<std::string, double>(config.settings)));
}

Array integrate_trace(const Trace& hamiltonian, std::size_t d, const Array& starts, double step,
                      std::size_t steps, int order, std::size_t substeps, const StopFlag& stop) {
  const System system{d,
                      [&](const Var& p, const Var& q) {
                        return replay(hamiltonian, {p, q}, nullptr);
                      },
                      is_separable(hamiltonian)};
  return integrate(system, starts, step, steps, {order, substeps, &stop});
}

Array integrate_named(const std::string& name, const Array& starts, double step, std::size_t steps,
                      int order, std::size_t substeps, const StopFlag& stop) {
  return integrate(find_system(name), starts, step, steps, {order, substeps, &stop});
}

}  // namespace

void bind_recording(nb::module_& core) {
  nb::class_<Rehearsal>(core, "Rehearsal").def(nb::init<>()).def("add", &Rehearsal::add);
  core.attr("most_parameters") = limits::parameters;
  core.def("add_module_type", [](const std::string& name) { add_recorded_type(name, ask_python); });
  core.def("is_separable", is_separable);
  core.def("integrate_trace", integrate_trace, WithoutGil());
  core.def("integrate_named", integrate_named, WithoutGil());
}

}  // namespace sympnet::python
