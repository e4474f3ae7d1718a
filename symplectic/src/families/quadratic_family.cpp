#include "families/quadratic_family.hpp"

#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "evaluate/moments.hpp"
#include "families/common.hpp"
#include "train/linear_start.hpp"

namespace sympnet::detail {
namespace {

/// The symmetric S and the b that fit J⁻¹·(after − before) = S·(before + after)/2 + b.
class MidpointFit {
 public:
  MidpointFit(const Model& model, const Dataset& data)
      : pairs_(scaled_pairs(model, data, 4000 + 8 * model.d())),
        j_(zeros({2 * model.d(), 2 * model.d()})) {
    const std::size_t d = model.d();
    set_block(j_, 0, d, scaled(-1, identity(d)));
    set_block(j_, d, 0, identity(d));
    Array middles = scaled(0.5, added(pairs_.before, pairs_.after));
    const std::vector<double> mean = moments_of(middles).mean;
    for (std::size_t i = 0; i < middles.size(); ++i) middles.data()[i] -= mean[i % mean.size()];
    // The normal equations are C·S + S·C = G + Gᵀ, which the eigenvectors of C make diagonal.
    spread_ = symmetric_eigen(product(transposed(middles), middles));
    const Array slopes = product(added(pairs_.after, pairs_.before, -1), j_);
    moments_ = symmetric_part(
        product(transposed(product(middles, spread_.vectors)), product(slopes, spread_.vectors)));
  }

  /// Cayley's transform of J·S. `ridge` damps the directions that the data hardly visit.
  std::optional<Array> matrix(double ridge) const {
    const std::vector<double>& values = spread_.values;
    Array s = moments_;
    for (std::size_t i = 0; i < values.size(); ++i) {
      for (std::size_t k = 0; k < values.size(); ++k)
        s(i, k) *= 2 / (std::abs(values[i] + values[k]) + ridge * values.back());
    }
    const Array field = product(
        j_, symmetric_part(product(spread_.vectors, product(s, transposed(spread_.vectors)))));
    const Array unit = identity(values.size());
    return detail::solve(added(unit, field, -0.5), added(unit, field, 0.5));
  }

  /// What is left of each step beyond the matrix.
  Array rests(const Array& matrix) const {
    return added(pairs_.after, product(pairs_.before, transposed(matrix)), -1);
  }

  /// The mean square of what the matrix and the best offset miss.
  double loss(const Array& matrix) const {
    Array errors = rests(matrix);
    const std::vector<double> offset = moments_of(errors).mean;
    for (std::size_t i = 0; i < errors.size(); ++i) errors.data()[i] -= offset[i % offset.size()];
    return mean_squared_error(errors, zeros(shape_of(errors)));
  }

 private:
  ScaledPairs pairs_;
  Array j_, moments_;
  SymmetricEigen spread_;
};

}  // namespace

std::vector<Design> QuadraticFamily::propose(const SearchProblem& problem) const {
  constexpr std::size_t smallest_d = 4, largest_d = 128;  // Smaller ones have generating functions.
  constexpr double nearly_linear = 1e-3;
  const Dataset& data = problem.data;
  if (data.d() < smallest_d || data.d() > largest_d || !data.dynamics.plain() ||
      !takes_linear_start(data))
    return {};
  Design design = built_in_design(data, {.model = "linear", .depth = 1, .sublayers = 10});
  design.solved_directly = true;
  const MidpointFit fit(make_model(design.architecture, data), data);
  const std::optional<Array> matrix = fit.matrix(1e-12);
  if (!matrix || !(fit.loss(*matrix) < nearly_linear * fit.loss(identity(2 * data.d())))) return {};
  return {design};
}

std::optional<Family::Solution> QuadraticFamily::solve(const Task& task) const {
  const MidpointFit fit(task.model, task.training);
  Model model = task.model;
  std::optional<Solution> best;
  double least = INFINITY;
  for (const double ridge : {1e-9, 1e-12, 1e-14, 1e-16}) {
    const std::optional<Array> matrix = fit.matrix(ridge);
    if (!matrix) continue;

    set_linear_module(model, *matrix,
                      make_array({2 * model.d()}, moments_of(fit.rests(*matrix)).mean));
    const double error = assess(model, task.validation, deviations(task.training)).rollout_error;
    if (!(error < least)) continue;
    least = error;
    const double loss = fit.loss(*matrix);
    const std::span<const double> values = model.parameters().values();
    best = {task.design,
            {values.begin(), values.end()},
            {.status = TrainStatus::converged,
             .first_loss = fit.loss(identity(2 * model.d())),
             .last_loss = loss,
             .best_loss = loss},
            true};
  }
  return best;
}

}  // namespace sympnet::detail
