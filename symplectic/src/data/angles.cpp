// A position is taken for an angle if a regression explains the steps clearly better from its sine
// and cosine than from its powers.

#include "data/angles.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>

#include "data/turns.hpp"
#include "modules/monomials.hpp"

namespace sympnet::detail {
namespace {

constexpr std::array usual_turns{radians, 360.0, 1.0};

struct SampledPair {
  const double *before, *after;
  double time, step;
};

std::vector<SampledPair> sampled_pairs(const Dataset& dataset) {
  const std::size_t spacing = dataset.pair_count() / 1500 + 1;
  std::vector<SampledPair> pairs;
  std::size_t seen = 0;
  for (const auto& [states, times] : dataset.trajectories) {
    for (std::size_t k = 0; k + dataset.stride < states.shape(0); ++k) {
      if (seen++ % spacing != 0) continue;
      const std::size_t next = k + dataset.stride;
      pairs.push_back({&states(k, 0), &states(next, 0), times.empty() ? 0 : times[k],
                       times.empty() ? 1 : times[next] - times[k]});
    }
  }
  // A stray value would decide any regression.
  for (std::size_t e = 0; e < dataset.state_size(); ++e) {
    std::vector<double> values;
    values.reserve(pairs.size());
    for (const SampledPair& pair : pairs) values.push_back(pair.before[e]);
    std::ranges::sort(values);
    const std::size_t cut = values.size() / 25;
    const double low = values[cut], high = values[values.size() - 1 - cut];
    const auto strays = [&](const SampledPair& pair) {
      return std::max(std::abs(pair.before[e] - low), std::abs(pair.after[e] - low)) >
             30 * (high - low);
    };
    if (10 * std::ranges::count_if(pairs, strays) < std::ssize(pairs)) std::erase_if(pairs, strays);
  }
  return pairs;
}

/// A row for each pair. Column `entry` and `angles` give two features each, the other columns one.
Array regression_inputs(const Dataset& dataset, std::span<const SampledPair> pairs,
                        std::span<const Angle> angles, std::size_t entry) {
  std::vector<double> columns;
  const auto add = [&](auto feature) {
    for (const SampledPair& pair : pairs) columns.push_back(feature(pair));
  };
  const auto add_circle = [&](auto phase) {
    add([&](const SampledPair& pair) { return std::cos(phase(pair)); });
    add([&](const SampledPair& pair) { return std::sin(phase(pair)); });
  };
  for (std::size_t e = 0; e < dataset.trajectories[0].states.shape(1); ++e) {
    const auto angle = std::ranges::find(angles, e, &Angle::entry);
    if (angle != angles.end()) {
      add_circle([&](const SampledPair& pair) { return radians * pair.before[e] / angle->turn; });
      continue;
    }
    const auto [lowest, highest] =
        std::ranges::minmax(pairs, {}, [e](const SampledPair& pair) { return pair.before[e]; });
    const double low = lowest.before[e], width = highest.before[e] - low;
    const auto scaled = [&](const SampledPair& pair) {
      return width > 0 ? 2 * (pair.before[e] - low) / width - 1 : 0;
    };
    add(scaled);
    if (e == entry) add([&](const SampledPair& pair) { return scaled(pair) * scaled(pair); });
  }
  if (const double period = dataset.dynamics.period; period > 0) {
    add_circle([&](const SampledPair& pair) { return radians * pair.time / period; });
  }
  return transposed(make_array({columns.size() / pairs.size(), pairs.size()}, columns));
}

/// What a polynomial in those features leaves unexplained of the rates of change of `entry` and of
/// its momentum: the product of the two root mean squares. Infinite with too few pairs to tell.
double unexplained_motion(const Dataset& dataset, std::span<const Angle> angles,
                          std::size_t entry) {
  const std::vector<SampledPair> pairs = sampled_pairs(dataset);
  const Array inputs = regression_inputs(dataset, pairs, angles, entry);
  const std::size_t rows = pairs.size(), variables = inputs.shape(1), size = dataset.state_size();
  const double most_terms = std::min(250.0, static_cast<double>(rows) / 3);
  std::size_t degree = 4;
  while (degree > 0 && Monomials::count(variables, degree) > most_terms) --degree;
  if (degree == 0) return INFINITY;
  const Monomials monomials(variables, degree);
  const std::size_t terms = monomials.size();
  std::vector<double> a(rows * terms), gram(terms * terms);
  for (std::size_t i = 0; i < rows; ++i) monomials.evaluate(&inputs(i, 0), {&a[i * terms], terms});
  syrk(true, terms, rows, a.data(), terms, 0, gram.data());
  for (std::size_t j = 0; j < terms; ++j) gram[j * terms + j] += 1e-10 * static_cast<double>(rows);
  if (!cholesky(terms, gram.data())) return INFINITY;
  double result = 1;
  for (const std::size_t e : {entry, momentum_entry(entry, size)}) {
    std::vector<double> rates, coefficients(terms);
    double total = 0, left = 0;
    for (const SampledPair& pair : pairs) {
      total += std::pow(rates.emplace_back((pair.after[e] - pair.before[e]) / pair.step), 2);
    }
    gemv(true, rows, terms, 1, a.data(), terms, rates.data(), 0, coefficients.data());
    cholesky_solve(terms, gram.data(), coefficients.data());
    gemv(false, rows, terms, -1, a.data(), terms, coefficients.data(), 1, rates.data());
    for (const double rate : rates) left += rate * rate;
    result *= std::sqrt(left + 1e-6 * total);  // Below this floor, any account will do.
  }
  return result;
}

/// `angle` with `low` set if it jumps by whole turns from row to row.
Angle with_convention(const Dataset& dataset, Angle angle) {
  if (angle.low || !within_one_turn(dataset, angle)) return angle;
  const auto [low, high] = column_range(dataset, angle.entry);
  if (column_range(unwrapped(dataset, {&angle, 1}), angle.entry) == std::pair(low, high))
    return angle;
  // The nearest multiple of a quarter turn, unless the data show another start.
  const double round =
      angle.turn / 4 * std::round((low + high - angle.turn) / 2 / (angle.turn / 4));
  const double slack = std::max(high - low - angle.turn, 0.0) + 1e-3 * angle.turn;
  angle.low = low >= round - slack && high <= round + angle.turn + slack ? round : low;
  return angle;
}

double unexplained_as_angle(const Dataset& dataset, std::vector<Angle> others, const Angle& angle) {
  others.push_back(angle);
  return unexplained_motion(unwrapped(dataset, others), others, angle.entry);
}

/// Radians, unless another turn explains the motion far better.
double likeliest_turn(const Dataset& dataset, Angle angle) {
  double best = radians, least = INFINITY;
  const auto [low, high] = column_range(dataset, angle.entry);
  for (const double turn : usual_turns) {
    angle.turn = turn;
    // A small swing fits any turn that is much longer than itself.
    if (turn != radians && high - low < std::min(0.9 * turn, 1.1 * radians)) continue;
    const double left = unexplained_as_angle(dataset, {}, angle) * (turn == radians ? 1 : 4);
    if (left < least) std::tie(best, least) = std::pair(turn, left);
  }
  return best;
}

/// The turns that a position may have: it jumps by most of one, or it covers more than one.
std::vector<Angle> possible_angles(const Dataset& dataset, std::size_t entry) {
  const auto [low, high] = column_range(dataset, entry);
  double longest_move = 0;
  for (const Trajectory& trajectory : dataset.trajectories) {
    for (std::size_t k = 1; k < trajectory.states.shape(0); ++k) {
      longest_move = std::max(
          longest_move, std::abs(trajectory.states(k, entry) - trajectory.states(k - 1, entry)));
    }
  }
  std::vector<Angle> angles;
  for (const double turn : usual_turns) {
    const Angle angle{.entry = entry, .turn = turn, .recognised = true};
    if (!within_one_turn(dataset, angle) || (high - low > 0.8 * turn && longest_move > turn / 2)) {
      angles.push_back(angle);
    }
  }
  return angles;
}

/// The share of the unexplained motion that an angle may leave. Over less than two turns, sines can
/// stand in for any function. Over more they cannot, so any gain beyond chance counts.
double clear_ratio(const Dataset& dataset, const Angle& angle) {
  const auto [low, high] = column_range(dataset, angle.entry);
  if (high - low < 2 * angle.turn) return 0.5;
  return std::clamp(1 - 6 / std::sqrt(static_cast<double>(dataset.pair_count())), 0.5, 0.8);
}

std::vector<Angle> recognised_angles(const Dataset& dataset) {
  constexpr std::size_t largest_d = 16;
  const std::size_t d = dataset.d();
  std::vector<Angle> found;
  if (d > largest_d || dataset.dynamics.coordinates == Coordinates::general ||
      dataset.dynamics.reduce != 0)
    return found;
  std::vector<std::vector<Angle>> possible;
  for (std::size_t e = d; e < 2 * d; ++e) possible.push_back(possible_angles(dataset, e));
  for (const std::vector<Angle>& turns : possible) {
    double least = INFINITY;
    for (const Angle& angle : turns) {
      // A force may read the difference of two angles, so the others count as angles meanwhile.
      std::vector<Angle> others;
      for (const std::vector<Angle>& theirs : possible) {
        const auto same = std::ranges::find(theirs, angle.turn, &Angle::turn);
        if (&theirs != &turns && same != theirs.end()) others.push_back(*same);
      }
      const double ratio = unexplained_as_angle(dataset, others, angle) /
                           unexplained_motion(unwrapped(dataset, others), others, angle.entry);
      if (!(ratio < std::min(least, clear_ratio(dataset, angle)))) continue;
      least = ratio;
      if (!found.empty() && found.back().entry == angle.entry) found.pop_back();
      found.push_back(angle);
    }
  }
  return found;
}

}  // namespace

void settle_angles(Dataset& dataset) {
  std::vector<Angle> angles = dataset.dynamics.angles;
  if (angles.empty()) angles = recognised_angles(dataset);
  for (Angle& angle : angles) {
    if (angle.turn == 0) angle.turn = likeliest_turn(dataset, angle);
    angle = with_convention(dataset, angle);
  }
  dataset.dynamics.angles = std::move(angles);
}

Dataset without_recognised_angles(Dataset dataset) {
  std::erase_if(dataset.dynamics.angles, [](const Angle& angle) { return angle.recognised; });
  return dataset;
}

}  // namespace sympnet::detail
