#pragma once

#include <sympnet/symplectic/modules/wrappers.hpp>

namespace sympnet {

/// Symplectic modules, in the order applied, with the values of their parameters. Parameter "K"
/// of module 2 is called "2.K". Copies are independent.
class SympNet {
 public:
  /// Draws fresh parameters.
  explicit SympNet(const std::vector<ModulePtr>& modules, std::uint64_t seed = 0);
  SympNet(const std::vector<ModulePtr>& modules, detail::Blank);

  std::size_t d() const { return sequence_.d(); }
  const std::vector<ModulePtr>& modules() const { return sequence_.config().parts; }
  const Sequence& sequence() const { return sequence_; }
  Parameters& parameters() { return parameters_; }
  const Parameters& parameters() const { return parameters_; }

  /// Records one step of x = (p, q), or its exact inverse. An empty h stands for 1.
  Var forward(const Weights& w, const Var& x, const Var& h = {}) const;
  Var inverse(const Weights& w, const Var& x, const Var& h = {}) const;

  /// One step of a state, or of samples × 2d. For many steps, see rollout().
  Array operator()(const Array& x, double h = 1) const;

 private:
  State checked_split(const Var& x) const;

  Sequence sequence_;
  Parameters parameters_;
};

/// The net that undoes `net` at the same h.
SympNet inverse(const SympNet& net);

/// `second` after `first`.
SympNet compose(const SympNet& second, const SympNet& first);

}  // namespace sympnet
