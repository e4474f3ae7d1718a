#include <algorithm>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/modules/wrappers.hpp>

#include "require.hpp"

namespace sympnet {

Sequence::Sequence(const ModuleConfig& config, std::size_t passes) : SymplecticModule(config) {
  std::size_t parameters = 0;
  for (std::size_t i = 0; i < config.parts.size(); ++i) {
    const SymplecticModule* part = config.parts[i].get();
    if (part == nullptr) detail::fail("module {} is null", i);
    if (part->d() != d()) detail::fail("module {} has d = {}, not {}", i, part->d(), d());
    const auto* inner = dynamic_cast<const Sequence*>(part);
    applications_ += passes * (1 + (inner != nullptr ? inner->applications_ : 0));
    parameters += part->parameter_count();
    detail::in_range("the number of modules applied", applications_, 0, limits::modules);
    detail::in_range("the number of parameters", parameters, 0, limits::parameters);
    add_part(std::to_string(i), *part);
  }
}

State Sequence::forward(const Weights& w, const State& x, const Var& h) const {
  State y = x;
  for (std::size_t i = 0; i < config().parts.size(); ++i) {
    y = config().parts[i]->forward(w.scope(std::to_string(i)), y, h);
  }
  return y;
}

State Sequence::inverse(const Weights& w, const State& x, const Var& h) const {
  State y = x;
  for (std::size_t i = config().parts.size(); i-- > 0;) {
    y = config().parts[i]->inverse(w.scope(std::to_string(i)), y, h);
  }
  return y;
}

bool Sequence::affine() const {
  return std::ranges::all_of(config().parts, [](const ModulePtr& part) { return part->affine(); });
}

Substeps::Substeps(const ModuleConfig& config)
    : Sequence(config, detail::in_range("sublayers", config.sublayers, 1, limits::sublayers)) {}

State Substeps::forward(const Weights& w, const State& x, const Var& h) const {
  State y = x;
  for (std::size_t i = 0; i < config().sublayers; ++i) y = Sequence::forward(w, y, substep(h));
  return y;
}

State Substeps::inverse(const Weights& w, const State& x, const Var& h) const {
  State y = x;
  for (std::size_t i = 0; i < config().sublayers; ++i) y = Sequence::inverse(w, y, substep(h));
  return y;
}

}  // namespace sympnet
