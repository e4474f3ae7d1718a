// A central difference of high order along the model's own orbit gives ẋ, and so ∇H, which is
// linear in the coefficients. If the difference does not converge, shooting takes over.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>

#include "analysis/shooting.hpp"

namespace sympnet::detail {
namespace {

/// States of the data with what the model does there.
struct Motion {
  std::vector<double> states, ends;
  std::vector<double> field;   ///< That of H, in deviations.
  std::vector<double> doubts;  ///< How a difference of lower order departs from it.
};

/// ẋ·h from the states k steps ahead and behind, for k up to `reach`.
double central_difference(const double* ahead, const double* behind, std::size_t pitch,
                          std::size_t reach) {
  double sum = 0, ratio = -1;
  for (std::size_t k = 1; k <= reach; ++k) {
    ratio *= -static_cast<double>(reach - k + 1) / static_cast<double>(reach + k);
    sum += ratio / static_cast<double>(k) * (ahead[k * pitch] - behind[k * pitch]);
  }
  return sum;
}

/// The motion to fit, and at other states the one to judge the fit by.
std::array<Motion, 2> sample_motion(const Subject& subject, std::size_t count, double friction) {
  constexpr std::size_t most_reach = 20;
  const Region& region = subject.region;
  const std::size_t size = region.size;
  std::vector<double> starts;
  for (const Window& row : region.rows(2 * count)) {
    starts.insert(starts.end(), row.state(0).begin(), row.state(0).end());
  }
  const Tracks ahead = subject.orbits(starts, most_reach),
               behind = subject.orbits(starts, most_reach, 1, true);
  std::array<Motion, 2> motions;
  for (std::size_t n = 0, used = 0; n * size < starts.size(); ++n) {
    // The model knows nothing of where an orbit goes outside the data.
    const auto inside = [&](const Tracks& tracks, std::size_t k) {
      return region.holds({&tracks.states(n, k, 0), size}, 0.25);
    };
    std::size_t reach = 1;
    while (reach < most_reach && inside(ahead, reach + 1) && inside(behind, reach + 1)) ++reach;
    if (ahead.blew_up_at[n] == 1 || behind.blew_up_at[n] == 1) continue;
    Motion& motion = motions[used++ % 2];
    for (std::size_t e = 0; e < size; ++e) {
      const auto rate = [&](std::size_t order) {
        return central_difference(&ahead.states(n, 0, e), &behind.states(n, 0, e), size, order) /
               subject.model.step / region.units[e];
      };
      const double x = motion.states.emplace_back(starts[n * size + e]);
      motion.ends.push_back(ahead.states(n, 1, e));
      motion.field.push_back(rate(reach) + (2 * e < size ? friction * x / region.units[e] : 0));
      motion.doubts.push_back(rate(reach) - rate(reach * 3 / 4));
    }
  }
  if (motions[1].states.empty())
    fail("the model blows up on these data, so it has no formula there");
  return motions;
}

/// Each term's field at each state, in deviations.
Array field_matrix(const Basis& basis, const Region& region, const std::vector<double>& states) {
  Array matrix = zeros({states.size(), basis.size()});
  for (std::size_t row = 0; row < states.size(); ++row) {
    if (row % region.size == 0) basis.fields(&states[row], &matrix(row, 0));
    for (std::size_t t = 0; t < basis.size(); ++t)
      matrix(row, t) /= region.units[row % region.size];
  }
  return matrix;
}

Array as_vector(const std::vector<double>& values) { return make_array({values.size()}, values); }

/// At most `count` of the states or ends of a motion, evenly spread.
std::vector<double> some_states(const std::vector<double>& all, std::size_t size,
                                std::size_t count) {
  std::vector<double> picked;
  const std::size_t stride = (all.size() / size + count - 1) / count * size;
  for (std::size_t first = 0; first < all.size(); first += stride) {
    picked.insert(picked.end(), &all[first], &all[first] + size);
  }
  return picked;
}

/// Improves `coefficients` by shooting, from them or from the linear map. Returns their error.
double shoot(const Subject& subject, const Basis& basis, const std::array<Motion, 2>& motions,
             double friction, const Columns& columns, double floor,
             std::vector<double>& coefficients) {
  const std::size_t size = subject.region.size,
                    count = std::max<std::size_t>(250, 4 * basis.size() / size);
  const auto shooting_of = [&](const Motion& motion) {
    return Shooting(subject, basis, friction, some_states(motion.states, size, count),
                    some_states(motion.ends, size, count));
  };
  const Shooting fitted = shooting_of(motions[0]);
  if (const std::optional<Array> field = fitted.linear_field()) {
    const std::vector<double> starts = some_states(motions[0].states, size, count);
    Array undamped = *field;
    for (std::size_t i = 0; i < starts.size(); ++i) {
      if (2 * (i % size) < size)
        undamped(i) += friction * starts[i] / subject.region.units[i % size];
    }
    const std::vector<double> linear =
        fit_columns(field_matrix(basis, subject.region, starts), undamped, columns);
    if (fitted.error(linear) < fitted.error(coefficients)) coefficients = linear;
  }
  coefficients = fitted.thinned(fitted.refine(coefficients, columns), columns, floor);
  return shooting_of(motions[1]).error(coefficients);
}

}  // namespace

Formula fit_hamiltonian(const Subject& subject, std::size_t degree, double floor) {
  constexpr double jitter = 0.3, exact = 1e-7;
  constexpr std::size_t most_shooting_work = 50'000;
  const Region& region = subject.region;
  const std::size_t size = region.size;
  const Basis basis(region, degree);
  const double friction = friction_rate(subject.model, subject.conditions);
  const std::array<Motion, 2> motions =
      sample_motion(subject, std::max<std::size_t>(4000, 4 * basis.size()) / size + 8, friction);

  const Array matrix = field_matrix(basis, region, motions[0].states),
              field = as_vector(motions[0].field);
  std::vector<double> around = motions[0].states;
  Random random(0);
  for (std::size_t i = 0; i < around.size(); ++i)
    around[i] += jitter * region.units[i % size] * random.uniform(-1, 1);
  const Columns columns = independent_columns(matrix, field_matrix(basis, region, around));
  if (columns.size() < basis.size()) {
    subject.notes.push_back(fmt::format(
        "the data fill too little of their region to tell {} of the formula's {} possible terms "
        "from "
        "simpler ones, so those are left out; another H may move these states in the same way",
        basis.size() - columns.size(), basis.size()));
  }
  floor = std::max(floor, exact);
  std::vector<double> coefficients = fit_columns(
      matrix, field, columns_that_matter(matrix, field, columns, floor * frobenius_norm(field)));

  const Array judged = as_vector(motions[1].field);
  const double whole = std::max(frobenius_norm(judged), 1e-300);
  const double missed = frobenius_norm(residual_of(field_matrix(basis, region, motions[1].states),
                                                   judged, coefficients)) /
                        whole;
  const double doubt = frobenius_norm(as_vector(motions[1].doubts)) / whole;
  double error = std::max(missed, doubt);
  if (doubt > std::max(missed / 10, floor) && subject.model.dynamics.period == 0 &&
      basis.size() * size * size <= most_shooting_work) {
    error = shoot(subject, basis, motions, friction, columns, floor, coefficients);
  }
  return {basis.expanded(coefficients, column_names(subject.model).state),
          subject.model.dynamics.angles, error};
}

}  // namespace sympnet::detail
