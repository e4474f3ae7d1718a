#include "recording.hpp"

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/autodiff/ops.hpp>

namespace sympnet::detail {

Recording::Recording(const SampleFunction& function, const Parameters& layout,
                     std::span<const Array> arrays) {
  const Weights weights(tape_, layout);
  std::vector<Var> sample;
  for (const Array& array : arrays) {
    sample.push_back(tape_.sample_input({array.shape().begin() + 1, array.shape().end()}));
  }
  for (const Parameters::Entry& entry : layout.entries()) views_.push_back(weights[entry.name]);
  views_.push_back(function(weights, sample));
  views_ = simplify(views_);
  result_ = views_.back();
  views_.pop_back();
  if (bypasses(result_, weights.flat(), views_)) views_ = {weights.flat()};
  inputs_ = std::move(sample);
  inputs_.insert(inputs_.begin(), weights.flat());
}

// By the views where they suffice: the flat vector's rule pads each parameter to the full length.
std::vector<Var> Recording::pull_back(const Var& y, const Var& seed,
                                      const std::vector<Var>& others) const {
  std::vector<Var> by = views_;
  by.insert(by.end(), others.begin(), others.end());
  std::vector<Var> parts = vjp(y, seed, by);
  std::vector<Var> results(parts.begin() + views_.size(), parts.end());
  parts.resize(views_.size());
  for (Var& part : parts) part = reshape(part, {part.size()});
  results.insert(results.begin(), concat(parts));
  return results;
}

std::vector<Var> Recording::mean_loss(double weight_decay, bool with_gradient) const {
  if (result_.size() != 1) {
    fail("train: the loss of one sample has shape {}, not one entry", to_string(result_.shape()));
  }
  std::vector<Var> outputs{mean_samples(reshape(result_, {}))};
  if (with_gradient) {
    outputs.push_back(pull_back(outputs[0], outputs[0].tape().constant(1))[0]);
  }
  if (weight_decay > 0) {
    const Var& theta = inputs_[0];
    outputs[0] += weight_decay * dot(theta, theta);
    if (with_gradient) outputs[1] += 2 * weight_decay * theta;
  }
  return outputs;
}

}  // namespace sympnet::detail
