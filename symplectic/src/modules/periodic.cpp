#include "modules/periodic.hpp"

#include <algorithm>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>

namespace sympnet::detail {
namespace {

std::string rate_key(std::size_t entry) { return fmt::format("rate {}", entry); }

}  // namespace

Var circle_features(const Var& x, std::span<const double> rates) {
  std::vector<Var> features, extras;
  for (std::size_t i = 0; i < rates.size(); ++i) {
    features.push_back(x[i]);
    if (rates[i] == 0) continue;
    // By the half angle, since 1 − cos would cancel for a small swing.
    const Var half = 0.5 * rates[i] * x[i];
    const Var sine = sin(half), scaled = (2 / std::min(rates[i], 1.0)) * sine;
    features.back() = scaled * cos(half);
    extras.push_back(scaled * sine);
  }
  features.insert(features.end(), extras.begin(), extras.end());
  return extras.empty() ? x : stack(features);
}

Settings PeriodicShear::settings_for(std::span<const double> rates, bool torque) {
  Settings settings;
  for (std::size_t i = 0; i < rates.size(); ++i) {
    if (rates[i] != 0) settings[rate_key(i)] = rates[i];
  }
  if (torque) settings["torque"] = 1;
  return settings;
}

std::vector<double> PeriodicShear::rates_in(const ModuleConfig& config) {
  std::vector<double> rates;
  for (std::size_t i = 0; i < config.d; ++i) {
    rates.push_back(config.settings.get(rate_key(i), 0));
    if (rates.back() < 0) fail("the setting '{}' must not be negative", rate_key(i));
  }
  return rates;
}

PeriodicShear::PeriodicShear(const ModuleConfig& config) : Shear(config), rates_(rates_in(config)) {
  const std::size_t size = 2 * d() - std::ranges::count(rates_, 0.0);
  if (config.parts.size() == 1) inner_ = dynamic_cast<const Shear*>(config.parts[0].get());
  if (inner_ == nullptr || inner_->d() != size) {
    fail("a periodic module needs one part, a shear with d = {}", size);
  }
  add_part("V", *inner_);
  if (config.settings.flag("torque")) add_parameter("torque", {d()}, init::zeros());
}

Var PeriodicShear::shear(const Weights& w, const Var& x) const {
  const Var own = fresh(x), features = circle_features(own, rates_);
  const Var force = vjp(features, inner_->shear(w.scope("V"), features), {own})[0];
  return config().settings.flag("torque") ? force + w["torque"] : force;
}

}  // namespace sympnet::detail
