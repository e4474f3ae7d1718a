#include "data/turns.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <utility>

namespace sympnet::detail {
namespace {

/// Each row that has a next one, with both as one point: entries over their range, angles on
/// circles.
class PairCloud {
 public:
  PairCloud(const Dataset& dataset, std::span<const Angle> angles) {
    const std::size_t width = dataset.trajectories[0].states.shape(1);
    std::vector<double> units(width), turns(width);
    for (std::size_t e = 0; e < width; ++e) {
      const auto [low, high] = column_range(dataset, e);
      units[e] = high > low ? 2 / (high - low) : 0;
    }
    for (const Angle& angle : angles) turns[angle.entry] = angle.turn;
    for (const Trajectory& trajectory : dataset.trajectories) {
      for (std::size_t k = 0; k + 1 < trajectory.states.shape(0); ++k, ++count_) {
        for (std::size_t i = 0; i < 2 * width; ++i) {
          const double x = trajectory.states.data()[k * width + i], turn = turns[i % width];
          const double phase = turn > 0 ? radians * x / turn : 0;
          values_.push_back(turn > 0 ? std::cos(phase) / 4 : x * units[i % width]);
          if (turn > 0) values_.push_back(std::sin(phase) / 4);
        }
      }
    }
  }

  double distance(std::size_t a, std::size_t b) const {
    const std::size_t size = values_.size() / count_;
    double sum = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const double gap = values_[a * size + i] - values_[b * size + i];
      sum += gap * gap;
    }
    return sum;
  }

 private:
  std::size_t count_ = 0;
  std::vector<double> values_;
};

/// The part of each move that is in proportion to the angle's momentum, before or after it. It may
/// span many turns, so its slope a is found as a peak of |Σ exp(i·(move − a·p))|. A steeper slope
/// must be clearly better, since few momenta have many aliases. Zeros if there is no clear peak.
std::vector<double> trend_of(const std::vector<double>& moves, const Dataset& dataset,
                             const Angle& angle) {
  constexpr int slopes_per_turn = 8, most_turns = 64;
  const std::size_t entry = momentum_entry(angle.entry, dataset.state_size());
  const auto [low, high] = column_range(dataset, entry);
  const std::size_t spacing = moves.size() / 256 + 1, count = moves.size() / spacing;
  const int slopes = slopes_per_turn * std::min(most_turns, static_cast<int>(count / 8));
  std::vector<double> trend(moves.size());
  double best = 0.5;
  for (const double share_after : {0.5, 0.0, 1.0}) {
    std::vector<double> turns;  // For the least slope.
    for (const auto& [states, times] : dataset.trajectories) {
      for (std::size_t k = 1; k < states.shape(0); ++k) {
        const double p = std::lerp(states(k - 1, entry), states(k, entry), share_after);
        turns.push_back(high > low ? p / (high - low) / slopes_per_turn : 0);
      }
    }
    std::vector<std::complex<double>> sums(2 * slopes + 1);
    for (std::size_t i = 0; i < count * spacing; i += spacing) {
      const std::complex<double> next = std::polar(1.0, -radians * turns[i]);
      std::complex<double> term =
          std::polar(1.0, radians * (moves[i] / angle.turn + slopes * turns[i]));
      for (std::complex<double>& sum : sums) sum += std::exchange(term, term * next);
    }
    const auto height = [&](int slope) {
      return std::abs(sums[slopes + slope]) / static_cast<double>(count);
    };
    for (int rank = 0; rank <= 2 * slopes; ++rank) {
      const int slope = rank % 2 == 0 ? -rank / 2 : (rank + 1) / 2;
      if (height(slope) < best + 0.15) continue;
      best = height(slope);
      std::ranges::transform(turns, trend.begin(),
                             [&](double x) { return slope * angle.turn * x; });
    }
  }
  return trend;
}

/// Grows a tree of nearest neighbours (Prim's) through up to 1500 of the moves, and brings each
/// move within half a turn of its neighbour's.
void make_continuous(std::vector<double>& moves, const PairCloud& cloud, double turn) {
  const std::size_t count = moves.size(), spacing = (count + 1499) / 1500;
  std::vector<double> distances(count, INFINITY);
  std::vector<std::size_t> neighbours(count, 0);
  std::vector<bool> placed(count, false);
  const auto follow_neighbour = [&](std::size_t i) {
    moves[i] = moves[neighbours[i]] + std::remainder(moves[i] - moves[neighbours[i]], turn);
  };
  for (std::size_t latest = 0; latest < count;) {
    follow_neighbour(latest);
    placed[latest] = true;
    std::size_t next = count;
    for (std::size_t i = 0; i < count; ++i) {
      if (placed[i]) continue;
      if (const double distance = cloud.distance(latest, i); distance < distances[i]) {
        distances[i] = distance;
        neighbours[i] = latest;
      }
      if (i % spacing == 0 && (next == count || distances[i] < distances[next])) next = i;
    }
    latest = next;
  }
  double mean = 0;
  for (std::size_t i = 0; i < count; ++i) {
    follow_neighbour(i);
    mean += moves[i] / static_cast<double>(count);
  }
  for (double& move : moves) move -= turn * std::round(mean / turn);
}

}  // namespace

std::pair<double, double> column_range(const Dataset& dataset, std::size_t entry) {
  double low = INFINITY, high = -INFINITY;
  for (const Trajectory& trajectory : dataset.trajectories) {
    for (std::size_t i = entry; i < trajectory.states.size(); i += trajectory.states.shape(1)) {
      low = std::min(low, trajectory.states.data()[i]);
      high = std::max(high, trajectory.states.data()[i]);
    }
  }
  return {low, high};
}

bool within_one_turn(const Dataset& dataset, const Angle& angle) {
  const auto [low, high] = column_range(dataset, angle.entry);
  return high - low <= 1.1 * angle.turn;
}

Dataset unwrapped(Dataset dataset, std::span<const Angle> angles) {
  for (const Angle& angle : angles) {
    if (!within_one_turn(dataset, angle)) continue;
    std::vector<double> moves;
    for (const Trajectory& trajectory : dataset.trajectories) {
      for (std::size_t k = 1; k < trajectory.states.shape(0); ++k) {
        const double move =
            trajectory.states(k, angle.entry) - trajectory.states(k - 1, angle.entry);
        moves.push_back(std::remainder(move, angle.turn));
      }
    }
    if (std::ranges::any_of(moves,
                            [&](double move) { return std::abs(move) > 0.4 * angle.turn; })) {
      const std::vector<double> trend = trend_of(moves, dataset, angle);
      std::ranges::transform(moves, trend, moves.begin(), std::minus());
      make_continuous(moves, PairCloud(dataset, angles), angle.turn);
      std::ranges::transform(moves, trend, moves.begin(), std::plus());
    }
    auto move = moves.begin();
    for (Trajectory& trajectory : dataset.trajectories) {
      for (std::size_t k = 1; k < trajectory.states.shape(0); ++k) {
        double& value = trajectory.states(k, angle.entry);
        value += angle.turn *
                 std::round((trajectory.states(k - 1, angle.entry) + *move++ - value) / angle.turn);
      }
    }
  }
  return dataset;
}

void align_angles(std::span<double> state, std::span<const double> reference,
                  std::span<const Angle> angles) {
  for (const Angle& angle : angles) {
    if (!angle.low) continue;
    state[angle.entry] -=
        angle.turn * std::round((state[angle.entry] - reference[angle.entry]) / angle.turn);
  }
}

}  // namespace sympnet::detail
