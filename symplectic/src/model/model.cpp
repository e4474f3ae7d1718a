#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/model.hpp>

namespace sympnet {

using detail::fail;

std::size_t Model::d() const {
  return std::visit([](const auto& held) { return held.d(); }, net);
}

Parameters& Model::parameters() {
  return std::visit([](auto& held) -> Parameters& { return held.parameters(); }, net);
}

const Parameters& Model::parameters() const {
  return std::visit([](const auto& held) -> const Parameters& { return held.parameters(); }, net);
}

void validate(const Model& model) {
  const std::size_t d = model.d();
  const auto& [center, scale, time] = model.scaling;
  const auto finite = [](std::span<const double> values) {
    return std::ranges::all_of(values, [](double x) { return std::isfinite(x); });
  };
  const auto positive = [](double x) { return std::isnormal(x) && x > 0; };
  if (!positive(model.step)) fail("the model's step is {}, but must be positive", model.step);
  if (!positive(time)) fail("the model's time scale is {}, but must be positive", time);
  if (center.size() != scale.size() || (!scale.empty() && scale.size() != 2 * d)) {
    fail("the scaling has {} centres and {} scales for states of {} entries", center.size(),
         scale.size(), 2 * d);
  }
  if (!finite(center) || !std::ranges::all_of(scale, positive)) {
    fail("the scaling needs finite centres and positive scales");
  }
  for (std::size_t i = 1; !scale.empty() && i < d; ++i) {
    if (!(std::abs(scale[i] / scale[0] * (scale[d + i] / scale[d]) - 1) < 1e-12)) {
      fail("the scaling is not symplectic: scale(p)·scale(q) is {} for pair 1 but {} for pair {}",
           scale[0] * scale[d], scale[i] * scale[d + i], i + 1);
    }
  }
  if (!model.names.state.empty() && model.names.state.size() != 2 * d) {
    fail("the model has {} column names for states of {} entries", model.names.state.size(), 2 * d);
  }
  if (model.sample_states.size() % (2 * d) != 0 || !finite(model.sample_states)) {
    fail("the model's sample states must be finite and have {} entries each", 2 * d);
  }
  if (!finite(model.parameters().values())) fail("the model has a parameter that is not finite");
}

}  // namespace sympnet
