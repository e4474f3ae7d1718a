#include "model/reduction.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "dynamics/states.hpp"
#include "model/stepper.hpp"
#include "modules/monomials.hpp"
#include "require.hpp"

namespace sympnet {
namespace detail {
namespace {

/// A curve at some point, and the product of its transposed Jacobian there with a vector.
class CurveAt {
 public:
  CurveAt(const Array& curve, std::size_t degree, const Var& point)
      : at_(fresh(point)), value_(record_curve(curve, degree, at_)) {}

  const Var& value() const { return value_; }
  Var pulled(const Var& amplitudes) const { return vjp(value_, amplitudes, {at_})[0]; }

 private:
  Var at_, value_;
};

const Reduction& reduction_of(const Model& model) {
  validate(model);
  if (!model.reduction) fail("the model is not reduced; train it with --reduce");
  return *model.reduction;
}

/// f of one state or of each in a matrix.
Array map_states(const Array& states, std::size_t d, const std::function<Var(const Var&)>& f) {
  const std::size_t count = count_states(states, d);
  Array result = map_rows(make_array({count, 2 * d}, states.storage()), f);
  if (states.dimension() == 1) result.reshape({result.size()});
  return result;
}

/// The centre and the scale of the model's whole states.
std::pair<Var, Var> whole_units(const Model& model, Tape& tape) {
  const std::size_t size = model.state_size();
  const Scaling scaling = spelled_out(model.scaling, size);
  return {tape.constant(make_array({size}, scaling.center)),
          tape.constant(make_array({size}, scaling.scale))};
}

Array encoded(const Model& model, const Array& states) {
  return map_states(states, model.d(), [&](const Var& x) {
    const auto [center, scale] = whole_units(model, x.tape());
    return record_encoder(*model.reduction, model.net.d(), (x - center) / scale);
  });
}

}  // namespace

void validate_reduction(const Model& model) {
  if (model.dynamics.reduce != (model.reduction ? model.net.d() : 0))
    fail("a reduced model needs a reduction, and a net of as many degrees of freedom");
  if (!model.reduction) return;
  const auto& [basis, center, scale, degree, p_curve, q_curve] = *model.reduction;
  const std::size_t modes = model.net.d(), rows = basis.shape(0);
  in_range("the d of a reduced model", basis.shape(1), 1, limits::large_dimension);
  in_range("the degree of a decoder", degree, 0, limits::chart_degree);
  const auto is_finite = [](double x) { return std::isfinite(x); };
  const auto is_curve = [&](const Array& curve) {
    return curve.dimension() == 2 && curve.shape(1) + modes == model.reduction->basis.shape(0) &&
           static_cast<double>(curve.shape(0)) ==
               Monomials::count(modes, model.reduction->degree) &&
           std::ranges::all_of(curve, is_finite);
  };
  if (!std::ranges::all_of(basis, is_finite) ||
      (degree == 0 ? rows != modes : rows <= modes || !is_curve(p_curve) || !is_curve(q_curve)))
    fail("the basis and the curves of the reduction must be finite, and fit its {} modes", modes);
  validate(Model{.net = model.net, .scaling = {center, scale}});
}

Var record_curve(const Array& curve, std::size_t degree, const Var& at) {
  Tape& tape = at.tape();
  const Var terms = concat({tape.constant(Array{1.0}), Monomials(at.size(), degree).record(at)});
  return matmul(terms, tape.constant(curve));
}

// The decoder is a lift into the modes of the basis, and then two point transformations:
// Q₂ += g(Q) with P −= g′ᵀP₂, and P₂ += f(P) with Q −= f′ᵀQ₂.
Var record_decoder(const Reduction& reduction, const Var& y) {
  auto [p, q] = split(y);
  if (reduction.degree > 0) {
    const CurveAt f(reduction.p_curve, reduction.degree, p);
    const Var further = record_curve(reduction.q_curve, reduction.degree, q);
    p = concat({p, f.value()});
    q = concat({q - f.pulled(further), further});
  }
  const Var basis = y.tape().constant(reduction.basis);
  return join({matmul(p, basis), matmul(q, basis)});
}

Var record_encoder(const Reduction& reduction, std::size_t modes, const Var& x) {
  const Var basis = x.tape().constant(reduction.basis);
  const State whole = split(x);
  const Var all_p = matmul(basis, whole.p), all_q = matmul(basis, whole.q);
  if (reduction.degree == 0) return join({all_p, all_q});
  const std::size_t rows = all_p.size();
  const Var p = slice(all_p, 0, modes);
  const CurveAt f(reduction.p_curve, reduction.degree, p);
  const Var q = slice(all_q, 0, modes) + f.pulled(slice(all_q, modes, rows));
  const CurveAt g(reduction.q_curve, reduction.degree, q);
  return join({p + g.pulled(slice(all_p, modes, rows) - f.value()), q});
}

Array map_rows(const Array& rows, const std::function<Var(const Var&)>& f) {
  constexpr std::size_t batch = 1024;  // The tape keeps every value in between.
  const std::size_t count = rows.shape(0), size = rows.shape(1);
  std::vector<double> values;
  for (std::size_t first = 0; first < count; first += batch) {
    const std::size_t part = std::min(batch, count - first);
    Tape tape;
    const Array image =
        f(tape.samples(make_array({part, size}, {&rows(first, 0), part * size}))).value();
    values.insert(values.end(), image.begin(), image.end());
  }
  return make_array({count, values.size() / count}, values);
}

}  // namespace detail

Model reduced_core(const Model& model) {
  const Reduction& reduction = detail::reduction_of(model);
  Model core{model.net,
             model.sampling,
             model.step,
             {reduction.center, reduction.scale, model.scaling.time},
             {.time = model.names.time}};
  core.dynamics = model.dynamics;
  core.dynamics.reduce = 0;
  core.frame = model.frame;
  core.stride = model.stride;
  if (const std::size_t count = model.sample_states.size() / model.state_size(); count > 0) {
    const Array states =
        detail::encoded(model, make_array({count, model.state_size()}, model.sample_states));
    core.sample_states.assign(states.begin(), states.end());
  }
  return core;
}

Array encode(const Model& model, const Array& states) {
  detail::reduction_of(model);
  return detail::encoded(model, states);
}

Array decode(const Model& model, const Array& reduced) {
  const Reduction& reduction = detail::reduction_of(model);
  return detail::map_states(reduced, model.net.d(), [&](const Var& y) {
    const auto [center, scale] = detail::whole_units(model, y.tape());
    return center + scale * detail::record_decoder(reduction, y);
  });
}

}  // namespace sympnet
