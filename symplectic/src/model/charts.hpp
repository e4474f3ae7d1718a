#pragma once

#include <cmath>
#include <optional>
#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// An invertible map from a scaled state to canonical coordinates: momenta, positions, and any
/// Casimir. Turning an angle by a full turn turns its position by the same, and moves nothing else.
/// It reads all of a model's weights, among which its own are called "chart." and their names.
class Chart : public Module {
 public:
  virtual Var forward(const Weights& w, const Var& x) const = 0;
  virtual Var inverse(const Weights& w, const Var& z) const = 0;
};

/// Null for canonical coordinates. Fresh weights make it a permutation, but for logarithms, a
/// mixing and polar coordinates.
std::shared_ptr<const Chart> make_chart(const Model& model);

/// The logarithm of the user's entry, with the value and slope of the scaled entry x at 0. The
/// `spread` is the entry's scale over its centre.
template <class Number>
Number chart_logarithm(const Number& x, double spread) {
  using std::log;
  return (1 / spread) * log(1 + spread * x);
}

struct Mixing {
  Array matrix, inverse;
};

/// Nothing if the chart has none. Throws if it has one that is not valid.
std::optional<Mixing> mixing_of(const Model& model);

/// For each entry of a scaled state, 2π over its full turn, or 0 if it is no angle.
std::vector<double> angle_rates(const Model& model);

/// The same for each canonical position.
std::vector<double> position_rates(const Model& model);

}  // namespace sympnet::detail
