#include "train/reducer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>

#include <sympnet/symplectic/detail/baselines.hpp>
#include <sympnet/symplectic/limits.hpp>
#include "evaluate/moments.hpp"
#include "evaluate/windows.hpp"
#include "model/reduction.hpp"
#include "model/stepper.hpp"
#include "modules/monomials.hpp"
#include "train/setup.hpp"

namespace sympnet::detail {
namespace {

/// Centres the states, and gives p and q each a typical length of 1.
Scaling snapshot_scaling(const Dataset& data) {
  const std::size_t d = data.d();
  Scaling scaling{moments_of(data).mean, deviations(data)};
  for (const std::size_t first : {std::size_t{0}, d}) {
    const std::span<double> half(&scaling.scale[first], d);
    std::ranges::fill(half,
                      std::sqrt(std::inner_product(half.begin(), half.end(), half.begin(), 0.0)));
  }
  return scaling;
}

/// The leading singular vectors of the momenta and the positions together, as rows.
Array leading_modes(const Array& snapshots, std::size_t count) {
  const std::size_t d = snapshots.shape(1) / 2;
  const Array halves = make_array({2 * snapshots.shape(0), d}, snapshots.storage());
  const Array across = transposed(halves);
  const bool few = halves.shape(0) < d;  // Then the smaller Gram matrix combines the snapshots.
  const Array vectors =
      symmetric_eigen(few ? product(halves, across) : product(across, halves)).vectors;
  const std::size_t size = vectors.shape(0);
  Array leading = zeros({size, count});
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t m = 0; m < count; ++m) leading(i, m) = vectors(i, size - 1 - m);
  }
  return transposed(few ? orthonormal_columns(product(across, leading)) : leading);
}

/// `curved`, which has its basis and degree, with the curves that fit the snapshots best.
std::optional<Reduction> with_curves(Reduction curved, std::size_t modes, const Array& snapshots,
                                     double ridge) {
  const std::size_t count = snapshots.shape(0), d = curved.basis.shape(1),
                    rows = curved.basis.shape(0);
  const Array p = product(block(snapshots, 0, 0, count, d), transposed(curved.basis)),
              q = product(block(snapshots, 0, d, count, d), transposed(curved.basis));
  const auto fitted = [&](const Array& points, const Array& amplitudes) {
    return ridge_solution(monomial_rows(points, curved.degree),
                          block(amplitudes, 0, modes, count, rows - modes), ridge);
  };
  const std::optional<Array> f = fitted(block(p, 0, 0, count, modes), p);
  if (!f) return std::nullopt;
  curved.p_curve = *f;
  curved.q_curve = zeros(shape_of(*f));  // The reduced positions do not depend on it.
  const std::optional<Array> g = fitted(
      map_rows(snapshots, [&](const Var& x) { return split(record_encoder(curved, modes, x)).q; }),
      q);
  if (!g) return std::nullopt;
  curved.q_curve = *g;
  return curved;
}

/// The root mean square of what decoding misses of the snapshots, with noise of the length `jitter`
/// on the reduced momenta and on the positions.
double reconstruction_error(const Reduction& reduction, std::size_t modes, const Array& snapshots,
                            double jitter) {
  Random random(0);
  const Array reduced =
      added(map_rows(snapshots, [&](const Var& x) { return record_encoder(reduction, modes, x); }),
            init::normal(1)({snapshots.shape(0), 2 * modes}, random),
            jitter / std::sqrt(static_cast<double>(modes)));
  const Array decoded =
      map_rows(reduced, [&](const Var& y) { return record_decoder(reduction, y); });
  return frobenius_norm(added(decoded, snapshots, -1)) /
         std::sqrt(2.0 * static_cast<double>(snapshots.shape(0)));
}

Reduction linear_part(const Reduction& reduction, std::size_t modes) {
  return {.basis = block(reduction.basis, 0, 0, modes, reduction.basis.shape(1))};
}

/// A forecast strays from the data, where a curve that fits them closely may be steep. So each is
/// judged with noise of half the linear basis's error.
Reduction best_reduction(std::size_t modes, const Array& training, const Array& validation) {
  constexpr std::size_t further_per_mode = 4, largest_degree = 6;
  constexpr double most_terms = 1100, clear_gain = 0.85, negligible = 1e-7;
  const std::size_t d = training.shape(1) / 2;
  const std::size_t most_modes = std::min(d, 2 * training.shape(0));
  if (modes >= most_modes)
    fail("{} states are too few to find {} modes in", training.shape(0), modes);
  const Array basis = leading_modes(training, std::min(most_modes, modes * (1 + further_per_mode)));
  Reduction best = linear_part({.basis = basis}, modes);
  const double jitter = reconstruction_error(best, modes, validation, 0) / 2;
  double bar = clear_gain * reconstruction_error(best, modes, validation, jitter);
  for (std::size_t degree = 1; degree <= largest_degree && jitter > negligible; ++degree) {
    if (Monomials::count(modes, degree) >
        std::min(most_terms, static_cast<double>(training.shape(0))))
      break;
    for (const double ridge : {1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-10}) {
      std::optional<Reduction> curved =
          with_curves({.basis = basis, .degree = degree}, modes, training, ridge);
      const double error =
          curved ? reconstruction_error(*curved, modes, validation, jitter) : INFINITY;
      if (!curved || !(error < bar)) continue;
      best = std::move(*curved);
      bar = error;
    }
  }
  return best;
}

}  // namespace

Reducer::Reducer(const Dataset& all, const Dataset& training, const Dataset& validation)
    : all_(all), modes_(all.dynamics.reduce), scaling_(snapshot_scaling(training)) {
  if (all.measured()) fail("--reduce needs whole states, and these data have too many blanks");
  const SerialBlas serial;
  reduction_ = best_reduction(modes_, scaled_rows(training), scaled_rows(validation));
}

Reducer::Reducer(const Dataset& all, const Model& model)
    : all_(all),
      modes_(model.net.d()),
      scaling_(spelled_out(model.scaling, model.state_size())),
      reduction_(*model.reduction) {}

Reducer Reducer::without_curves() const {
  Reducer linear = *this;
  linear.reduction_ = linear_part(reduction_, modes_);
  return linear;
}

Array Reducer::scaled_rows(const Dataset& data) const {
  const std::size_t most_snapshots = data.d() <= limits::dimension ? 4096 : 768;
  return scaled_states(scaling_, windows_of(data, 0, most_snapshots), 0);
}

Dataset Reducer::reduced(Dataset data) const {
  const std::size_t size = data.state_size(), conditions = data.dynamics.conditions.size();
  for (Trajectory& trajectory : data.trajectories) {
    trajectory.states = map_rows(trajectory.states, [&](const Var& row) {
      Tape& tape = row.tape();
      const Var x = (slice(row, 0, size) - tape.constant(make_array({size}, scaling_.center))) /
                    tape.constant(make_array({size}, scaling_.scale));
      const Var y = record_encoder(reduction_, modes_, x);
      return conditions == 0 ? y : concat({y, slice(row, size, size + conditions)});
    });
  }
  data.names =
      with_default_names({.time = data.names.time}, 2 * modes_, data.sampling != Sampling::map);
  data.dynamics.reduce = 0;
  data.dynamics.named_velocities = false;
  if (data.dynamics.damping) data.dynamics.friction = Friction::rate;
  return data;
}

Model Reducer::lifted(const Model& core) const {
  Reduction reduction = reduction_;
  reduction.center = core.scaling.center;
  reduction.scale = core.scaling.scale;
  Model model{core.net,      core.sampling,
              core.step,     {scaling_.center, scaling_.scale, core.scaling.time},
              all_.names,    sample_states_of(all_),
              core.dynamics, core.frame};
  model.dynamics.reduce = modes_;
  model.stride = core.stride;
  model.reduction = std::make_shared<const Reduction>(std::move(reduction));
  validate(model);
  return model;
}

double Reducer::projection_error(const Dataset& validation) const {
  return reconstruction_error(reduction_, modes_, scaled_rows(validation), 0);
}

ReductionErrors Reducer::errors(const Model& core, const Dataset& validation) const {
  // The basis is orthonormal, so a length in the reduced coordinates is about one in the whole.
  const std::vector<double> units(2 * modes_, 1 / std::sqrt(static_cast<double>(modes_)));
  return {projection_error(validation), without_curves().projection_error(validation),
          assess(core, reduced(validation), units).rollout_error};
}

}  // namespace sympnet::detail
