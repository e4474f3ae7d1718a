#include "data/pair_columns.hpp"

#include <algorithm>
#include <map>
#include <sympnet/autodiff/detail/fail.hpp>

#include "data/name_match.hpp"
#include "data/names.hpp"

namespace sympnet::detail {
namespace {

/// The ends among the `offered` of those of `starts` that have one.
ColumnList ends_of(const Schema& schema, const ColumnList& starts, const ColumnList& offered) {
  if (schema.names.empty()) return {};
  std::map<std::string, std::size_t> by_stem;
  for (const std::size_t c : offered) {
    if (const auto stem = end_stem(schema.names[c])) by_stem.emplace(*stem, c);
  }
  ColumnList ends;
  for (const std::size_t c : starts) {
    const auto end = by_stem.extract(start_stem(schema.names[c]));
    if (!end.empty()) ends.push_back(end.mapped());
  }
  return ends;
}

/// Takes the t_next of t, or both t_start and t_end.
void take_end_time(ColumnPicker& picker, ColumnChoice& choice) {
  const Schema& schema = picker.schema();
  const ColumnList offered = picker.free_numbers();
  const auto found = std::ranges::find_if(offered, [&](std::size_t c) {
    const std::string stem = start_stem(schema.names[c]);
    return stem == "t" || stem == "time";
  });
  if (!choice.time && found == offered.end()) return;
  const std::size_t start = choice.time ? *choice.time : *found;
  const ColumnList end = ends_of(schema, {start}, offered);
  if (end.empty()) return;
  if (!choice.time) choice.time = picker.claim(start, "--time");
  choice.end_time = picker.claim(end[0], "--end");
}

}  // namespace

void take_duration(ColumnPicker& picker, ColumnChoice& choice) {
  const Schema& schema = picker.schema();
  if (choice.duration || choice.end_time || schema.names.empty()) return;
  ColumnList found = schema.arrays.empty() ? picker.free_numbers() : picker.free_columns();
  std::erase_if(found, [&](std::size_t c) {
    const std::string& bare = picker.bare(c);  // A capital H is the energy.
    return bare != "dt" && bare != "duration" && (bare != "h" || schema.names[c][0] != 'h');
  });
  if (!found.empty())
    choice.duration = picker.claim(picker.only(found, "--duration"), "--duration");
}

void split_end_time(const ColumnPicker& picker, ColumnChoice& choice) {
  ColumnList& end = choice.second;
  if (end.size() == choice.state.size() + 1 && choice.time && !choice.duration) {
    choice.end_time = end[0];
    end.erase(end.begin());
  }
  if (end.size() != choice.state.size()) {
    fail("{}: --end names {} columns; give one for each of {}, in that order", picker.place(),
         end.size(), picker.list(choice.state));
  }
}

void find_end_state(ColumnPicker& picker, bool found_by_name, ColumnChoice& choice) {
  const Schema& schema = picker.schema();
  if (schema.names.empty()) return;
  ColumnList starts, offered;
  for (const std::size_t c : choice.state)
    (found_by_name && end_stem(schema.names[c]) ? offered : starts).push_back(c);
  const bool in_state = !offered.empty();
  if (!in_state) offered = picker.free_numbers();
  ColumnList ends = ends_of(schema, starts, offered);
  if (ends.size() < 2 || ends.size() != starts.size() ||
      (in_state && ends.size() != offered.size()))
    return;

  if (!choice.duration) take_end_time(picker, choice);
  take_duration(picker, choice);
  if (choice.time && !choice.time_is_counter && !choice.duration && !choice.end_time) {
    // The rows have their own times. There, in and out may be an inner and an outer body.
    if (picker.bare(ends[0]).find("next") == std::string::npos) return;
    choice.notes.push_back(fmt::format(
        "the columns {} are not read, as consecutive rows have times", picker.list(ends)));
  } else {
    choice.notes.push_back(
        fmt::format("each row is taken as a pair that ends in {}; to read them as coordinates, "
                    "name them with --p and --q, or with --state",
                    picker.list(ends)));
    for (std::size_t e = 0; e < ends.size(); ++e)
      require_same_unit(schema.names[starts[e]], schema.names[ends[e]], picker.place());
    choice.second = ends;
  }
  for (const std::size_t c : in_state ? ColumnList() : ends) picker.claim(c, "--end");
  choice.state = std::move(starts);
}

void note_unread_ends(const ColumnPicker& picker, ColumnChoice& choice) {
  const ColumnList ends = ends_of(picker.schema(), choice.state, picker.free_numbers());
  if (ends.empty()) return;
  choice.notes.push_back(fmt::format(
      "consecutive rows are taken as pairs; if each row ends in {} instead, name these with --end",
      picker.list(ends)));
}

}  // namespace sympnet::detail
