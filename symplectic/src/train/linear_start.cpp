#include "train/linear_start.hpp"

#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/factorize.hpp>

#include "evaluate/moments.hpp"
#include "evaluate/windows.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {
namespace {

Array centred(Array states) {
  const std::vector<double> mean = moments_of(states).mean;
  for (std::size_t i = 0; i < states.size(); ++i) states.data()[i] -= mean[i % mean.size()];
  return states;
}

/// Newton's iteration A ← (A + M⁻¹·A⁻ᵀ·M)/2, whose fixed points are the symplectic matrices.
std::optional<Array> nearest_symplectic(Array a) {
  const std::size_t d = a.shape(0) / 2;
  Array m = zeros({2 * d, 2 * d});
  set_block(m, 0, d, identity(d));
  set_block(m, d, 0, scaled(-1, identity(d)));
  for (int iteration = 0; iteration < 50; ++iteration) {
    const std::optional<Array> solved = solve(transposed(a), m);
    if (!solved) break;
    const Array change = added(product(transposed(m), *solved), a, -1);
    a = added(a, change, 0.5);
    if (frobenius_norm(change) <= 1e-11 * frobenius_norm(a)) return a;
  }
  return std::nullopt;
}

/// Directions that the data do not visit stay as they are.
std::optional<Array> best_symplectic_matrix(const Array& x, const Array& y) {
  const Array unit = identity(x.shape(1)), move = added(y, x, -1);
  const std::optional<Array> change = ridge_solution(x, move, 1e-9);
  std::optional<Array> a = change ? nearest_symplectic(transposed(added(unit, *change))) : change;
  if (a && frobenius_norm(added(product(x, transposed(*a)), y, -1)) < frobenius_norm(move))
    return a;
  return std::nullopt;
}

}  // namespace

ScaledPairs scaled_pairs(const Model& model, const Dataset& dataset, std::size_t most) {
  const std::vector<Window> pairs = windows_of(dataset, 1, most);
  const Scaling scaling = spelled_out(model.scaling, model.state_size());
  return {scaled_states(scaling, pairs, 0), scaled_states(scaling, pairs, 1)};
}

void set_linear_module(Model& model, const Array& a, const Array& offset) {
  const std::size_t d = model.d();
  Array halves = zeros(shape_of(model.parameters().get("0.A")));
  const std::vector<Factor> factors = factorize(a).factors;
  double* out = halves.data() + (factors[0].side == Side::up ? 0 : d * d);
  for (const Factor& factor : factors) {
    out = std::ranges::transform(factor.S.storage(), out, [](double s) { return s / 2; }).out;
  }
  model.parameters().set("0.A", halves);
  model.parameters().set("0.b", offset);
}

void start_linearly(Model& model, const Dataset& dataset) {
  const std::size_t d = model.d();
  const auto [before, after] = scaled_pairs(model, dataset, 4000 + 8 * d);
  if (const std::optional<Array> a = best_symplectic_matrix(centred(before), centred(after))) {
    set_linear_module(
        model, *a,
        make_array({2 * d}, moments_of(added(after, product(before, transposed(*a)), -1)).mean));
    return;
  }
  for (const char* name : {"0.A", "0.b"})
    model.parameters().set(name, zeros(shape_of(model.parameters().get(name))));
}

}  // namespace sympnet::detail
