#include "data/model_columns.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>

#include "data/name_match.hpp"
#include "data/tracking_tables.hpp"

namespace sympnet::detail {
namespace {

/// Those of a model's names that a header has.
struct NamedColumns {
  NamedColumns(const ModelColumns& model, const Schema& schema) {
    std::vector<std::string> wanted = model.names.state;
    const std::size_t size = wanted.size();
    wanted.insert(wanted.end(), model.conditions.begin(), model.conditions.end());
    // A plain t is found as usual, which knows that T may be something else.
    wanted.push_back(model.names.time == "t" ? "" : model.names.time);
    const std::vector<std::optional<std::size_t>> matches =
        match_names(wanted, schema.names, schema.place(schema.line));
    time = matches.back();
    for (std::size_t i = 0; i + 1 < wanted.size(); ++i) {
      const std::optional<std::size_t>& column = matches[i];
      if (!column) continue;
      (i < size ? state : conditions).push_back(*column);
      if (i >= size) condition_names.push_back(wanted[i]);
    }
  }

  ColumnList state, conditions;
  std::vector<std::string> condition_names;
  std::optional<std::size_t> time;
};

std::vector<std::string> as_column_numbers(std::span<const std::size_t> columns) {
  std::vector<std::string> numbers;
  for (const std::size_t c : columns) numbers.push_back(std::to_string(c + 1));
  return numbers;
}

[[noreturn]] void refuse_names(const ModelColumns& model, const Schema& schema,
                               const char* remedy) {
  fail("{}: the model needs the columns {}, but the table holds {}; rename them{}",
       schema.place(schema.line), short_list(model.names.state), short_list(schema.names), remedy);
}

/// Whether a state that was found as `train` finds it may stand for the model's. It may where one
/// of them is named only by its roles, so that no name is contradicted.
bool stands_for(const ModelColumns& model, const Schema& schema, const ColumnChoice& choice) {
  const std::vector<std::string> found = state_names(schema, choice);
  return found.size() == model.names.state.size() &&
         (are_default_names(model.names.state, model.coordinates) ||
          are_default_names(found, model.coordinates));
}

std::string taken_as_note(const ModelColumns& model, const Schema& schema,
                          const ColumnChoice& choice) {
  return fmt::format("the columns {} are taken as {}", short_list(state_names(schema, choice)),
                     short_list(model.names.state));
}

ColumnChoice unnamed_start_columns(const ModelColumns& model, const Schema& schema) {
  const std::size_t size = model.names.state.size();
  if (schema.width != size && schema.width != size + model.conditions.size()) {
    fail("{}: a start needs {} numbers ({}), but the rows have {}, and no header names them",
         schema.source, size, short_list(model.names.state), schema.width);
  }
  ColumnChoice choice;
  for (std::size_t c = 0; c < schema.width; ++c)
    (c < size ? choice.state : choice.conditions).push_back(c);
  if (schema.width > size) choice.dynamics.conditions = model.conditions;
  return choice;
}

/// The state by the roles of its columns, or no columns.
ColumnChoice state_by_roles(const ModelColumns& model, const Schema& schema) {
  if (model.coordinates == Coordinates::general) return {};
  try {
    const ColumnChoice choice =
        choose_columns(schema, {.velocities = model.coordinates == Coordinates::velocities});
    return {.state = choice.state, .unnamed = choice.unnamed};
  } catch (const Error&) {  // Its advice is about the flags of train.
    return {};
  }
}

}  // namespace

bool are_default_names(const std::vector<std::string>& names, Coordinates coordinates) {
  return names == state_names({}, {.state = ColumnList(names.size()),
                                   .dynamics = {.coordinates = coordinates}});
}

ColumnChoice choose_columns_for(const ModelColumns& model, const Schema& schema,
                                ReadOptions options) {
  const bool general = model.coordinates == Coordinates::general;
  const bool chosen = !options.p.empty() || !options.q.empty() || !options.state.empty();
  const NamedColumns named(model, schema);
  const std::size_t size = model.names.state.size();
  const bool by_names = !chosen && named.state.size() == size;
  if (by_names && general) {
    options.state = as_column_numbers(named.state);
  } else if (by_names) {
    options.p = as_column_numbers(std::span(named.state).first(size / 2));
    options.q = as_column_numbers(std::span(named.state).last(size / 2));
  }
  options.velocities |= model.coordinates == Coordinates::velocities;
  options.any_columns |= general;
  if (options.time.empty() && model.timed && named.time)
    options.time = std::to_string(*named.time + 1);
  const bool own_conditions =
      options.conditions.empty() && named.condition_names == model.conditions;
  if (own_conditions) options.conditions = as_column_numbers(named.conditions);

  ColumnChoice choice = choose_columns(schema, options);
  if (own_conditions) choice.dynamics.conditions = model.conditions;
  if (chosen || by_names || schema.names.empty() || choice.unnamed) return choice;
  if (!stands_for(model, schema, choice)) {
    refuse_names(model, schema,
                 general ? ", or choose them with --state" : ", or choose them with --p and --q");
  }
  choice.notes.push_back(taken_as_note(model, schema, choice));
  return choice;
}

ColumnChoice choose_start_columns(const ModelColumns& model, const Schema& schema) {
  if (schema.names.empty()) return unnamed_start_columns(model, schema);
  const NamedColumns named(model, schema);
  ColumnChoice choice{.state = named.state};
  if (choice.state.size() < model.names.state.size()) {
    choice = named.state.empty() ? state_by_roles(model, schema) : ColumnChoice();
    if (!stands_for(model, schema, choice)) refuse_names(model, schema, "");
    choice.notes.push_back(taken_as_note(model, schema, choice));
  }
  choice.conditions = named.conditions;
  choice.dynamics.conditions = named.condition_names;

  ColumnPicker picker(schema);
  for (const std::size_t c : choice.state) picker.claim(c, "the state");
  for (const std::size_t c : choice.conditions) picker.claim(c, "a condition");
  if (named.time) {
    choice.time = picker.claim(*named.time, "the time");
  } else if (model.timed) {
    choice.time = picker.take_usual({t_is_position(picker) ? "time" : "t", "time"}, {}, "the time");
    if (choice.time)
      require_same_unit(model.names.time, schema.names[*choice.time], picker.place());
  }
  choice.trajectory = take_labels(picker, true);
  return choice;
}

}  // namespace sympnet::detail
