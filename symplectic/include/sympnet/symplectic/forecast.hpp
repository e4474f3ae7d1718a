#pragma once

// Forecasts from a history of readings, for any model of up to 12 degrees of freedom.

#include <filesystem>
#include <map>
#include <sympnet/symplectic/model.hpp>

namespace sympnet {

/// The columns that `model` observes: its state, its positions or its signals.
std::vector<std::string> observed_names(const Model& model);

/// Rows before or after the present. They may skip steps, and their times may jitter.
struct Rows {
  std::vector<double> times;       ///< None if each row is one step after the last.
  Array readings = zeros({0, 0});  ///< Of a history: rows × observed, with NaN for a blank.
  Array inputs = zeros({0, 0});    ///< rows × the model's inputs, if it has any.
  std::map<std::string, double> conditions;
};

struct ForecastOptions {
  std::size_t steps = 0;       ///< In place of a future, for a model without inputs.
  std::optional<double> band;  ///< The share of readings that it is to hold, such as 0.9.
  std::map<std::string, double> conditions;  ///< Unless the history has them.
};

struct Forecast {
  std::vector<double> times;  ///< One for each row of the future.
  Array readings, low, high;  ///< rows × observed. The last two have no rows without a band.
  Array state;                ///< At the last row of the history.
  std::optional<std::size_t> left_data_at, blew_up_at;  ///< Rows of the future, from 0.
  std::vector<std::string> warnings;
};

/// Fits the state to `history`, and forecasts the rows of `future`.
Forecast forecast(const Model& model, const Rows& history, const Rows& future,
                  const ForecastOptions& options = {});

/// These find the model's columns by their names.
Rows read_history(const Model& model, const std::filesystem::path& path);
Rows read_future(const Model& model, const std::filesystem::path& path);

/// Whether the last input of `data` explains much of what a regression on all else does not.
bool last_input_matters(const Dataset& data);

namespace detail {

struct DataSource;
Rows read_rows_for(const Model& model, const DataSource& source, bool is_history);

/// Throws if a rollout of `model` needs more than a state.
void require_known_state(const Model& model);

}  // namespace detail
}  // namespace sympnet
