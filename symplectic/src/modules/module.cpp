#include <algorithm>
#include <array>
#include <cmath>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/implicit.hpp>
#include <sympnet/symplectic/detail/digest.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/module.hpp>
#include <utility>

#include "require.hpp"

namespace sympnet {
namespace {

constexpr std::array structure_names{"symplectic", "volume", "nothing"};

thread_local std::set<std::string>* watched_settings = nullptr;

Var checked_shear(const Shear& module, const Weights& w, const Var& x) {
  Var f = module.shear(w, x);
  if (f.shape() != x.shape()) {
    detail::fail("a shear must keep the shape {} of its argument, but gave {}",
                 to_string(x.shape()), to_string(f.shape()));
  }
  return f;
}

}  // namespace

detail::SettingsWatch::SettingsWatch() : outer_(std::exchange(watched_settings, &names)) {}

detail::SettingsWatch::~SettingsWatch() { watched_settings = outer_; }

const double& Settings::at(const std::string& name) const {
  if (watched_settings != nullptr) watched_settings->insert(name);
  const auto found = find(name);
  if (found != end()) return found->second;
  throw std::out_of_range(
      fmt::format("the setting '{0}' is missing; give it as --set {0}=VALUE", name));
}

double& Settings::at(const std::string& name) {
  return const_cast<double&>(std::as_const(*this).at(name));
}

double Settings::get(const std::string& name, double otherwise) const {
  return contains(name) ? at(name) : otherwise;
}

bool Settings::flag(const std::string& name) const {
  const double value = get(name, 0);
  if (value != 0 && value != 1)
    detail::fail("the setting '{}' is {}, but must be 0 or 1", name, value);
  return value == 1;
}

const Array& Settings::array(const std::string& name) const {
  if (watched_settings != nullptr) watched_settings->insert(name);
  const auto found = arrays.find(name);
  if (found != arrays.end()) return found->second;
  throw std::out_of_range(
      fmt::format("the array '{0}' is missing; give it as --set {0}=@FILE", name));
}

std::map<std::string, std::string> Settings::texts() const {
  std::map<std::string, std::string> all;
  for (const auto& [name, value] : *this) all[name] = fmt::format("{}", value);
  for (const auto& [name, values] : arrays) {
    all[name] = fmt::format("{}#{:.8}", fmt::join(values.shape(), "x"),
                            detail::Digest().add(values.storage()).hex());
  }
  return all;
}

void Settings::remove(const std::string& name) {
  erase(name);
  arrays.erase(name);
}

std::string to_string(Structure structure) {
  return structure_names.at(static_cast<std::size_t>(structure));
}

Structure parse_structure(const std::string& name) {
  for (std::size_t i = 0; i < structure_names.size(); ++i) {
    if (name == structure_names.at(i)) return static_cast<Structure>(i);
  }
  detail::fail("a module preserves one of {}, not '{}'", fmt::join(structure_names, ", "), name);
}

State split(const Var& x) {
  if (x.shape().size() != 1 || x.size() % 2 != 0) {
    detail::fail("a state is a vector (p, q) of even length, not of shape {}",
                 to_string(x.shape()));
  }
  return {slice(x, 0, x.size() / 2), slice(x, x.size() / 2, x.size())};
}

Var join(const State& state) { return concat({state.p, state.q}); }

SymplecticModule::SymplecticModule(ModuleConfig config) : config_(std::move(config)) {
  detail::in_range("d", config_.d, 1, limits::large_dimension);
  detail::in_range("width", config_.width, 0, limits::width);
  detail::in_range("sublayers", config_.sublayers, 0, limits::sublayers);
  detail::in_range("degree", config_.degree, 0, limits::degree);
  detail::in_range("depth", config_.depth, 0, limits::depth);
  if (!(config_.spread >= 0 && std::isfinite(config_.spread))) {
    detail::fail("spread is {}, but must be finite and not negative", config_.spread);
  }
  for (const auto& [key, value] : config_.settings) {
    if (!std::isfinite(value)) detail::fail("the setting '{}' is not a finite number", key);
  }
  for (const auto& [key, values] : config_.settings.arrays) {
    if (!std::ranges::all_of(values.storage(), [](double x) { return std::isfinite(x); }))
      detail::fail("the setting '{}' holds a value that is not finite", key);
  }
}

State ForwardModule::inverse(const Weights& w, const State& x, const Var& h) const {
  constexpr std::size_t largest_for_newton = 8;  // It takes 2d sweeps and O(d³) operations.
  const Var target = join(x);
  return split(solve_implicit(
      join(forward(w, x, -h)), [&](const Var& y) { return join(forward(w, split(y), h)) - target; },
      d() <= largest_for_newton ? Iteration::newton : Iteration::substitution));
}

State Shear::forward(const Weights& w, const State& x, const Var& h) const {
  if (config().side == Side::up) return {x.p + h * checked_shear(*this, w, x.q), x.q};
  return {x.p, x.q + h * checked_shear(*this, w, x.p)};
}

State Shear::inverse(const Weights& w, const State& x, const Var& h) const {
  if (config().side == Side::up) return {x.p - h * checked_shear(*this, w, x.q), x.q};
  return {x.p, x.q - h * checked_shear(*this, w, x.p)};
}

Var PotentialShear::shear(const Weights& w, const Var& x) const {
  return grad([&](const Var& y) { return potential(w, y); }, x);
}

}  // namespace sympnet
