#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/modules/linear.hpp>

#include "require.hpp"

namespace sympnet {

LinearModule::LinearModule(const ModuleConfig& config) : SymplecticModule(config) {
  detail::in_range("sublayers", config.sublayers, 1, limits::sublayers);
  add_parameter("A", {config.sublayers, d(), d()}, init::normal(0.01));
  add_parameter("b", {2 * d()}, init::zeros(), Role::bias);
}

State LinearModule::sublayer(const Weights& w, std::size_t i, const State& x, const Var& h) const {
  const Var A = w["A"][i];
  const Var S = A + transpose(A);
  const Side side = i % 2 == 0 ? config().side : opposite(config().side);
  if (side == Side::up) return {x.p + h * matmul(S, x.q), x.q};
  return {x.p, x.q + h * matmul(S, x.p)};
}

State LinearModule::forward(const Weights& w, const State& x, const Var& h) const {
  State y = x;
  for (std::size_t i = 0; i < config().sublayers; ++i) y = sublayer(w, i, y, h);
  return split(join(y) + h * w["b"]);
}

State LinearModule::inverse(const Weights& w, const State& x, const Var& h) const {
  State y = split(join(x) - h * w["b"]);
  for (std::size_t i = config().sublayers; i-- > 0;) y = sublayer(w, i, y, -h);
  return y;
}

}  // namespace sympnet
