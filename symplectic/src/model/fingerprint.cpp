#include <algorithm>
#include <array>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/fingerprint.hpp>
#include <sympnet/symplectic/model.hpp>
#include <sympnet/symplectic/registry.hpp>

#include "model/applications.hpp"
#include "model/charts.hpp"
#include "model/stepper.hpp"
#include "modules/registry.hpp"

namespace sympnet::detail {
namespace {

using Probed = std::function<Var(const Weights&, const Var& state)>;

/// The sizes of the probed states: mostly those of scaled data, but also far smaller and larger.
constexpr std::array probe_sizes{0.01, 0.1, 0.3, 0.3, 0.5, 0.5, 1.0,  1.0,
                                 1.0,  1.5, 2.0, 2.0, 3.0, 5.0, 20.0, 200.0};

bool agree(double a, double b, double tolerance) {
  return std::abs(a - b) <= tolerance * (1 + std::abs(a));
}

/// For each probe, a random combination of the entries of f, over the probe's size.
std::vector<double> probe_values(const Probed& f, const Parameters& weights, std::size_t size) {
  constexpr std::size_t count = probe_sizes.size();
  Random random(0);
  Array states = zeros({2 * count, size}), mixture = zeros({size});
  for (std::size_t n = 0; n < count; ++n) {
    for (std::size_t e = 0; e < size; ++e) {
      // Every third is positive, for a formula with a root or a logarithm.
      states(n, e) = probe_sizes.at(n) * random.uniform(n % 3 == 2 ? 0 : -1, 1);
      states(count + n, e) = states(n, e) * (1 + random.uniform(1e-14, 2e-14));
    }
  }
  for (double& factor : mixture.storage()) factor = random.uniform(0.5, 1.5);
  Tape tape;
  const Var x = tape.samples(states);
  const Array mixed = dot(f(Weights(tape, weights), x) - x, tape.constant(mixture)).value();
  std::vector<double> values;
  for (std::size_t n = 0; n < count; ++n) {
    const double value = mixed(n) / probe_sizes.at(n),
                 beside = mixed(count + n) / probe_sizes.at(n);
    values.push_back(std::isfinite(value) && agree(value, beside, 1e-11) ? value : NAN);
  }
  return values;
}

/// Fresh weights may be zeros, which hide most of a formula, so others are tried too.
std::vector<double> probed(const Probed& f, Parameters weights, std::size_t size) {
  std::vector<double> values = probe_values(f, weights, size);
  Random random(1);
  for (double& weight : weights.values()) weight += random.uniform(0.1, 0.5);
  for (const double value : probe_values(f, weights, size)) values.push_back(value);
  return values;
}

bool is_wholly_built_in(const SymplecticModule& module) {
  const ModuleConfig& config = module.config();
  return is_built_in(module) && is_built_in_activation(config.activation) &&
         std::ranges::all_of(config.parts,
                             [](const ModulePtr& part) { return is_wholly_built_in(*part); });
}

bool same_probes(const std::vector<double>& then, const std::vector<double>& now) {
  if (then.size() != now.size()) return false;
  std::size_t compared = 0, either = 0;
  for (std::size_t i = 0; i < then.size(); ++i) {
    either += !std::isnan(then[i]) || !std::isnan(now[i]) ? 1 : 0;
    if (std::isnan(then[i]) || std::isnan(now[i])) continue;
    if (!agree(then[i], now[i], 1e-9)) return false;
    ++compared;
  }
  return compared > 0 || either < then.size() / 2;
}

}  // namespace

Fingerprint fingerprint_of(const Model& model) {
  Fingerprint all;

  if (const Chart chart(model); chart.has_own_link) {
    all["the chart"] =
        probed(std::bind_front(&Chart::forward, &chart), model.parameters(), model.state_size());
  }
  const double step = takes_any_step(model)
                          ? 0.7 / static_cast<double>(step_parts(model, 0.7 * model.scaling.time))
                          : 1;
  for (const Application& applied : applications(model.net, step)) {
    if (is_wholly_built_in(*applied.module)) continue;
    std::vector<double>& values =
        all[fmt::format("{}module {} ({})", applied.inverted ? "the inverse of " : "", applied.name,
                        module_type(applied.defining_module()))];
    if (!values.empty()) continue;
    const auto apply = [&](const Weights& w, const Var& x) {
      return applied.record(w, x, x.tape().constant(applied.h), false);
    };
    values = probed(apply, applied.parameters(), moved_entries(*applied.module));
  }
  return all;
}

std::optional<std::string> changed_part(const Fingerprint& then, const Fingerprint& now) {
  for (const auto& [part, values] : then) {
    if (!now.contains(part) || !same_probes(values, now.at(part))) return part;
  }
  for (const auto& part : now) {
    if (!then.contains(part.first)) return part.first;
  }
  return std::nullopt;
}

}  // namespace sympnet::detail
