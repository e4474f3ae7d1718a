#include <sympnet/nn/detail/compiled_loss.hpp>

#include "recording.hpp"

namespace sympnet::detail {
namespace {

template <class T>
Plan<T> compile_loss(const Parameters& start, const Objective& objective,
                     const TrainOptions& options, bool with_gradient) {
  const Recording recording(objective.loss, start, objective.data);
  return {recording.inputs(),
          recording.mean_loss(options.weight_decay, with_gradient),
          {.threads = options.threads}};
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
