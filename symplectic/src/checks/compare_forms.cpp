// Each entry's error is set against the terms that were added up to make it. Rounding keeps that
// ratio small however large J is, and a change of units leaves it as it is.

#include "checks/compare_forms.hpp"

#include <fmt/format.h>

#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <utility>

namespace sympnet::detail {
namespace {

struct EntryErrors {
  double largest = 0;  // In the user's units, as is `value`.
  double worst_ratio = 0;
  std::size_t row = 0, column = 0;
  double value = 0;
  double squared_norm = 1;  // Of the Jacobian.

  void add(std::size_t i, std::size_t j, double error, double terms, double user_unit) {
    largest = std::max(largest, magnitude(error * user_unit));
    const double ratio = std::isfinite(terms) ? magnitude(error / terms) : INFINITY;
    if (ratio > worst_ratio) *this = {largest, ratio, i, j, error * user_unit, squared_norm};
  }

  Fault located(Fault fault) const {
    fault.row = row;
    fault.column = column;
    fault.value = value;
    return fault;
  }
};

Array entry_magnitudes(Array a) {
  for (double& entry : a.storage()) entry = std::abs(entry);
  return a;
}

/// JᵀMJ − factor·M against |J|ᵀ|M||J|, plus what M's largest entry comes to in the entry's units.
EntryErrors form_errors(const Probe& probe, const Array& jacobian, double factor) {
  const auto form = [](const Array& j, const Array& m) {
    return product(transposed(j), product(m, j));
  };
  const Array m = probe.structure();
  const Array residual = added(form(jacobian, m), m, -factor);
  const Array terms = form(entry_magnitudes(jacobian), entry_magnitudes(m));
  const std::size_t n = probe.size;
  const std::vector<double>& units = probe.units;
  const std::vector<double>& scale = probe.scaling.scale;
  double area = 0;
  for (std::size_t k = 0; k < n * n; ++k) {
    area = std::max(area, std::abs(m.data()[k]) * units[k / n] * units[k % n]);
  }
  EntryErrors errors{.squared_norm = 0};
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      errors.add(i, j, residual(i, j), terms(i, j) + area / (units[i] * units[j]),
                 1 / (scale[i] * scale[j]));
      errors.squared_norm += std::pow(jacobian(i, j) * scale[i] / scale[j], 2);
    }
  }
  return errors;
}

/// The brackets {Fᵢ, Fⱼ} of functions whose gradients by the canonical coordinates are the rows of
/// `gradients`, and the sums of their terms' magnitudes. A Casimir's column adds nothing.
std::pair<Array, Array> brackets(const Array& gradients) {
  const std::size_t rows = gradients.shape(0), d = gradients.shape(1) / 2;
  const Array by_p = block(gradients, 0, 0, rows, d);
  const Array by_q = transposed(block(gradients, 0, d, rows, d));
  const Array half = product(by_p, by_q);
  const Array terms = product(entry_magnitudes(by_p), entry_magnitudes(by_q));
  return {added(half, transposed(half), -1), added(terms, transposed(terms))};
}

/// {Fᵢ∘Φ, Fⱼ∘Φ} − factor·{Fᵢ, Fⱼ}∘Φ for the linear functions Fᵢ = directionsᵢ·(x/units). For the
/// unit vectors, this is J·B(x)·Jᵀ − factor·B(y) without units.
EntryErrors bracket_errors(const Probe& probe, const Claim& claim, const Array& x, const Array& y,
                           Array directions) {
  const std::size_t n = probe.size, d = n / 2;
  for (std::size_t k = 0; k < directions.size(); ++k) directions.data()[k] /= probe.units[k % n];
  const auto canonical = [&](const Array& at, const Array& rows) {
    return claim.chart.value ? claim.inverse_chart.pull_back(claim.chart.value(at), rows) : rows;
  };
  const Array pulled = canonical(x, claim.map.pull_back(x, directions));
  const Array own = canonical(y, directions);
  const auto [before, before_terms] = brackets(pulled);
  const auto [after, after_terms] = brackets(own);
  double area = 0;
  for (std::size_t i = 0; i < d; ++i) area = std::max(area, probe.units[i] * probe.units[d + i]);
  EntryErrors errors{.squared_norm = static_cast<double>(n) *
                                     std::pow(frobenius_norm(pulled) / frobenius_norm(own), 2)};
  for (std::size_t i = 0; i < before.shape(0); ++i) {
    for (std::size_t j = 0; j < before.shape(0); ++j) {
      errors.add(i, j, before(i, j) - claim.factor * after(i, j),
                 before_terms(i, j) + claim.factor * after_terms(i, j) + 1 / area, area);
    }
  }
  return errors;
}

bool has_dense_jacobian(const Probe& probe) { return probe.size <= 2 * limits::dimension; }

/// Rows of about unit length. A fault in any entry shows along them, at a cost linear in `size`.
Array random_directions(std::size_t size) {
  constexpr std::size_t count = 4;
  Array directions = zeros({count, size});
  Random random(size);
  for (double& entry : directions.storage()) {
    entry = random.normal() / std::sqrt(static_cast<double>(size));
  }
  return directions;
}

/// `locate` asks for the entry at fault, which for a large state takes much longer than a verdict.
EntryErrors structure_errors(const Probe& probe, const Claim& claim, const Array& x, const Array& y,
                             double tolerance, bool locate) {
  constexpr std::size_t largest_dense = 128;
  // An odd number of entries has no symplectic form to keep.
  if (probe.size % 2 == 1 && !claim.chart.value && !probe.given_structure) return {};
  const bool exact = claim.map.pull_back != nullptr;
  if (exact && probe.size > largest_dense && !probe.given_structure) {
    const EntryErrors screened = bracket_errors(probe, claim, x, y, random_directions(probe.size));
    // Along a dense direction, the error of one entry is diluted by the size.
    const bool clear = screened.worst_ratio * static_cast<double>(probe.size) <= tolerance;
    if (clear || !locate || std::isinf(screened.largest) || !has_dense_jacobian(probe))
      return screened;
  }
  if (claim.chart.value) return bracket_errors(probe, claim, x, y, identity(probe.size));
  EntryErrors best;
  for (const double step : difference_steps) {
    const EntryErrors errors = form_errors(probe, claim.map.jacobian(x, step), claim.factor);
    if (step == difference_steps[0] || errors.worst_ratio < best.worst_ratio) best = errors;
    if (exact || best.worst_ratio <= tolerance) break;
  }
  return best;
}

std::string broken_claim(const Probe& probe, const Claim& claim, const EntryErrors& errors) {
  const char* factor = claim.factor != 1 ? "exp(−γh)·" : "";
  const bool poisson = claim.chart.value != nullptr;
  return fmt::format("is not {}{}: entry ({}, {}) of {} − {}{} is {:.3g}",
                     claim.factor != 1 ? "conformally " : "", poisson ? "Poisson" : "symplectic",
                     probe.entry_name(errors.row), probe.entry_name(errors.column),
                     poisson ? "J·B(x)·Jᵀ" : "JᵀMJ", factor, poisson ? "B(Φ(x))" : "M",
                     errors.value);
}

/// map(x) − expected against |expected| and its unit. If that fails, also against |J||x|, which is
/// how far the map carries the rounding of x.
EntryErrors image_errors(const Probe& probe, const SmoothMap& map, const Array& x,
                         const Array& expected, double tolerance) {
  const Array image = map.value(x);
  const auto errors_with = [&](const Array& carried) {
    EntryErrors errors;
    for (std::size_t i = 0; i < probe.size; ++i) {
      errors.add(i, 0, image(i) - expected(i),
                 probe.units[i] + std::abs(expected(i)) + carried.data()[i],
                 probe.scaling.scale[i]);
    }
    return errors;
  };
  const EntryErrors plain = errors_with(zeros({probe.size}));
  if (plain.worst_ratio <= tolerance || std::isinf(plain.largest) || !has_dense_jacobian(probe))
    return plain;
  return errors_with(product(entry_magnitudes(map.jacobian(x, difference_steps.back())),
                             entry_magnitudes(make_array({probe.size, 1}, {x.data(), x.size()}))));
}

/// |det J|/factorᵈ − 1, against Σ|Jᵢⱼ·(J⁻¹)ⱼᵢ|, which is how far rounding each entry moves it.
EntryErrors volume_errors(const Probe& probe, const Claim& claim, const Array& x,
                          double tolerance) {
  EntryErrors best{INFINITY, INFINITY, 0, 0, NAN};
  for (const double step : difference_steps) {
    Array jacobian = claim.map.jacobian(x, step);
    const std::size_t n = probe.size;
    for (std::size_t k = 0; k < n * n; ++k)
      jacobian.data()[k] *= probe.units[k % n] / probe.units[k / n];
    if (const std::optional<Array> inverse = solve(jacobian, identity(n))) {
      double terms = 0, log_volume = -std::log(claim.factor) * static_cast<double>(n) / 2;
      for (std::size_t k = 0; k < n * n; ++k)
        terms += std::abs(jacobian.data()[k] * (*inverse)(k % n, k / n));
      for (const double value : svd(jacobian).values) log_volume += std::log(value);
      EntryErrors errors;
      errors.add(0, 0, std::expm1(log_volume), terms, 1);
      if (errors.worst_ratio < best.worst_ratio) best = errors;
    }
    if (claim.map.pull_back || best.worst_ratio <= tolerance) break;
  }
  return best;
}

void compare_volumes(const Probe& probe, const Claim& claim, const Array& x, double tolerance,
                     const Blame& blame, CheckResult& result) {
  const EntryErrors errors = volume_errors(probe, claim, x, tolerance);
  result.volume_error = std::max(result.volume_error.value_or(0), errors.largest);
  if (errors.worst_ratio <= tolerance || result.volume_fault) return;
  result.passed = false;
  result.volume_fault = errors.located(
      blame(std::isnan(errors.value)
                ? "does not preserve volume: its Jacobian is singular or not finite"
                : fmt::format("does not preserve volume: |det J| is off by {:.3g}", errors.value)));
}

}  // namespace

void compare_forms(const Probe& probe, const Claim& claim, const Array& x, const Blame& blame,
                   CheckResult& result) {
  const double tolerance =
      probe.tolerance.value_or(claim.map.pull_back ? tape_tolerance : difference_tolerance);
  const Array y = claim.map.value(x);
  EntryErrors form = structure_errors(probe, claim, x, y, tolerance, !result.symplectic_fault);
  std::string not_finite;
  for (std::size_t e = probe.size; e-- > 0;) {
    if (std::isfinite(y(e))) continue;
    form = {INFINITY, INFINITY, e, e, y(e)};
    not_finite = fmt::format("is not finite: it gives {} = {}", probe.entry_name(e), y(e));
  }
  result.symplectic_residual = std::max(result.symplectic_residual, form.largest);
  result.relative_residual =
      std::max(result.relative_residual, magnitude(form.largest / form.squared_norm));
  if (form.worst_ratio > tolerance && !result.symplectic_fault) {
    result.passed = result.passed && probe.demanded != Structure::symplectic;
    result.symplectic_fault =
        form.located(blame(not_finite.empty() ? broken_claim(probe, claim, form) : not_finite));
  }
  // A chart changes volumes, so there only the modules can tell.
  if (probe.demanded == Structure::volume && !claim.chart.value)
    compare_volumes(probe, claim, x, tolerance, blame, result);

  if (!claim.inverse.value) return;
  // After a first fault only the size of an error matters.
  const double allowed = result.inverse_fault ? INFINITY : probe.tolerance.value_or(tape_tolerance);
  const EntryErrors trip = image_errors(probe, claim.inverse, y, x, allowed);
  result.inverse_error = std::max(result.inverse_error, trip.largest);
  if (trip.worst_ratio <= allowed) return;
  result.passed = false;
  result.inverse_fault =
      trip.located(blame(fmt::format("is not undone by its inverse: {} comes back off by {:.3g}",
                                     probe.entry_name(trip.row), trip.value)));
}

// Many angles turn in groups, each by another number of turns, so that no difference stays as it
// is.
void compare_turns(const Probe& probe, const SmoothMap& map, const std::vector<Angle>& angles,
                   const Array& x, const Blame& blame, CheckReport& report) {
  constexpr std::size_t groups = 16;
  if (angles.empty()) return;
  const Array y = map.value(x);
  for (std::size_t first = 0; first < std::min(groups, angles.size()); ++first) {
    Array turns = zeros({probe.size});
    double count = 0;
    for (std::size_t a = first; a < angles.size(); a += groups) {
      turns(angles[a].entry) = ++count * angles[a].turn / probe.scaling.scale[angles[a].entry];
    }
    const double allowed =
        report.periodic_fault ? INFINITY : probe.tolerance.value_or(tape_tolerance);
    const EntryErrors errors = image_errors(probe, map, added(x, turns), added(y, turns), allowed);
    report.periodic_error = std::max(report.periodic_error, errors.largest);
    if (errors.worst_ratio <= allowed) continue;
    report.periodic_fault = errors.located(blame(
        fmt::format("is not periodic: a full turn of {}{} puts {} off by {:.3g}",
                    probe.entry_name(angles[first].entry), count > 1 ? " and of other angles" : "",
                    probe.entry_name(errors.row), errors.value)));
    report.periodic_fault->column = angles[first].entry;
  }
}

void compare_symmetry(const Probe& probe, const SmoothMap& map, const Symmetry& symmetry,
                      const Array& x, const Blame& blame, CheckReport& report) {
  const double allowed =
      report.symmetry_fault ? INFINITY : probe.tolerance.value_or(tape_tolerance);
  const EntryErrors errors =
      image_errors(probe, map, symmetry.apply(x), symmetry.apply(map.value(x)), allowed);
  report.symmetry_error = std::max(report.symmetry_error, errors.largest);
  if (errors.worst_ratio <= allowed) return;
  report.symmetry_fault =
      errors.located(blame(fmt::format("lacks its symmetry under {}: {} is off by {:.3g}",
                                       symmetry.name, probe.entry_name(errors.row), errors.value)));
}

}  // namespace sympnet::detail
