#include "modules/inertia.hpp"

namespace sympnet::detail {

Inertia::Inertia(const std::vector<double>& rates, const CircleBasis& basis, bool magnetic,
                 bool with_potential, bool linkage)
    : CircleNet(rates, basis,
                (magnetic && rates.size() > 1 ? 2 : 1) * rates.size() + couplings(rates.size()) +
                    (with_potential ? 1 : 0)),
      d_(rates.size()),
      magnetic_(magnetic && d_ > 1),  // In one dimension, A has no effect.
      linkage_(linkage),
      turning_(rates) {
  if (linkage && d_ > 1 && std::ranges::count(rates, 0.0) + 2 <= std::ssize(rates))
    add_parameter("joints", {couplings(d_), 2}, init::zeros(), Role::output);
}

Var Inertia::terms(const Weights& w, const Var& q) const {
  Var out = (*this)(w, q);
  if (!linkage_) return out;
  const std::size_t first = (magnetic_ ? 2 : 1) * d_;
  const auto place = [](std::size_t i, std::size_t j) { return i * (i - 1) / 2 + j; };
  std::vector<Var> all(out.size()), pivots(d_);
  for (std::size_t e = 0; e < all.size(); ++e) all[e] = out[e];
  for (std::size_t i = 0; i < d_; ++i) {
    pivots[i] = out[i] - w["c"][i] + exp(w["c"][i]);
    for (std::size_t j = 0; j < i; ++j) {
      Var entry = out[first + place(i, j)];
      if (turning_[i] != 0 && turning_[j] != 0) {
        const Var a = turning_[i] * q[i], b = turning_[j] * q[j], joint = w["joints"][place(i, j)];
        entry += joint[0] * (cos(a) * cos(b) + sin(a) * sin(b) - 1) +
                 joint[1] * (sin(a) * cos(b) - cos(a) * sin(b));
      }
      for (std::size_t k = 0; k < j; ++k)
        entry -= all[first + place(i, k)] * all[first + place(j, k)] * pivots[k];
      all[first + place(i, j)] = entry / pivots[j];
      pivots[i] -= entry * all[first + place(i, j)];
    }
    all[i] = log(pivots[i]);
  }
  return stack(all);
}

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
  const Var out = terms(w, q);
  const Var p =
      triangular(out, exp(slice(out, 0, d_)) * triangular(out, v, true, false), false, false);
  return magnetic_ ? p + slice(out, d_, 2 * d_) : p;
}

Var Inertia::velocity(const Weights& w, const Var& p, const Var& q) const {
  const Var out = terms(w, q);
  const Var y = triangular(out, kinetic_momentum(out, p), false, true);
  return triangular(out, exp(-slice(out, 0, d_)) * y, true, true);
}

Var Inertia::energy(const Weights& w, const Var& p, const Var& q) const {
  const Var out = terms(w, q);
  const Var y = triangular(out, kinetic_momentum(out, p), false, true);
  return 0.5 * dot(exp(-slice(out, 0, d_)), square(y)) + out[out.size() - 1];
}

}  // namespace sympnet::detail
