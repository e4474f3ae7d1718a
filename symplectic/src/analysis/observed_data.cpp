#include "analysis/observed_data.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/forecast.hpp>

#include "data/gather.hpp"
#include "data/lost_rows.hpp"
#include "data/name_match.hpp"
#include "evaluate/observer.hpp"

namespace sympnet::detail {
namespace {

enum class Use { data, history, future };

/// Finds a model's columns by their names, unless options choose them. In a table without names
/// they follow each other: what is observed, any conditions of data, and the inputs.
class ModelColumnFinder {
 public:
  ModelColumnFinder(const Schema& schema, Use use) : picker(schema), use_(use) {}

  ColumnList take(const std::vector<std::string>& names, const std::vector<std::string>& asked,
                  const char* flag, bool needed) {
    const Schema& schema = picker.schema();
    ColumnList found = picker.take_all(asked, flag);
    if (asked.empty() && schema.names.empty()) {
      for (const std::size_t c : picker.free_columns()) {
        if (needed && found.size() < names.size()) found.push_back(picker.claim(c, flag));
      }
    } else if (asked.empty()) {
      for (const auto column : match_names(names, schema.names, picker.place())) {
        if (column) found.push_back(picker.claim(*column, flag));
      }
    }
    if (found.size() == names.size() || (!needed && found.empty())) return found;
    fail("{}: the {} the columns {}, but the table holds {}", picker.place(),
         use_ == Use::future ? "future needs the model's inputs in" : "model needs",
         short_list(names),
         schema.names.empty() ? fmt::format("only {}", schema.width) : short_list(schema.names));
  }

  ColumnPicker picker;

 private:
  Use use_;
};

ColumnChoice choose_observed(const Model& model, const Schema& schema, const ReadOptions& options,
                             Use use) {
  ModelColumnFinder finder(schema, use);
  ColumnPicker& picker = finder.picker;
  ColumnChoice choice{.keep_missing = true, .measured = true};
  if (!options.time.empty()) choice.time = picker.take(options.time, "--time");
  if (!options.trajectory.empty())
    choice.trajectory = picker.take(options.trajectory, "--trajectory");
  std::vector<std::string> asked = options.p;
  for (const auto* more : {&options.q, &options.state, &options.signals})
    asked.insert(asked.end(), more->begin(), more->end());
  if (use != Use::future) choice.state = finder.take(observed_names(model), asked, "--state", true);
  if (use != Use::future)
    choice.conditions =
        finder.take(model.dynamics.conditions, options.conditions, "--condition", use == Use::data);
  choice.inputs = finder.take(model.dynamics.inputs, options.inputs, "--input", true);
  if (schema.names.empty()) {
    if (!picker.free_columns().empty())
      fail("{}: it has {} columns more than the model takes; name them in a header", schema.source,
           picker.free_columns().size());
    return choice;
  }
  if (!choice.time) {
    const ColumnList own = finder.take({column_names(model).time}, {}, "--time", false);
    if (!own.empty()) choice.time = own[0];
  }
  take_time_and_trajectory(picker, choice);
  if (!choice.time) choice.time = picker.take_numbers({"turn", "sample"}, "--time");
  if (!choice.time && choice.state.empty() && choice.inputs.empty())
    fail("{}: the future needs a column of times, {}", picker.place(), column_names(model).time);
  return choice;
}

LoadedFile load_observed(const Model& model, const DataSource& source, const ReadOptions& options,
                         Use use) {
  return load_file(source.read(), source.name, [&](const Schema& schema) {
    return choose_observed(model, schema, options, use);
  });
}

}  // namespace

Grid grid_of(const Model& model) { return {model.step, model.sampling != Sampling::variable_step}; }

Dataset observed_dataset(const Model& model, std::vector<Trajectory> rows, bool whole) {
  return measured_dataset(std::move(rows), {column_names(model).time, observed_names(model)},
                          model.dynamics, KnownLayout{grid_of(model), model.state_size(), whole});
}

Dataset read_observed(const Model& model, const std::vector<DataSource>& sources,
                      const ReadOptions& options) {
  std::vector<Trajectory> rows;
  std::vector<std::string> notes;
  const Grid grid = grid_of(model);
  for (const DataSource& source : sources) {
    LoadedFile file = load_observed(model, source, options, Use::data);
    drop_unplaced_rows(file);
    for (Trajectory& path : gather_trajectories(file, notes)) {
      std::vector<double>& times = path.times;
      const double step = source.step != 0 ? source.step : model.step;
      for (std::size_t r = times.size(); r < path.states.shape(0); ++r)
        times.push_back(static_cast<double>(r) * step);
      std::size_t misfits = 0;
      for (std::size_t r = 1; r < times.size(); ++r)
        misfits += grid.steps_in(times[r] - times[r - 1]) == 0 ? 1 : 0;
      if (10 * misfits > times.size())
        fail("{}: the model takes steps of {}, which do not fit these times", source.name,
             model.step);
      rows.push_back(std::move(path));
    }
  }
  Dataset data = observed_dataset(model, std::move(rows), false);
  data.notes.insert(data.notes.begin(), notes.begin(), notes.end());
  return with_fitted_states(model, std::move(data));
}

Rows read_rows_for(const Model& model, const DataSource& source, bool is_history) {
  validate(model);
  LoadedFile file = load_observed(model, source, {}, is_history ? Use::history : Use::future);
  if (is_history) drop_unplaced_rows(file);
  if (std::ranges::max(file.rows.group) > 0)
    fail("{} holds several trajectories; a forecast takes one", source.name);
  if (!is_history && !file.rows.time_unit.empty())
    fail("{}: a future cannot be given by dates; give its times as numbers, or none", source.name);
  const std::size_t m = file.columns.state.size(), conditions = file.columns.conditions.size(),
                    inputs = file.columns.inputs.size();
  Rows rows{file.rows.times, zeros({file.count(), m}), zeros({file.count(), inputs})};
  for (std::size_t r = 0; r < file.count() && m + inputs > 0; ++r) {
    std::copy_n(file.row(r), m, rows.readings.data() + r * m);
    std::copy_n(file.row(r) + m + conditions, inputs, rows.inputs.data() + r * inputs);
    for (std::size_t c = 0; c < conditions; ++c)
      rows.conditions[model.dynamics.conditions[c]] = file.row(r)[m + c];
  }
  return rows;
}

}  // namespace sympnet::detail

sympnet::Rows sympnet::read_history(const Model& model, const std::filesystem::path& path) {
  return detail::read_rows_for(model, {path.string()}, true);
}

sympnet::Rows sympnet::read_future(const Model& model, const std::filesystem::path& path) {
  return detail::read_rows_for(model, {path.string()}, false);
}
