// Each entry's error is set against the terms that were added up to make it. Rounding keeps that
// ratio small however large J is, and a change of units leaves it as it is.

#include "checks/compare_forms.hpp"

#include <fmt/format.h>

#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>
#include <utility>

namespace sympnet::detail {
namespace {

struct EntryErrors {
  double largest = 0;  // In the user's units, as is `value`.
  double worst_ratio = 0;
  std::size_t row = 0, column = 0;
  double value = 0;

  void add(std::size_t i, std::size_t j, double error, double terms, double user_unit) {
    largest = std::max(largest, magnitude(error * user_unit));
    const double ratio = std::isfinite(terms) ? magnitude(error / terms) : INFINITY;
    if (ratio > worst_ratio) *this = {largest, ratio, i, j, error * user_unit};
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

/// JᵀMJ − M against |J|ᵀ|M||J|, plus what M's largest entry comes to in the entry's units.
EntryErrors form_errors(const Probe& probe, const Array& jacobian) {
  const auto form = [](const Array& j, const Array& m) {
    return product(transposed(j), product(m, j));
  };
  const Array& m = probe.structure;
  const Array residual = added(form(jacobian, m), m, -1);
  const Array terms = form(entry_magnitudes(jacobian), entry_magnitudes(m));
  const std::size_t n = probe.size;
  const std::vector<double>& units = probe.units;
  const std::vector<double>& scale = probe.scaling.scale;
  double area = 0;
  for (std::size_t k = 0; k < n * n; ++k) {
    area = std::max(area, std::abs(m.data()[k]) * units[k / n] * units[k % n]);
  }
  EntryErrors errors;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      errors.add(i, j, residual(i, j), terms(i, j) + area / (units[i] * units[j]),
                 1 / (scale[i] * scale[j]));
    }
  }
  return errors;
}

double squared_user_norm(const Probe& probe, const Array& jacobian) {
  const std::vector<double>& scale = probe.scaling.scale;
  double sum = 0;
  for (std::size_t k = 0; k < jacobian.size(); ++k) {
    const double entry = jacobian.data()[k] * scale[k / probe.size] / scale[k % probe.size];
    sum += entry * entry;
  }
  return sum;
}

/// inverse(y) − x against |x| and its unit. If that fails, also against |J⁻¹||y|, which is how far
/// the inverse carries the rounding of y.
EntryErrors round_trip_errors(const Probe& probe, const SmoothMap& inverse, const Array& x,
                              const Array& y, double tolerance) {
  const Array back = inverse.value(y);
  const auto errors_with = [&](const Array& carried) {
    EntryErrors errors;
    for (std::size_t i = 0; i < probe.size; ++i) {
      errors.add(i, 0, back(i) - x(i), probe.units[i] + std::abs(x(i)) + carried.data()[i],
                 probe.scaling.scale[i]);
    }
    return errors;
  };
  const EntryErrors plain = errors_with(zeros({probe.size}));
  if (plain.worst_ratio <= tolerance || std::isinf(plain.largest)) return plain;
  return errors_with(product(entry_magnitudes(inverse.jacobian(y, difference_steps.back())),
                             entry_magnitudes(make_array({probe.size, 1}, {y.data(), y.size()}))));
}

}  // namespace

void compare_forms(const Probe& probe, const SmoothMap& map, const SmoothMap& inverse,
                   std::vector<Array>& states, ModuleCheck& result) {
  const SerialBlas serial;
  const double tolerance =
      probe.tolerance.value_or(map.exact ? tape_tolerance : difference_tolerance);
  for (std::size_t n = 0; n < states.size(); ++n) {
    const Array x = std::exchange(states[n], map.value(states[n]));
    const Array& y = states[n];
    const auto fault = [&](const EntryErrors& errors, const std::string& what) {
      result.passed = false;
      return errors.located(probe.fault(result.name, result.type, n, what));
    };

    EntryErrors form;
    double norm = 1;
    for (const double step : difference_steps) {
      const Array jacobian = map.jacobian(x, step);
      const EntryErrors errors = form_errors(probe, jacobian);
      if (step == difference_steps[0] || errors.worst_ratio < form.worst_ratio) {
        form = errors;
        norm = squared_user_norm(probe, jacobian);
      }
      if (map.exact || form.worst_ratio <= tolerance) break;
    }
    std::string what =
        fmt::format("is not symplectic: entry ({}, {}) of JᵀMJ − M is {:.3g}",
                    probe.entry_name(form.row), probe.entry_name(form.column), form.value);
    for (std::size_t e = probe.size; e-- > 0;) {
      if (std::isfinite(y(e))) continue;
      form = {INFINITY, INFINITY, e, e, y(e)};
      what = fmt::format("is not finite: it gives {} = {}", probe.entry_name(e), y(e));
    }
    result.symplectic_residual = std::max(result.symplectic_residual, form.largest);
    result.relative_residual = std::max(result.relative_residual, magnitude(form.largest / norm));
    if (form.worst_ratio > tolerance && !result.symplectic_fault) {
      result.symplectic_fault = fault(form, what);
    }

    if (!inverse.value) continue;
    const double inverse_tolerance = probe.tolerance.value_or(tape_tolerance);
    const EntryErrors trip = round_trip_errors(probe, inverse, x, y, inverse_tolerance);
    result.inverse_error = std::max(result.inverse_error, trip.largest);
    if (trip.worst_ratio > inverse_tolerance && !result.inverse_fault) {
      result.inverse_fault =
          fault(trip, fmt::format("is not undone by its inverse: {} comes back off by {:.3g}",
                                  probe.entry_name(trip.row), trip.value));
    }
  }
}

}  // namespace sympnet::detail
