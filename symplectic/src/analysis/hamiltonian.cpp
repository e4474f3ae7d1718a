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
      return region.holds({&tracks.states(n, k, 0), size}, region_margin);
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

/// Coefficients, and the part of the model's motion that they miss at other states.
struct Fitted {
  std::vector<double> coefficients;
  double error;
};

/// Fits H by shooting on one motion, and judges it on the other.
class Shooter {
 public:
  Shooter(const Subject& subject, const Basis& basis, const std::array<Motion, 2>& motions,
          double friction, const Columns& columns, double floor)
      : subject_(subject),
        basis_(basis),
        columns_(columns),
        friction_(friction),
        floor_(floor),
        starts_(some(motions[0].states)),
        fitted_(subject, basis, friction, starts_, some(motions[0].ends)),
        judged_(subject, basis, friction, some(motions[1].states), some(motions[1].ends)) {}

  /// From `coefficients`, or from the linear map if that is closer.
  Fitted improved(std::vector<double> coefficients) const {
    if (const std::optional<Array> field = fitted_.linear_field()) {
      const std::vector<double> linear = coefficients_of(*field);
      if (fitted_.error(linear) < fitted_.error(coefficients)) coefficients = linear;
    }
    return refined(std::move(coefficients));
  }

  bool steps_are_long() const { return fitted_.long_step_field().has_value(); }

  /// The H under which some mode goes further than half a turn in a step.
  Fitted with_long_steps() {
    fitted_.take_long_steps();
    judged_.take_long_steps();
    return refined(coefficients_of(fitted_.long_step_field().value_or(zeros({starts_.size()}))));
  }

 private:
  std::vector<double> some(const std::vector<double>& states) const {
    const std::size_t size = subject_.region.size;
    return some_states(states, size, std::max<std::size_t>(250, 4 * basis_.size() / size));
  }

  std::vector<double> coefficients_of(Array field) const {
    const Region& region = subject_.region;
    for (std::size_t i = 0; i < starts_.size(); ++i) {
      const std::size_t e = i % region.size;
      if (2 * e < region.size) field(i) += friction_ * starts_[i] / region.units[e];
    }
    return fit_columns(field_matrix(basis_, region, starts_), field, columns_);
  }

  Fitted refined(std::vector<double> coefficients) const {
    coefficients =
        fitted_.thinned(fitted_.refine(std::move(coefficients), columns_), columns_, floor_);
    return {coefficients, judged_.error(coefficients)};
  }

  const Subject& subject_;
  const Basis& basis_;
  const Columns& columns_;
  double friction_, floor_;
  std::vector<double> starts_;
  Shooting fitted_, judged_;
};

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
  const std::vector<double> coefficients = fit_columns(
      matrix, field, columns_that_matter(matrix, field, columns, floor * frobenius_norm(field)));

  const Array judged = as_vector(motions[1].field);
  const double whole = std::max(frobenius_norm(judged), 1e-300);
  const double missed = frobenius_norm(residual_of(field_matrix(basis, region, motions[1].states),
                                                   judged, coefficients)) /
                        whole;
  const double doubt = frobenius_norm(as_vector(motions[1].doubts)) / whole;
  Fitted best{coefficients, std::max(missed, doubt)};

  Shooter shooter(subject, basis, motions, friction, columns, floor);
  const bool can_shoot =
      subject.model.dynamics.period == 0 && basis.size() * size * size <= most_shooting_work;
  if (can_shoot && doubt > std::max(missed / 10, floor)) best = shooter.improved(coefficients);
  // So far no mode goes further than half a turn. For one that does, the true H replaces that
  // alias, unless the nonlinear terms clearly speak against it.
  if (shooter.steps_are_long()) {
    const std::optional<Fitted> other =
        can_shoot ? std::optional(shooter.with_long_steps()) : std::nullopt;
    if (other && other->error < 10 * std::max(best.error, floor)) {
      best = *other;
    } else {
      subject.notes.emplace_back(
          "in the formula a mode turns backward, with a negative energy; if a step is over half "
          "its period instead, take the data at a shorter one");
    }
  }
  return {basis.expanded(best.coefficients, column_names(subject.model).state),
          subject.model.dynamics.angles, best.error};
}

}  // namespace sympnet::detail
