#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/autodiff/plan.hpp>

#include "graph/graph.hpp"
#include "lower/lower.hpp"
#include "plan/dispatch.hpp"
#include "plan/runner.hpp"
#include "plan/vector_builder.hpp"

namespace sympnet {

using detail::fail;

template <class T>
struct detail::Lowered {
  struct Port {
    Shape shape;
    bool per_sample;
  };

  const KernelSet<T>& kernels;
  Program program;
  Schedule schedule;
  std::vector<Port> inputs, outputs;
};

template <class T>
std::shared_ptr<const detail::Lowered<T>> detail::lower_plan(const std::vector<Var>& inputs,
                                                             const std::vector<Var>& outputs,
                                                             const PlanOptions& options) {
  const KernelSet<T>& set = kernel_set<T>(options.kernels);
  const Target target{generated_vector_bytes(options), sizeof(T)};
  const OuterShape outer{set.most_packing, set.block_groups, most_generated_columns(target)};
  auto result =
      std::make_shared<Lowered<T>>(Lowered<T>{set, lower(VectorBuilder(outer), inputs, outputs)});
  result->schedule = make_schedule(result->program, set.lanes, target);
  for (const Var& var : inputs) result->inputs.push_back({var.shape(), var.per_sample()});
  for (const Var& var : outputs) result->outputs.push_back({var.shape(), var.per_sample()});
  return result;
}

template <class T>
class Plan<T>::Impl {
 public:
  /// An input or output.
  struct Port {
    Shape shape;
    bool per_sample;
    std::span<T> data;
    detail::Buffer<T> storage;  // Of a per-sample port; shared ones live in the runner.
    bool unset = false;
  };

  Impl(const detail::Lowered<T>& lowered, std::size_t threads) : kernels(lowered.kernels) {
    const detail::Program& program = lowered.program;
    const detail::Schedule& schedule = lowered.schedule;
    const detail::FlushSubnormals flush;
    runner.emplace(detail::emit(program, schedule, kernels), kernels,
                   detail::thread_count(threads));
    const auto port_for = [&](const auto& port, detail::ValueId id) {
      needs_samples |= port.per_sample;
      if (port.per_sample) return Port{port.shape, true};
      return Port{
          port.shape, false, {runner->shared() + schedule.offsets[id], element_count(port.shape)}};
    };
    for (std::size_t i = 0; i < lowered.inputs.size(); ++i) {
      inputs.push_back(port_for(lowered.inputs[i], program.inputs[i]));
      inputs.back().unset = true;
    }
    for (std::size_t i = 0; i < lowered.outputs.size(); ++i) {
      outputs.push_back(port_for(lowered.outputs[i], program.outputs[i]));
    }
    needs_samples |= program.counts_samples;
    sample_count = runner->shared() + schedule.offsets[detail::sample_count_value];
  }

  void resize(std::size_t count) {
    if (count == 0) fail("Plan: needs at least one sample");
    samples = count;
    stride = detail::round_up(count, kernels.lanes);
    *sample_count = static_cast<T>(count);
    arrays.clear();
    for (std::vector<Port>* ports : {&inputs, &outputs}) {
      for (Port& port : *ports) {
        if (!port.per_sample) continue;
        port.storage.resize(element_count(port.shape) * stride);
        port.data = port.storage;
        port.unset = true;
        arrays.push_back(port.data.data());
      }
    }
    runner->resize(samples, stride);
  }

  /// Takes row-major `values`, samples first.
  void write(Port& port, const double* values) const {
    const std::size_t size = element_count(port.shape);
    const std::size_t step = port.per_sample ? stride : 1;
    for (std::size_t n = 0; n < (port.per_sample ? samples : 1); ++n) {
      for (std::size_t e = 0; e < size; ++e) port.data[e * step + n] = static_cast<T>(*values++);
    }
    port.unset = false;
  }

  static Port& at(std::vector<Port>& ports, std::size_t index, const char* kind) {
    if (index >= ports.size()) fail("Plan: there is no {} {}, only {}", kind, index, ports.size());
    return ports[index];
  }

  const detail::KernelSet<T>& kernels;
  std::optional<detail::Runner<T>> runner;
  std::vector<Port> inputs, outputs;
  std::vector<T*> arrays;  // Of the per-sample ports.
  T* sample_count = nullptr;
  std::size_t samples = 0, stride = 0;
  bool needs_samples = false;
};

template <class T>
Plan<T>::Plan(const std::vector<Var>& inputs, const std::vector<Var>& outputs,
              const PlanOptions& options)
    : Plan(*detail::lower_plan<T>(inputs, outputs, options), options.threads) {
  const detail::Graph& graph = detail::Graph::of(outputs[0]);
  if (graph.samples > 0) resize(graph.samples);
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const std::span<const double> recorded = graph.data(detail::Graph::id(inputs[i]));
    if (!recorded.empty()) impl_->write(impl_->inputs[i], recorded.data());
  }
}

template <class T>
Plan<T>::Plan(const detail::Lowered<T>& lowered, std::size_t threads)
    : impl_(std::make_unique<Impl>(lowered, threads)) {}

template <class T>
Plan<T>::Plan(Plan&&) noexcept = default;
template <class T>
Plan<T>& Plan<T>::operator=(Plan&&) noexcept = default;
template <class T>
Plan<T>::~Plan() = default;

template <class T>
void Plan<T>::set(std::size_t input, const Array& value) {
  auto& port = Impl::at(impl_->inputs, input, "input");
  Shape expected = port.shape;
  if (port.per_sample)
    expected.insert(expected.begin(), value.dimension() > 0 ? value.shape(0) : 1);
  if (shape_of(value) != expected) {
    fail("Plan::set: input {} takes shape {}, got {}", input, to_string(expected),
         to_string(shape_of(value)));
  }
  if (port.per_sample) resize(expected[0]);
  impl_->write(port, value.data());
}

template <class T>
void Plan<T>::run() {
  for (const auto& port : impl_->inputs) {
    if (port.unset) fail("Plan::run: input {} has no value", &port - impl_->inputs.data());
  }
  if (impl_->needs_samples && impl_->samples == 0) fail("Plan::run: there are no samples yet");
  impl_->runner->run(impl_->arrays.data());
}

template <class T>
void Plan<T>::run_on(detail::SampleArrays<T> arrays) {
  impl_->runner->run(arrays.starts.data());
}

template <class T>
Array Plan<T>::get(std::size_t output) const {
  const auto& port = Impl::at(impl_->outputs, output, "output");
  Shape shape = port.shape;
  if (port.per_sample) shape.insert(shape.begin(), samples());
  Array result = Array::from_shape(shape);
  const std::size_t size = element_count(port.shape);
  const std::size_t step = port.per_sample ? stride() : 1;
  double* out = result.data();
  for (std::size_t n = 0; n < (port.per_sample ? samples() : 1); ++n) {
    for (std::size_t e = 0; e < size; ++e) *out++ = port.data[e * step + n];
  }
  return result;
}

template <class T>
std::span<T> Plan<T>::input(std::size_t index) {
  auto& port = Impl::at(impl_->inputs, index, "input");
  port.unset = false;
  return port.data;
}

template <class T>
std::span<const T> Plan<T>::output(std::size_t index) const {
  return Impl::at(impl_->outputs, index, "output").data;
}

template <class T>
void Plan<T>::resize(std::size_t samples) {
  if (samples == 0 || samples != impl_->samples) impl_->resize(samples);
}

template <class T>
std::size_t Plan<T>::stride() const {
  return impl_->stride;
}

template <class T>
std::size_t Plan<T>::samples() const {
  return impl_->samples;
}

template <class T>
std::size_t Plan<T>::workspace_bytes() const {
  return impl_->runner->workspace_bytes();
}

template std::shared_ptr<const detail::Lowered<double>> detail::lower_plan(const std::vector<Var>&,
                                                                           const std::vector<Var>&,
                                                                           const PlanOptions&);
template class Plan<float>;
template class Plan<double>;

}  // namespace sympnet
