#include "modules/inertia.hpp"

namespace sympnet::detail {

Inertia::Inertia(const std::vector<double>& rates, const CircleBasis& basis, bool magnetic,
                 bool with_potential)
    : CircleNet(rates, basis,
                (magnetic && rates.size() > 1 ? 2 : 1) * rates.size() + couplings(rates.size()) +
                    (with_potential ? 1 : 0)),
      d_(rates.size()),
      magnetic_(magnetic && d_ > 1) {}  // In one dimension, A has no effect.

Var Inertia::triangular(const Var& out, const Var& x, bool transposed, bool solve) const {
  if (couplings(d_) == 0) return x;
  std::vector<Var> y(d_);
  for (std::size_t turn = 0; turn < d_; ++turn) {
    const std::size_t i = transposed ? d_ - 1 - turn : turn;
    y[i] = x[i];
    for (std::size_t j = transposed ? i + 1 : 0; j < (transposed ? d_ : i); ++j) {
      const std::size_t row = std::max(i, j);
      const Var entry = out[(magnetic_ ? 2 : 1) * d_ + row * (row - 1) / 2 + std::min(i, j)];
      y[i] = solve ? y[i] - entry * y[j] : y[i] + entry * x[j];
    }
  }
  return stack(y);
}

Var Inertia::kinetic_momentum(const Var& out, const Var& p) const {
  return magnetic_ ? p - slice(out, d_, 2 * d_) : p;
}

Var Inertia::momentum(const Weights& w, const Var& v, const Var& q) const {
  const Var out = (*this)(w, q);
  const Var p =
      triangular(out, exp(slice(out, 0, d_)) * triangular(out, v, true, false), false, false);
  return magnetic_ ? p + slice(out, d_, 2 * d_) : p;
}

Var Inertia::velocity(const Weights& w, const Var& p, const Var& q) const {
  const Var out = (*this)(w, q);
  const Var y = triangular(out, kinetic_momentum(out, p), false, true);
  return triangular(out, exp(-slice(out, 0, d_)) * y, true, true);
}

Var Inertia::energy(const Weights& w, const Var& p, const Var& q) const {
  const Var out = (*this)(w, q);
  const Var y = triangular(out, kinetic_momentum(out, p), false, true);
  return 0.5 * dot(exp(-slice(out, 0, d_)), square(y)) + out[out.size() - 1];
}

}  // namespace sympnet::detail
