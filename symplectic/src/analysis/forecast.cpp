#include <fmt/ranges.h>

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/region_test.hpp>
#include <sympnet/symplectic/forecast.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "analysis/observed_data.hpp"
#include "data/records.hpp"
#include "evaluate/calibration.hpp"
#include "evaluate/histories.hpp"
#include "evaluate/observer.hpp"
#include "model/predict_setup.hpp"
#include "model/stepper.hpp"

namespace sympnet {
namespace {

using detail::fail;

std::size_t count_rows(const Rows& rows) {
  const auto height = [](const Array& a) { return a.dimension() == 2 ? a.shape(0) : 0; };
  return std::max({rows.times.size(), height(rows.readings), height(rows.inputs)});
}

void require_fitting_rows(const Model& model, const Rows& rows, bool is_history) {
  const char* what = is_history ? "history" : "future";
  const std::size_t count = count_rows(rows);
  const std::vector<std::string>&inputs = model.dynamics.inputs, observed = observed_names(model);
  if (is_history && (count == 0 || shape_of(rows.readings) != Shape{count, observed.size()}))
    fail("the history must be rows of {}, not of shape {}", fmt::join(observed, ", "),
         to_string(shape_of(rows.readings)));
  if (!inputs.empty() && (count == 0 || shape_of(rows.inputs) != Shape{count, inputs.size()}))
    fail("the {} must give the model's inputs for each row: {}", what, fmt::join(inputs, ", "));
  if (!rows.times.empty() && rows.times.size() != count)
    fail("the {} has {} times for {} rows", what, rows.times.size(), count);
  for (std::size_t r = 0; r < rows.times.size(); ++r) {
    if (!std::isfinite(rows.times[r]) || (r > 0 && !(rows.times[r] > rows.times[r - 1])))
      fail("the times of the {} must be finite and increase, but {} is followed by {}", what,
           rows.times[r - std::min<std::size_t>(r, 1)], rows.times[r]);
  }
}

/// The history and the future in one table, as measured_dataset takes it.
struct Table {
  Trajectory rows;
  std::vector<std::size_t> places;  // Of each row, on the model's grid.
  std::size_t past;                 // The rows that are history.
};

/// The last rows of the history that are on the model's grid, as many as it fits a start to.
std::vector<std::size_t> recent_rows(const Model& model, std::span<const double> times) {
  constexpr std::size_t usual_steps = 100;
  const std::size_t steps = model.calibration.history > 0 ? model.calibration.history : usual_steps;
  std::vector<std::size_t> rows;
  for (std::size_t r = times.size(); r-- > 0 && rows.size() < steps;) {
    const double back = (times.back() - times[r]) / model.step;
    if (back > 2 * static_cast<double>(steps) && rows.size() > 2 * model.state_size()) break;
    if (model.stride == 1 ||
        std::abs(back - std::round(back)) < 0.5 / static_cast<double>(model.stride))
      rows.push_back(r);
  }
  std::ranges::reverse(rows);
  return rows;
}

Table table_of(const Model& model, Rows history, Rows future, std::span<const double> conditions,
               std::size_t steps) {
  const std::size_t count = std::max(count_rows(future), steps);
  const std::size_t m = history.readings.shape(1), inputs = model.dynamics.inputs.size();
  if (history.times.empty() && (!future.times.empty() || model.dynamics.period > 0))
    fail("the history needs times, as {}",
         future.times.empty() ? "the model is driven" : "the future has them");
  const std::size_t most =
      limits::rollout_values / (8 * model.state_size() * model.state_size() +
                                2 * inputs * detail::input_samples(model.frame));
  if (count > most) fail("a forecast may take {} steps, not {}", most, count);
  const double row_step =
      model.step / static_cast<double>(model.sampling == Sampling::map ? model.stride : 1);
  for (std::size_t r = history.times.size(), end = count_rows(history); r < end; ++r)
    history.times.push_back(static_cast<double>(r) * row_step);
  for (std::size_t r = future.times.size(); r < count; ++r)
    future.times.push_back(history.times.back() + static_cast<double>(r + 1) * model.step);
  if (!(future.times[0] > history.times.back()))
    fail("the future begins at time {}, which is not after the end of the history at {}",
         future.times[0], history.times.back());

  const std::vector<std::size_t> recent = recent_rows(model, history.times);
  Table table{{zeros({recent.size() + count, m + conditions.size() + inputs})}, {}, recent.size()};
  const detail::Grid grid = detail::grid_of(model);
  std::vector<double>& times = table.rows.times;
  for (std::size_t r = 0; r < recent.size() + count; ++r) {
    const bool is_past = r < recent.size();
    const Rows& from = is_past ? history : future;
    const std::size_t own = is_past ? recent[r] : r - recent.size();
    double* out = &table.rows.states(r, 0);
    out = is_past ? std::copy_n(&from.readings(own, 0), m, out) : std::fill_n(out, m, NAN);
    std::copy_n(from.inputs.data() + own * inputs, inputs, std::ranges::copy(conditions, out).out);
    times.push_back(from.times[own]);
    const double between = r == 0 ? 0 : grid.steps_in(times[r] - times[r - 1]);
    if (r > 0 && between == 0)
      fail("the model takes steps of {}, so it cannot go from time {} to {}", model.step,
           times[r - 1], times[r]);
    const double place = r == 0 ? 0 : static_cast<double>(table.places.back()) + between;
    if (place > most)
      fail("a forecast may take {} steps, but time {} is {} steps on", most, times[r], place);
    table.places.push_back(static_cast<std::size_t>(place));
  }
  return table;
}

void require_enough_history(const Model& model, const detail::Window& window, std::size_t rows) {
  std::size_t seen = 0;
  for (std::size_t k = 0; k < rows; ++k)
    seen += std::ranges::count_if(window.readings(k), [](double x) { return !std::isnan(x); });
  const bool one_row = rows == 1 && model.dynamics.observed == Observed::positions;
  if (seen < model.state_size() || one_row)
    fail("the history is too short: it holds {} reading{}, and the state has {} entries to fix",
         seen, seen == 1 ? "" : "s", model.state_size());
}

void require_bands(const Model& model, double share) {
  if (!(share > 0 && share < 1))
    fail("a band holds a share between 0 and 1, such as 0.9, not {}", share);
  if (model.calibration.quantiles.empty())
    fail(
        "this model knows nothing of its errors, so it has no bands; train it again, if need be "
        "with --from and --epochs 0");
}

/// Notes where the scaled `states` leave the model's region, or blow up.
void watch_states(const Model& model, const Array& states, const Table& table, Forecast& result) {
  const std::size_t n = model.state_size(), present = table.places[table.past - 1];
  const Scaling scaling = detail::spelled_out(model.scaling, n);
  const detail::RegionTest region(model);
  std::vector<double> x(n);
  for (std::size_t k = present, r = table.past; k <= table.places.back(); ++k) {
    for (std::size_t e = 0; e < n; ++e)
      x[e] = scaling.center[e] + scaling.scale[e] * states(0, k, e);
    if (k == present) result.state = make_array({n}, x);
    if (table.places[r] < k) ++r;
    if (!std::ranges::all_of(x, [](double v) { return std::isfinite(v); })) {
      result.blew_up_at = r - table.past;
      return;
    }
    if (!result.left_data_at && region.is_outside(x.data())) result.left_data_at = r - table.past;
  }
}

}  // namespace

std::vector<std::string> observed_names(const Model& model) {
  std::vector<std::string> names;
  for (detail::ObservedColumn& column : detail::observed_columns(model))
    names.push_back(std::move(column.name));
  return names;
}

void detail::require_known_state(const Model& model) {
  if (model.dynamics.observed != Observed::state)
    fail(
        "this model's state is hidden, so it takes no start; forecast from a history of {}, with "
        "--history",
        fmt::join(observed_names(model), ", "));
  if (!model.dynamics.inputs.empty())
    fail(
        "this model needs the inputs {}, so forecast with --history and --future; one row is a "
        "history",
        fmt::join(model.dynamics.inputs, ", "));
}

Forecast forecast(const Model& model, const Rows& history, const Rows& future,
                  const ForecastOptions& options) {
  validate(model);
  if (!detail::can_fit_starts(model))
    fail("a forecast from a history takes a SympNet of at most {} degrees of freedom",
         limits::measured_dimension);
  require_fitting_rows(model, history, true);
  require_fitting_rows(model, future, false);
  if ((count_rows(future) > 0) == (options.steps > 0))
    fail("a forecast needs either a future or a number of steps");
  if (options.band) require_bands(model, *options.band);
  PredictOptions given{.conditions = options.conditions};
  given.conditions.insert(history.conditions.begin(), history.conditions.end());
  const Table table =
      table_of(model, history, future, detail::condition_values(model, given), options.steps);

  const Dataset data = detail::observed_dataset(model, {table.rows}, true);
  const std::vector<detail::Window> whole = detail::whole_windows(data);
  const std::size_t present = table.places[table.past - 1];
  require_enough_history(model, whole[0], present + 1);
  const detail::Observer observer(model);
  const detail::Observer::Fitted fitted =
      observer.fit(model, data, whole, present + 1, false, model.calibration.noise);
  const auto [observed, states] = observer.follow(model, fitted);
  const Array variances =
      options.band ? observer.shooter()->start_variances(
                         model.parameters().values(), fitted.readings, fitted.starts, present + 1)
                   : Array();

  const std::size_t count = table.places.size() - table.past, m = observer.columns().size();
  Forecast result{.times = {table.rows.times.end() - static_cast<std::ptrdiff_t>(count),
                            table.rows.times.end()},
                  .readings = zeros({count, m}),
                  .low = zeros({options.band ? count : 0, m}),
                  .warnings = condition_warnings(model, given)};
  result.high = result.low;
  watch_states(model, states, table, result);
  for (std::size_t c = 0; c < m; ++c) {
    const auto& [name, unit, angle] = observer.columns()[c];
    for (std::size_t r = 0; r < count; ++r) {
      const std::size_t k = table.places[table.past + r];
      double& value = result.readings(r, c) = unit.center + unit.scale * observed(0, k, c);
      if (angle && angle->low)
        value -= angle->turn * std::floor((value - *angle->low) / angle->turn);
      if (!options.band) continue;
      const double half = detail::band_factor(model.calibration, *options.band) *
                          detail::foreseen_deviation(model.calibration, c, k - present,
                                                     variances(0, k, c) * unit.scale * unit.scale);
      result.low(r, c) = value - half;
      result.high(r, c) = value + half;
    }
  }
  return result;
}

bool last_input_matters(const Dataset& data) {
  constexpr double horizon_radians = 6, clearly = 2;
  const detail::ForecastPlan plan = detail::plan_forecasts(data, detail::rows_per_radian(data),
                                                           ShootingOptions(), horizon_radians);
  const std::vector<double> deviations = observed_deviations(data);
  const auto error = [&](std::size_t inputs) {
    return detail::root_mean_square(
        detail::linear_forecast_errors(data, plan, deviations, inputs).errors.storage());
  };
  const std::size_t inputs = data.dynamics.inputs.size();
  return inputs > 0 && clearly * error(inputs) < error(inputs - 1);
}

}  // namespace sympnet
