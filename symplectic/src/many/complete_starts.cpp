#include "many/complete_starts.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/track_batches.hpp>

#include "data/name_match.hpp"
#include "model/charts.hpp"
#include "model/model_names.hpp"
#include "model/predict_setup.hpp"

namespace sympnet::detail {

ModelColumns start_columns(const Model& model, const PredictOptions& options) {
  std::vector<std::string> given;
  given.reserve(options.conditions.size());
  for (const auto& condition : options.conditions) given.push_back(condition.first);
  ModelColumns columns = columns_of(model);
  const std::vector<std::string> all = std::exchange(columns.conditions, {});
  const auto matches = match_names(all, given, "the conditions");
  for (std::size_t c = 0; c < all.size(); ++c) {
    if (!matches[c]) columns.conditions.push_back(all[c]);
  }
  return columns;
}

StartLabels match_start_labels(const Model& model, const PredictOptions& options,
                               const std::vector<std::string>& labels, const std::string& source) {
  const ColumnChoice choice =
      choose_start_columns(start_columns(model, options),
                           {source, labels.size(), labels, std::vector(labels.size(), false)});
  StartLabels found{.state = choice.state, .time = choice.time, .notes = choice.notes};
  for (std::size_t c = 0; c < choice.conditions.size(); ++c)
    found.conditions[choice.dynamics.conditions[c]] = choice.conditions[c];
  return found;
}

void StartsCompleter::complete(Starts& starts) {
  for (const std::string& line : starts.notes) note(line);
  complete_conditions(starts);
  if (starts.times.empty()) {
    starts.times.assign(starts.count, start_time(model_, options_));
  } else if (options_.t0.value_or(0) != 0) {
    fail("the starts have times of their own, so leave out --t0");
  }

  const Chart chart(model_);
  for (const std::size_t e : chart.positive_entries) {
    for (std::size_t n = 0; n < starts.count; ++n) {
      if (const double value = starts.states[n * model_.state_size() + e]; value <= 0) {
        fail("start {} has {} = {}, but this model takes its logarithm", starts.labels.at(n),
             column_names(model_).state[e], value);
      }
    }
  }
}

void StartsCompleter::complete_conditions(Starts& starts) {
  const std::vector<std::string>& names = model_.dynamics.conditions;
  const std::vector<std::string>& own = starts.condition_names;
  const auto options_of = [&](std::size_t n) {
    PredictOptions options = options_;
    for (std::size_t c = 0; c < own.size(); ++c)
      options.conditions[own[c]] = starts.conditions[n * own.size() + c];
    return options;
  };
  const std::vector<double> shared = condition_values(model_, options_of(0));
  std::vector<double> all(starts.count * names.size());
  for (std::size_t c = 0; c < names.size(); ++c) {
    const std::size_t column = std::ranges::find(own, names[c]) - own.begin();
    const auto [low, high] = model_.frame.ranges[c];
    for (std::size_t n = 0; n < starts.count; ++n) {
      const double value =
          column < own.size() ? starts.conditions[n * own.size() + column] : shared[c];
      all[n * names.size() + c] = value;
      if ((value >= low && value <= high) || std::exchange(warned_of_range_, true)) continue;
      for (const std::string& line : condition_warnings(model_, options_of(n))) note(line);
    }
  }
  starts.conditions = std::move(all);
}

void StartsCompleter::note(const std::string& line) const {
  if (listener_.note) listener_.note(line);
}

}  // namespace sympnet::detail
