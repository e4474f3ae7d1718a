#include "fit/setup.hpp"

#include <algorithm>
#include <cmath>

#include "fit/moments.hpp"
#include "fit/windows.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t kept_sample_states = 16;

/// Pair i has the area σ(pᵢ)·σ(qᵢ), and a symplectic scaling must give all pairs the same. So each
/// keeps its own aspect ratio and takes the mean area.
Scaling balanced_scaling(const std::vector<double>& means, const std::vector<double>& spreads) {
  const std::size_t d = means.size() / 2;
  std::vector<double> sides(d);  // The square root of each area.
  for (std::size_t i = 0; i < d; ++i) sides[i] = std::sqrt(spreads[i]) * std::sqrt(spreads[d + i]);
  double side = 0;
  for (const double own : sides) side = std::hypot(side, own / std::sqrt(static_cast<double>(d)));
  Scaling scaling{means, spreads};
  for (std::size_t e = 0; e < 2 * d; ++e) scaling.scale[e] *= side / sides[e % d];
  return scaling;
}

/// The time in which the scaled state moves by about 1.
double time_scale(double sum_of_square_speeds, std::size_t count, double otherwise) {
  const double time = 1 / std::sqrt(sum_of_square_speeds / static_cast<double>(count));
  return std::isnormal(time) ? time : otherwise;
}

}  // namespace

Model model_for(const Dataset& dataset, const Architecture& architecture, bool rescale,
                std::uint64_t seed) {
  Model model = make_model(architecture, dataset.d(), seed);
  model.sampling = dataset.sampling;
  model.step = dataset.step;
  model.names = dataset.names;
  require_compatible(model, dataset);
  for (const Window& window : windows_of(dataset, 0, kept_sample_states)) {
    const std::span<const double> state = window.state(0);
    model.sample_states.insert(model.sample_states.end(), state.begin(), state.end());
  }
  if (!rescale) return model;
  model.scaling = balanced_scaling(moments_of(dataset).mean, deviations(dataset));
  // Without linear terms, these nets can only learn an H that is flat at their origin. The user's
  // origin is likelier to be such a point than the mean is.
  if (architecture.model == "polynomial-ridge") std::ranges::fill(model.scaling.center, 0);
  double sum = 0;
  for (const Window& pair : windows_of(dataset, 1)) {
    const double distance = normalized_error(pair.state(0), pair.state(1), model.scaling.scale);
    sum += std::pow(distance / std::max(pair.step(0, model.step), model.step), 2);
  }
  model.scaling.time = time_scale(sum, dataset.pair_count(), model.step);
  return model;
}

Model model_for(const DerivativeData& data, const Architecture& architecture, bool rescale,
                std::uint64_t seed) {
  const std::size_t count = data.states.shape(0), size = data.states.shape(1);
  Model model = make_model(architecture, size / 2, seed);
  model.sampling = Sampling::variable_step;
  model.names = data.names;
  const std::size_t kept = std::min(count, kept_sample_states);
  for (std::size_t i = 0; i < kept; ++i) {
    const double* state = data.states.data() + count * i / kept * size;
    model.sample_states.insert(model.sample_states.end(), state, state + size);
  }
  const Scaling scaling = balanced_scaling(moments_of(data.states).mean, deviations(data.states));
  double sum = 0;
  for (std::size_t i = 0; i < data.derivatives.size(); ++i) {
    sum += std::pow(data.derivatives.data()[i] / scaling.scale[i % size], 2);
  }
  const double time = time_scale(sum, data.derivatives.size(), 1);
  model.step = time / 100;  // The data say nothing of finite steps, so the default is a short one.
  if (rescale) model.scaling = {scaling.center, scaling.scale, time};
  return model;
}

}  // namespace sympnet::detail
