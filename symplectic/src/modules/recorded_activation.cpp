#include <mutex>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/activation.hpp>
#include <sympnet/symplectic/detail/digest.hpp>
#include <sympnet/symplectic/detail/recorded_activation.hpp>

namespace sympnet::detail {
namespace {

struct RecordedActivations {
  std::mutex mutex;
  std::map<std::string, Trace> traces;
};

RecordedActivations& recorded_activations() {
  static RecordedActivations all;
  return all;
}

}  // namespace

std::string add_recorded_activation(const std::string& label, const Trace& trace) {
  if (trace.empty() || !is_elementwise(trace))
    fail("the activation {} must act on each entry alone, with elementwise functions and numbers",
         label);
  Rehearsal rehearsal;
  Digest digest;
  for (const TraceStep& step : trace) {
    rehearsal.add(step);
    const auto& [op, inputs, sizes, numbers, text] = step;
    digest.add(fmt::format("{} {}", op, fmt::join(inputs, " "))).add(numbers);
  }
  std::string name = label + '@' + digest.hex();
  auto& [mutex, traces] = recorded_activations();
  const std::lock_guard lock(mutex);
  if (traces.contains(name)) return name;
  register_activation(name, [trace](const Var& x) {
    return broadcast(replay(trace, {x}, nullptr).back(), x.shape());
  });
  traces[name] = trace;
  return name;
}

std::optional<Trace> recorded_activation(const std::string& name) {
  auto& [mutex, traces] = recorded_activations();
  const std::lock_guard lock(mutex);
  return traces.contains(name) ? std::optional(traces.at(name)) : std::nullopt;
}

}  // namespace sympnet::detail
