#include "evaluate/conserved.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>

#include "evaluate/windows.hpp"
#include "modules/monomials.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t most_stretches = 1000, stretch_steps = 8;

std::vector<Window> stretches_of(const Dataset& data) {
  return windows_of(data, std::min(stretch_steps, typical_steps(data)), most_stretches);
}

/// Rows c for which changes·c vanishes to `tolerance`, once each column has a length of 1.
std::vector<std::vector<double>> null_rows(Array changes, double tolerance) {
  const std::size_t n = changes.shape(1);
  if (changes.shape(0) < 4 * n) return {};
  std::vector<double> lengths(n);
  for (std::size_t i = 0; i < changes.size(); ++i)
    lengths[i % n] = std::hypot(lengths[i % n], changes.data()[i]);
  std::ranges::replace(lengths, 0.0, 1.0);
  for (std::size_t i = 0; i < changes.size(); ++i) changes.data()[i] /= lengths[i % n];
  if (!std::isfinite(frobenius_norm(changes))) return {};
  const Svd parts = svd(changes);
  std::vector<std::vector<double>> rows;
  for (std::size_t k = n; k-- > 0 && parts.values[k] < tolerance;)
    rows.emplace_back(&parts.vt(k, 0), &parts.vt(k, 0) + n);

  // Gauss–Jordan elimination leaves each with the fewest terms.
  const auto size = [](double x) { return std::abs(x); };
  for (std::vector<double>& row : rows) {
    const std::size_t pivot = std::ranges::max_element(row, {}, size) - row.begin();
    for (std::vector<double>& other : rows) {
      const double factor = &other == &row ? 0 : other[pivot] / row[pivot];
      for (std::size_t i = 0; i < n; ++i) other[i] -= factor * row[i];
    }
  }
  for (std::vector<double>& row : rows) {
    const double least = 100 * tolerance * size(std::ranges::max(row, {}, size));
    for (std::size_t i = 0; i < n; ++i) row[i] = size(row[i]) < least ? 0 : row[i] / lengths[i];
  }
  return rows;
}

std::string monomial_text(const std::vector<std::size_t>& powers,
                          const std::vector<std::string>& names) {
  std::vector<std::string> factors;
  for (std::size_t e = powers.size(); e-- > 0;) {
    if (powers[e] > 0) factors.push_back(names[e] + (powers[e] > 1 ? "^2" : ""));
  }
  return fmt::format("{}", fmt::join(factors, " "));
}

/// The name of a sum of monomials with these powers, if it has one.
const char* quantity_name(const std::vector<std::vector<std::size_t>>& terms, std::size_t d) {
  const auto all_have = [&](std::size_t momenta, std::size_t positions) {
    return std::ranges::all_of(terms, [&](const std::vector<std::size_t>& powers) {
      std::array<std::size_t, 2> degrees{};
      for (std::size_t e = 0; e < 2 * d; ++e) {
        if (e < d && powers[e] * powers[d + e] > 0) return false;
        degrees.at(e / d) += powers[e];
      }
      return degrees == std::array{momenta, positions};
    });
  };
  return all_have(1, 0) ? " (a momentum)" : all_have(1, 1) ? " (an angular momentum)" : "";
}

}  // namespace

std::vector<std::string> conserved_quantities(const Dataset& data) {
  constexpr double tolerance = 1e-6;
  constexpr std::size_t largest_d = 6, most_terms = 12, most_named = 8;
  const std::size_t n = data.state_size();
  if (data.d() > largest_d || data.measured() || data.trajectories.size() < 2) return {};
  const Monomials monomials(n, 2);
  const std::vector<Window> stretches = stretches_of(data);
  Array changes = zeros({stretches.size(), monomials.size() - 1});
  std::vector<double> first(monomials.size()), last = first;
  for (std::size_t i = 0; i < stretches.size(); ++i) {
    monomials.evaluate(stretches[i].state(0).data(), first);
    monomials.evaluate(stretches[i].state(stretches[i].steps).data(), last);
    for (std::size_t m = 1; m < monomials.size(); ++m) changes(i, m - 1) = last[m] - first[m];
  }
  std::vector<std::string> found;
  for (const std::vector<double>& row : null_rows(std::move(changes), tolerance)) {
    std::vector<std::vector<std::size_t>> terms;
    std::string text;
    double lead = 0;
    for (std::size_t m = 0; m < row.size(); ++m) {
      if (row[m] == 0) continue;
      const bool leads = lead == 0;
      if (leads) lead = row[m];
      const std::string size = fmt::format("{:.4g} ", std::abs(row[m] / lead));
      text +=
          fmt::format("{}{}{}",
                      leads               ? ""
                      : row[m] / lead < 0 ? " - "
                                          : " + ",
                      size == "1 " ? "" : size,
                      monomial_text(terms.emplace_back(monomials.powers(m + 1)), data.names.state));
    }
    const bool named = data.dynamics.coordinates != Coordinates::general;
    if (terms.size() <= most_terms)
      found.push_back(text + (named ? quantity_name(terms, data.d()) : ""));
  }
  return found.size() <= most_named ? found : std::vector<std::string>();
}

bool keeps_angular_momentum(const Dataset& data, std::size_t axis) {
  constexpr double tolerance = 0.02;
  const std::size_t d = data.d(), i = (axis + 1) % 3, j = (axis + 2) % 3;
  if (d > 3 || std::max(i, j) >= d || data.dynamics.coordinates == Coordinates::general ||
      !data.dynamics.angles.empty())
    return false;
  double whole = 0, parts = 0;
  for (const Window& stretch : stretches_of(data)) {
    const std::span<const double> a = stretch.state(0), b = stretch.state(stretch.steps);
    const double one = b[d + i] * b[j] - a[d + i] * a[j], other = b[d + j] * b[i] - a[d + j] * a[i];
    whole = std::hypot(whole, one - other);
    parts = std::hypot(parts, one + other);
  }
  return whole < tolerance * parts;
}

std::vector<double> masses_of_bodies(const Dataset& data, std::size_t dimension) {
  const std::size_t bodies = data.d() / dimension;
  const std::vector<Window> stretches = stretches_of(data);
  Array changes = zeros({stretches.size() * dimension, bodies});
  for (std::size_t n = 0; n < stretches.size(); ++n) {
    for (std::size_t e = 0; e < data.d(); ++e)
      changes(n * dimension + e % dimension, e / dimension) =
          stretches[n].state(stretches[n].steps)[e] - stretches[n].state(0)[e];
  }
  std::vector<std::vector<double>> rows = null_rows(std::move(changes), 1e-5);
  if (rows.size() != 1) return {};
  const double largest = std::ranges::max(rows[0], {}, [](double m) { return std::abs(m); });
  for (double& mass : rows[0]) mass /= largest;
  return std::ranges::min(rows[0]) > 0 ? rows[0] : std::vector<double>();
}

}  // namespace sympnet::detail
