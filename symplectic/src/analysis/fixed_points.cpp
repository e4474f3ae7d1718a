#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>

#include "analysis/modes.hpp"
#include "analysis/tangent_stepper.hpp"

namespace sympnet::detail {
namespace {

/// Levenberg–Marquardt on Φ(x) − x from many seeds, a few at a time. Each takes a sample for every
/// column of its Jacobian.
class FixedPointSearch {
 public:
  FixedPointSearch(const Subject& subject, const Return& way)
      : subject_(subject),
        region_(subject.region),
        way_(way),
        size_(region_.size),
        slots_(std::max<std::size_t>(1, 64 / size_)),
        stepper_(subject, slots_ * size_) {
    if (size_ % 2 == 1) casimir_.emplace(subject);
  }

  std::vector<FixedPoint> run() {
    if (casimir_) search(Where::level);
    // Orbits may circle a line of fixed points that never meets their level.
    if (found_.empty()) {
      search(Where::anywhere);
      return distinct_points();
    }
    if (subject_.chart.has_axis) search(Where::axis);
    subject_.notes.emplace_back(
        "the model keeps a Casimir; the isolated fixed points and their tunes are on its median "
        "level in the data");
    return distinct_points();
  }

 private:
  static constexpr int most_iterations = 60;
  static constexpr double margin = 0.1, same_place = 1e-3;

  enum class Where { anywhere, level, axis };

  struct Guess {
    std::vector<double> state, image;
    Array jacobian;
    int iterations = 0;
  };

  void search(Where where) {
    where_ = where;
    std::vector<Guess> waiting = seeds(), active;
    while (!waiting.empty() || !active.empty()) {
      for (; active.size() < slots_ && !waiting.empty(); waiting.pop_back()) {
        active.push_back(std::move(waiting.back()));
      }
      evaluate(active);
      std::vector<Guess> open;
      for (Guess& guess : active) {
        if (improve(guess)) open.push_back(std::move(guess));
      }
      active = std::move(open);
    }
  }

  /// The centre, states of the data, and random places in their box: as many as a few seconds
  /// allow.
  std::vector<Guess> seeds() const {
    const auto n = static_cast<double>(size_);
    const double each =
        20 * n * (stepper_.seconds() * static_cast<double>(way_.weights.size()) + 1e-10 * n * n);
    const auto count = static_cast<std::size_t>(std::clamp(1 / each, 1.0, 200.0));
    std::vector<Guess> all{{region_.center}};
    Random random(0);
    for (const Window& row : region_.rows(count))
      all.push_back({{row.state(0).begin(), row.state(0).end()}});
    for (std::size_t k = 1; k < count; ++k) {
      all.push_back({region_.center});
      for (std::size_t e = 0; e < size_; ++e) {
        all.back().state[e] += random.uniform(region_.low[e], region_.high[e]);
      }
    }
    return all;
  }

  void evaluate(std::vector<Guess>& guesses) {
    const std::size_t block = size_ * size_;
    std::vector<double> states(slots_ * block), tangents(states.size()), times(slots_ * size_);
    for (std::size_t i = 0; i < states.size(); ++i) {
      states[i] = guesses[i / block % guesses.size()].state[i % size_];
      tangents[i] = i / size_ % size_ == i % size_ ? 1 : 0;
    }
    for (Guess& guess : guesses) {
      guess.image.assign(size_, 0);
      guess.jacobian = zeros({size_, size_});
    }
    for (std::size_t k = 0; k < way_.weights.size(); ++k) {
      std::ranges::fill(times, subject_.t0() + static_cast<double>(k) * way_.step);
      stepper_.advance(states, tangents, times, way_.step);
      for (std::size_t i = 0; way_.weights[k] != 0 && i < guesses.size() * block; ++i) {
        Guess& guess = guesses[i / block];
        if (i % block < size_) guess.image[i % size_] += way_.weights[k] * states[i];
        guess.jacobian(i % size_, i % block / size_) += way_.weights[k] * tangents[i];
      }
    }
  }

  /// False once the guess has converged or failed.
  bool improve(Guess& guess) {
    // A flow at rest does not go round; a map or a driven system may do so once in each interval.
    const bool turns =
        subject_.model.sampling == Sampling::map || subject_.model.dynamics.period > 0;
    const std::size_t rows = size_ + (where_ == Where::level ? 1 : 0);
    Array slope = zeros({rows, size_}), miss = zeros({rows, 1});
    set_block(slope, 0, 0, added(guess.jacobian, identity(size_), -1));
    double rounding = 0;
    for (std::size_t e = 0; e < size_; ++e) {
      const double image = guess.image[e], x = guess.state[e];
      miss(e, 0) = (turns ? region_.offset(e, image, x) : image - x) / region_.units[e];
      rounding += 1e-14 * (1 + std::abs(x) / region_.units[e]);
    }
    const double steepness = frobenius_norm(slope);
    if (casimir_ && where_ == Where::level) {
      const auto [off, normal] = casimir_->miss(guess.state);
      const double weight = std::min(steepness, 1.0);
      miss(size_, 0) = weight * off;
      set_block(slope, size_, 0, scaled(weight, normal));
    }
    const double error = frobenius_norm(miss);
    if (!std::isfinite(error + steepness)) return false;
    if (error <= rounding * (1 + steepness) * static_cast<double>(way_.weights.size() + 4)) {
      keep(guess);
      return false;
    }
    // Damping by the squared miss bounds a move, and converges on a line of fixed points too.
    const double damping =
        error * error / static_cast<double>(size_) + 1e-15 * steepness * steepness;
    const Array across = transposed(slope);
    const std::optional<Array> move =
        solve(added(product(across, slope), identity(size_), damping), product(across, miss));
    if (!move) return false;
    for (std::size_t e = 0; e < size_; ++e) guess.state[e] -= (*move)(e, 0) * region_.units[e];
    return ++guess.iterations < most_iterations && region_.holds(guess.state, 5 * margin);
  }

  void keep(const Guess& guess) {
    const auto is_same = [&](const FixedPoint& other) {
      return region_.distance(guess.state, other.state) < same_place;
    };
    if (!region_.holds(guess.state, margin) || std::ranges::any_of(found_, is_same)) return;
    const bool on_axis = casimir_ && casimir_->on_axis(guess.state);
    if (where_ == Where::axis && !on_axis) return;
    FixedPoint point = linear_modes(on_axis ? jacobian_beside(guess) : guess.jacobian,
                                    region_.units, subject_.model.dynamics.coordinates,
                                    way_.interval, way_.interpolated ? 1e-3 : 1e-6);
    point.state = guess.state;
    point.isolated &= where_ == Where::level || size_ % 2 == 0;
    region_.turn_home(point.state);
    point.distance = region_.distance_to_data(point.state);
    found_.push_back(std::move(point));
  }

  /// On the axis of a polar chart, derivatives by the angle divide rounding by a radius of 0.
  Array jacobian_beside(const Guess& guess) {
    std::vector beside{guess};
    Random random(0);
    for (std::size_t e = 0; e < size_; ++e)
      beside[0].state[e] += 1e-8 * random.normal() * region_.units[e];
    evaluate(beside);
    return beside[0].jacobian;
  }

  /// Of each line of fixed points, the one nearest to the data.
  std::vector<FixedPoint> distinct_points() {
    std::sort(found_.begin(), found_.end(), [](const FixedPoint& a, const FixedPoint& b) {
      return std::pair(!a.stable, a.distance) < std::pair(!b.stable, b.distance);
    });
    std::vector<FixedPoint> points;
    for (const FixedPoint& point : found_) {
      const auto same_line = [&](const FixedPoint& other) {
        return !point.isolated && !other.isolated && point.stable == other.stable;
      };
      if (std::ranges::none_of(points, same_line)) points.push_back(point);
    }
    return points;
  }

  const Subject& subject_;
  const Region& region_;
  const Return& way_;
  std::size_t size_, slots_;
  TangentStepper stepper_;
  std::optional<Casimir> casimir_;
  Where where_ = Where::anywhere;
  std::vector<FixedPoint> found_;
};

}  // namespace

Return return_of(const Subject& subject) {
  constexpr double fewest_to_interpolate = 6, most_steps = 10'000;
  const double period = subject.model.dynamics.period, step = subject.model.step;
  const auto is_whole = [](double x) { return std::abs(x - std::round(x)) < 1e-6 * x; };
  if (period == 0 || is_whole(step / period)) return {step, step, {1}};
  const double steps = period / step;
  const bool exact = subject.model.sampling == Sampling::variable_step || is_whole(steps);
  if (steps > most_steps || (!exact && steps < fewest_to_interpolate)) {
    subject.notes.push_back(fmt::format(
        "no fixed points were sought, since the drive's period is {:.6g} steps; that needs a whole "
        "number of them, or more than {}, and at most {}",
        steps, fewest_to_interpolate, most_steps));
    return {period, step};
  }
  subject.notes.push_back(fmt::format(
      "the system is driven, so a fixed point is a state at the time {:g} that returns after one "
      "period{}, and its tunes are turns per period, up to whole turns",
      subject.t0(), exact ? "" : " (interpolated between steps)"));
  if (exact) {
    const double whole = std::max(1.0, std::round(steps));
    Return way{period, period / whole, std::vector<double>(static_cast<std::size_t>(whole))};
    way.weights.back() = 1;
    return way;
  }
  // Lagrange's weights on the six states before the period ends and the six after.
  const auto last = static_cast<std::size_t>(steps) + 6, first = last - 11;
  Return way{period, step, std::vector<double>(last), true};
  for (std::size_t k = first; k <= last; ++k) {
    way.weights[k - 1] = 1;
    for (std::size_t j = first; j <= last; ++j) {
      const auto other = static_cast<double>(j);
      if (j != k) way.weights[k - 1] *= (steps - other) / (static_cast<double>(k) - other);
    }
  }
  return way;
}

std::vector<FixedPoint> find_fixed_points(const Subject& subject, const Return& way) {
  if (way.weights.empty()) return {};
  return FixedPointSearch(subject, way).run();
}

}  // namespace sympnet::detail
