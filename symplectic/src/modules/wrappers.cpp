#include <algorithm>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/modules/wrappers.hpp>

#include "require.hpp"

namespace sympnet {

Wrapper::Wrapper(const ModuleConfig& config, std::vector<Pass> passes)
    : SymplecticModule(config), passes_(std::move(passes)) {
  std::size_t parameters = 0;
  for (std::size_t i = 0; i < config.parts.size(); ++i) {
    const SymplecticModule* part = config.parts[i].get();
    if (part == nullptr) detail::fail("module {} is null", i);
    if (part->d() != d()) detail::fail("module {} has d = {}, not {}", i, part->d(), d());
    parameters += part->parameter_count();
    detail::in_range("the number of parameters", parameters, 0, limits::parameters);
    add_part(std::to_string(i), *part);
  }
  for (const Pass& pass : passes_) {
    if (pass.part >= config.parts.size()) detail::fail("the wrapper has no part {}", pass.part);
    const auto* inner = dynamic_cast<const Wrapper*>(config.parts[pass.part].get());
    applications_ += 1 + (inner != nullptr ? inner->applications_ : 0);
    detail::in_range("the number of modules applied", applications_, 0, limits::modules);
  }
}

std::vector<Wrapper::Pass> Wrapper::in_turn(const ModuleConfig& config,
                                            const std::vector<double>& fractions) {
  detail::in_range("the number of modules applied", config.parts.size() * fractions.size(), 0,
                   limits::modules);
  std::vector<Pass> passes;
  for (const double fraction : fractions) {
    for (std::size_t part = 0; part < config.parts.size(); ++part)
      passes.push_back({part, fraction});
  }
  return passes;
}

std::vector<Wrapper::Pass> Wrapper::undone(std::vector<Pass> passes) {
  std::ranges::reverse(passes);
  for (Pass& pass : passes) pass.inverted = !pass.inverted;
  return passes;
}

State Wrapper::apply(const std::vector<Pass>& passes, const Weights& w, State x,
                     const Var& h) const {
  for (const auto& [index, fraction, inverted, timeless] : passes) {
    const SymplecticModule& part = *config().parts[index];
    const Weights own = w.scope(std::to_string(index));
    const Var step = timeless ? h.tape().constant(fraction) : fraction == 1 ? h : fraction * h;
    x = inverted ? part.inverse(own, x, step) : part.forward(own, x, step);
  }
  return x;
}

State Wrapper::forward(const Weights& w, const State& x, const Var& h) const {
  return apply(passes_, w, x, h);
}

State Wrapper::inverse(const Weights& w, const State& x, const Var& h) const {
  return apply(undone(passes_), w, x, h);
}

bool Wrapper::affine() const {
  return std::ranges::all_of(config().parts, [](const ModulePtr& part) { return part->affine(); });
}

std::vector<Wrapper::Pass> TimeSymmetric::there_and_back(const ModuleConfig& config) {
  std::vector<Pass> passes = in_turn(config, {0.5});
  for (const Pass& pass : undone(in_turn(config, {-0.5}))) passes.push_back(pass);
  return passes;
}

Substeps::Substeps(const ModuleConfig& config)
    : Wrapper(config, in_turn(config, std::vector(detail::in_range("sublayers", config.sublayers, 1,
                                                                   limits::sublayers),
                                                  1 / static_cast<double>(config.sublayers)))) {}

}  // namespace sympnet
