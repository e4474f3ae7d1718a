// Functions that Python has recorded: compiled, or as the Hamiltonian of a simulation.

#include <sympnet/autodiff/compiled_function.hpp>
#include <sympnet/symplectic/integrate.hpp>

#include "binding.hpp"

namespace sympnet::python {
namespace {

using detail::is_separable;
using detail::Rehearsal;
using detail::Trace;

/// Its results are the values of these steps.
void compile_trace(CompiledFunction* self, Trace trace, const std::vector<Callee>& callees,
                   std::vector<Shape> arguments, std::vector<std::size_t> results) {
  new (self) CompiledFunction(
      std::move(arguments), [trace = std::move(trace), called = callees_of(callees),
                             results = std::move(results)](const std::vector<Var>& inputs) {
        const std::vector<Var> values = detail::replay(trace, inputs, nullptr, called);
        std::vector<Var> outputs;
        outputs.reserve(results.size());
        for (const std::size_t step : results) outputs.push_back(values.at(step));
        return outputs;
      });
}

Array integrate_trace(const Trace& hamiltonian, const std::vector<Callee>& callees, std::size_t d,
                      const Array& starts, double step, std::size_t steps, int order,
                      std::size_t substeps, const StopFlag& stop) {
  const System system{
      d,
      [&](const Var& p, const Var& q) {
        return detail::replay(hamiltonian, {p, q}, nullptr, callees_of(callees)).back();
      },
      is_separable(hamiltonian)};
  return integrate(system, starts, step, steps, {order, substeps, &stop});
}

Array integrate_named(const std::string& name, const Array& starts, double step, std::size_t steps,
                      int order, std::size_t substeps, const StopFlag& stop) {
  return integrate(find_system(name), starts, step, steps, {order, substeps, &stop});
}

}  // namespace

void bind_functions(nb::module_& core) {
  nb::class_<Rehearsal>(core, "Rehearsal").def(nb::init<>()).def("add", &Rehearsal::add);
  nb::class_<Callee>(core, "Callee");  // NOLINT(bugprone-unused-raii)
  nb::class_<CompiledFunction>(core, "Function")
      .def("__init__", compile_trace)
      .def("run", &CompiledFunction::operator(), WithoutGil());
  core.def("is_separable", is_separable);
  core.def("integrate_trace", integrate_trace, WithoutGil());
  core.def("integrate_named", integrate_named, WithoutGil());
}

}  // namespace sympnet::python
