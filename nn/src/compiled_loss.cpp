#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/compiled_loss.hpp>

#include "recording.hpp"

namespace sympnet::detail {
namespace {

template <class T>
Plan<T> compile_loss(const Parameters& start, const Objective& objective,
                     const TrainOptions& options, bool with_gradient) {
  const Recording recording(objective.loss, start, objective.data);
  if (recording.result().size() != 1) {
    fail("train: the loss of one sample has shape {}, not one entry",
         to_string(recording.result().shape()));
  }
  std::vector<Var> outputs{mean_samples(reshape(recording.result(), {}))};
  if (with_gradient) {
    outputs.push_back(recording.pull_back(outputs[0], outputs[0].tape().constant(1))[0]);
  }
  if (options.weight_decay > 0) {
    const Var& theta = recording.inputs()[0];
    outputs[0] += options.weight_decay * dot(theta, theta);
    if (with_gradient) outputs[1] += 2 * options.weight_decay * theta;
  }
  return {recording.inputs(), outputs, {.threads = options.threads}};
}

}  // namespace

template <class T>
CompiledLoss<T>::CompiledLoss(const Parameters& start, const Objective& objective,
                              const TrainOptions& options, bool with_gradient, std::size_t batch)
    : objective_(objective),
      plan_(compile_loss<T>(start, objective, options, with_gradient)),
      parameters_(plan_.input(0)),
      gradient_(with_gradient ? plan_.output(1) : std::span<const T>()),
      loss_(plan_.output(0).data()) {
  plan_.resize(batch != 0 ? batch : objective.data[0].shape(0));
  for (std::size_t i = 0; batch == 0 && i < objective.data.size(); ++i) {
    gather_samples(plan_, i + 1, objective.data[i], [](std::size_t n) { return n; });
  }
}

template <class T>
void CompiledLoss<T>::load_batch(std::span<const std::size_t> samples) {
  for (std::size_t i = 0; i < objective_.data.size(); ++i) {
    gather_samples(plan_, i + 1, objective_.data[i], [&](std::size_t n) { return samples[n]; });
  }
}

template class CompiledLoss<float>;
template class CompiledLoss<double>;

}  // namespace sympnet::detail
