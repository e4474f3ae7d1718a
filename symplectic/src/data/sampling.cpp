#include "data/sampling.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <utility>

#include "table/table.hpp"

namespace sympnet::detail {
namespace {

/// Times without a gap among them.
using TimeRun = std::span<const double>;

struct StepRange {
  double low, high;
};

/// The short decimal or simple fraction in the range, if one that simple is unlikely to be there by
/// chance: 1/30 for times printed as 0.033, 0.067, 0.100. Otherwise `estimate`.
double simplest_step(StepRange range, double estimate, double max_chance) {
  const double width = range.high - range.low;
  const double middle = range.low + width / 2;
  const auto inside = [&](double step) { return step >= range.low && step <= range.high; };
  double best = estimate;
  for (int digits = 0; digits < 15; ++digits) {
    char text[32];
    double decimal = 0;
    std::from_chars(
        text,
        std::to_chars(text, std::end(text), middle, std::chars_format::scientific, digits).ptr,
        decimal);
    if (!inside(decimal)) continue;
    const double chance = width / std::pow(10.0, std::floor(std::log10(middle)) - digits);
    if (chance < max_chance) best = decimal;
    max_chance = std::min(max_chance, chance);
    break;
  }
  // The convergents n/m of the continued fraction. About m² fractions as simple lie in a unit.
  double n = 1, m = 0, n_before = 0, m_before = 1;
  for (double rest = middle; std::isfinite(rest) && m < 1e6;) {
    const double term = std::floor(rest);
    n_before = std::exchange(n, term * n + n_before);
    m_before = std::exchange(m, term * m + m_before);
    if (inside(n / m)) return width * m * m < max_chance ? n / m : best;
    rest = 1 / (rest - term);
  }
  return best;
}

/// How finely the times were printed, whether to a number of decimals or of significant digits.
class PrintedPrecision {
 public:
  explicit PrintedPrecision(const std::vector<TimeRun>& runs) {
    for (const TimeRun run : runs) {
      for (const double time : run) {
        if (time == 0) continue;
        const auto [digits, exponent] = shortest_form(time);
        digits_ = std::max(digits_, digits);
        last_place_ = std::min(last_place_, exponent - digits + 1);
        all_floats_ = all_floats_ && std::abs(time) < 1e38 && static_cast<float>(time) == time;
      }
    }
  }

  /// The value of the last printed digit.
  double quantum(double time) const {
    const int place = time == 0 ? last_place_ : shortest_form(time).second - digits_ + 1;
    return std::pow(10.0, std::max(place, last_place_));
  }

  bool may_be_float32() const { return all_floats_ || digits_ <= 9; }

 private:
  /// The significant digits and the exponent.
  static std::pair<int, int> shortest_form(double time) {
    char buffer[32];
    const char* end =
        std::to_chars(buffer, std::end(buffer), time, std::chars_format::scientific).ptr;
    const char* e = std::find<const char*>(buffer, end, 'e');
    int exponent = 0;
    std::from_chars(e + (e[1] == '+' ? 2 : 1), end, exponent);
    return {static_cast<int>(std::count_if<const char*>(buffer, e, is_digit)), exponent};
  }

  int digits_ = 1;
  int last_place_ = std::numeric_limits<double>::max_exponent10;
  bool all_floats_ = true;
};

/// The step, if all agree to within the error of arithmetic with machine precision `epsilon`.
std::optional<double> step_within_roundoff(const std::vector<TimeRun>& runs, double epsilon) {
  double total = 0, count = 0, largest = 0;
  for (const TimeRun run : runs) {
    total += run.back() - run.front();
    count += static_cast<double>(run.size() - 1);
    largest = std::max({largest, std::abs(run.front()), std::abs(run.back())});
  }
  const double mean = total / count;
  const double roundoff = std::min(epsilon * largest, 0.005 * mean);
  for (const TimeRun run : runs) {
    for (std::size_t i = 1; i < run.size(); ++i) {
      if (!(std::abs(run[i] - run[i - 1] - mean) <= 4 * roundoff + 1e-8 * mean)) return {};
    }
  }
  return simplest_step({mean - roundoff, mean + roundoff}, mean, 0.05);
}

/// The step h, if each run is the rounding of some grid t₀ + i·h. Jitter as small as the last digit
/// fails this test, since its errors are not bounded by half a digit.
std::optional<double> step_within_printing(const std::vector<TimeRun>& runs, double median,
                                           const PrintedPrecision& precision) {
  std::size_t longest = 0;
  for (const TimeRun run : runs) longest = std::max(longest, run.size());
  // A few coarse times, such as 0, 0.3, 0.7, fit some grid by chance.
  const double coarsest = (longest > 8 ? 0.51 : 0.07) * median;
  std::vector<double> errors;
  for (const TimeRun run : runs) {
    for (const double time : run) {
      const double quantum = precision.quantum(time);
      errors.push_back((quantum <= coarsest ? 0.500001 * quantum : 0) + 1e-15 * std::abs(time));
    }
  }
  // Each time bounds t₀ from both sides. Where two bounds cross, their order says which way h errs.
  const auto misfit = [&](double step) {
    const double* error = errors.data();
    for (const TimeRun run : runs) {
      double floor = -HUGE_VAL, ceiling = HUGE_VAL;
      for (std::size_t i = 0; i < run.size(); ++i, ++error) {
        const double offset = run[i] - run[0] - static_cast<double>(i) * step;
        if (offset - *error > ceiling) return -1;  // The step is too short.
        if (offset + *error < floor) return 1;
        floor = std::max(floor, offset - *error);
        ceiling = std::min(ceiling, offset + *error);
      }
    }
    return 0;
  };
  const auto bisect = [&](auto is_below) {
    StepRange range{median / 2, 2 * median};
    for (int i = 0; i < 54; ++i) {
      const double middle = range.low + (range.high - range.low) / 2;
      (is_below(misfit(middle)) ? range.low : range.high) = middle;
    }
    return range;
  };
  const StepRange fitting{bisect([](int side) { return side < 0; }).high,
                          bisect([](int side) { return side <= 0; }).low};
  const double middle = fitting.low + (fitting.high - fitting.low) / 2;
  if (!(fitting.low <= fitting.high) || misfit(middle) != 0) return {};
  return simplest_step(fitting, middle, 0.7);
}

std::optional<double> common_step(const std::vector<TimeRun>& runs, double median) {
  if (const auto step = step_within_roundoff(runs, std::numeric_limits<double>::epsilon()))
    return step;
  const PrintedPrecision precision(runs);
  if (const auto step = step_within_printing(runs, median, precision)) return step;
  if (!precision.may_be_float32()) return {};
  return step_within_roundoff(runs, std::numeric_limits<float>::epsilon());
}

/// Calls visit(trajectory, first row, rows) for each run of steps near `median`. False if some
/// other step is no gap, or the gaps are common.
template <class Visit>
bool for_each_even_run(const Dataset& data, double median, const Visit& visit) {
  constexpr double most_jitter = 0.25;
  std::size_t gaps = 0;
  for (const Trajectory& trajectory : data.trajectories) {
    const std::vector<double>& times = trajectory.times;
    for (std::size_t first = 0, i = 1; i <= times.size(); ++i) {
      if (i < times.size()) {
        const double step = times[i] - times[i - 1];
        if (std::abs(step / median - 1) <= most_jitter) continue;
        if (!is_gap(step, median)) return false;
        ++gaps;
      }
      visit(trajectory, first, i - first);
      first = i;
    }
  }
  return 10 * gaps <= data.pair_count();
}

/// The slope of the times by the row, over all runs, or a simple number within its scatter.
std::optional<double> fitted_step(const Dataset& data, double median) {
  double moment = 0, weight = 0, scatter = 0, steps = 0;
  const bool even = for_each_even_run(
      data, median, [&](const Trajectory& path, std::size_t first, std::size_t rows) {
        const double* times = &path.times[first];
        for (std::size_t i = 0; i < rows; ++i) {
          const double place = static_cast<double>(i) - static_cast<double>(rows - 1) / 2;
          moment += place * (times[i] - times[0]);
          weight += place * place;
          if (i == 0) continue;
          scatter += std::pow(times[i] - times[i - 1] - median, 2) / 2;
          ++steps;
        }
      });
  if (!even || weight == 0) return std::nullopt;
  const double step = moment / weight, doubt = 4 * std::sqrt(scatter / steps / weight);
  return simplest_step({step - doubt, step + doubt}, step, 0.3);
}

}  // namespace

double median_step(std::span<const Trajectory> trajectories) {
  std::vector<double> steps;
  for (const Trajectory& trajectory : trajectories) {
    const std::vector<double>& times = trajectory.times;
    for (std::size_t i = 1; i < times.size(); ++i) steps.push_back(times[i] - times[i - 1]);
  }
  const auto middle = steps.begin() + (steps.size() - 1) / 2;
  std::nth_element(steps.begin(), middle, steps.end());
  return *middle;
}

std::optional<Dataset> on_even_grid(const Dataset& data, std::optional<double> step) {
  if (data.sampling != Sampling::variable_step) return std::nullopt;
  const double median = step.value_or(median_step(data.trajectories));
  const double h = step ? *step : fitted_step(data, median).value_or(0);
  Dataset even = data;
  even.trajectories.clear();
  even.sampling = Sampling::fixed_step;
  even.step = h * static_cast<double>(data.stride);
  const auto add_run = [&](const Trajectory& path, std::size_t first, std::size_t rows) {
    if (rows <= data.stride) return;
    double start = 0;
    for (std::size_t i = 0; i < rows; ++i)
      start += (path.times[first + i] - path.times[first] - static_cast<double>(i) * h) /
               static_cast<double>(rows);
    const std::size_t width = path.states.shape(1);
    Trajectory& run = even.trajectories.emplace_back(
        Trajectory{make_array({rows, width}, {&path.states(first, 0), rows * width})});
    for (std::size_t i = 0; i < rows; ++i)
      run.times.push_back(path.times[first] + start + static_cast<double>(i) * h);
  };
  if (h == 0 || !for_each_even_run(data, median, add_run) || even.trajectories.empty())
    return std::nullopt;
  return even;
}

bool is_pause(std::span<const double> times, std::size_t i, double median) {
  const double before = i > 1 ? times[i - 1] - times[i - 2] : 0;
  const double after = i + 1 < times.size() ? times[i + 1] - times[i] : 0;
  return times.size() > 2 && times[i] - times[i - 1] > 10 * std::max({median, before, after});
}

std::optional<double> even_step(std::span<const Trajectory> trajectories, double median) {
  std::vector<TimeRun> runs;
  std::vector<double> gaps;
  std::size_t pairs = 0, lone_states = 0;
  for (const Trajectory& trajectory : trajectories) {
    const TimeRun times = trajectory.times;
    const std::size_t runs_before = runs.size();
    pairs += times.size() - 1;
    for (std::size_t start = 0, i = 1; i <= times.size(); ++i) {
      if (i < times.size() && !is_gap(times[i] - times[i - 1], median)) continue;
      if (i < times.size()) gaps.push_back(times[i] - times[i - 1]);
      if (i - start > 1) runs.push_back(times.subspan(start, i - start));
      lone_states += i - start == 1;
      start = i;
    }
    if (runs.size() == runs_before) return {};  // This trajectory has a longer step of its own.
  }
  // Long steps that are common, or that follow one another, are part of the sampling.
  if (3 * gaps.size() > pairs || lone_states > gaps.size() / 2 + 2) return {};
  const std::optional<double> step = common_step(runs, median);
  if (!step) return {};
  double slack = 0.02;  // In steps. A gap's ends are rounded as the other times are.
  for (const TimeRun run : runs) {
    for (std::size_t i = 1; i < run.size(); ++i) {
      slack = std::max(slack, 2 * std::abs((run[i] - run[i - 1]) / *step - 1));
    }
  }
  const bool dropped_samples = std::all_of(gaps.begin(), gaps.end(), [&](double gap) {
    return std::abs(gap / *step - std::round(gap / *step)) <= slack;
  });
  const bool rare_pauses = 10 * gaps.size() <= pairs;
  return dropped_samples || rare_pauses ? step : std::nullopt;
}

}  // namespace sympnet::detail
