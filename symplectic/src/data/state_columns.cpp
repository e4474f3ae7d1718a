#include "data/state_columns.hpp"

#include <algorithm>
#include <map>
#include <sympnet/autodiff/detail/fail.hpp>

#include "data/named_state.hpp"
#include "data/names.hpp"
#include "table/table.hpp"

namespace sympnet::detail {
namespace {

bool all_digits(std::string_view text) { return std::ranges::all_of(text, is_digit); }
bool is_axis(std::string_view text) { return text == "x" || text == "y" || text == "z"; }

std::string coordinate_at(const ColumnPicker& picker, std::size_t c) {
  return picker.bare(c).empty() ? "" : coordinate_of(picker.bare(c));
}

/// The free columns that start with `letter`, but for text such as `phase` or `p_label`. Text
/// under a name like p1 is kept, so that it is refused where it stands.
ColumnList take_starting_with(ColumnPicker& picker, char letter, const char* flag) {
  ColumnList found;
  for (const std::size_t c : picker.free_columns()) {
    if (!picker.bare(c).starts_with(letter)) continue;
    const std::string coordinate = coordinate_at(picker, c);
    if (!picker.schema().is_text[c] || all_digits(coordinate) || is_axis(coordinate)) {
      found.push_back(picker.claim(c, flag));
    }
  }
  return found;
}

std::map<std::string, std::size_t> by_coordinate(const ColumnPicker& picker,
                                                 const ColumnList& columns) {
  std::map<std::string, std::size_t> map;
  for (const std::size_t c : columns) {
    if (const auto [other, fresh] = map.emplace(coordinate_at(picker, c), c); !fresh) {
      fail("{}: column {} has the same name; rename one, or choose by number with --p and --q",
           picker.schema().place(picker.schema().line, c), other->second + 1);
    }
  }
  return map;
}

/// Reorders q so that qx goes with px. Names with nothing in common pair in order.
void pair_by_name(const ColumnPicker& picker, ColumnList& p, ColumnList& q, bool sort) {
  const auto momenta = by_coordinate(picker, p), positions = by_coordinate(picker, q);
  ColumnList unpaired;
  for (const auto& [name, c] : momenta) {
    if (!positions.contains(name)) unpaired.push_back(c);
  }
  for (const auto& [name, c] : positions) {
    if (!momenta.contains(name)) unpaired.push_back(c);
  }
  if (unpaired.size() == p.size() + q.size()) return;
  if (!unpaired.empty()) {
    fail(
        "{}: this column is unpaired, among momenta {} and positions {}; add its partner, "
        "rename it, or choose the columns with --p and --q",
        picker.schema().place(picker.schema().line, unpaired[0]), picker.list(p), picker.list(q));
  }
  const auto all = [&](auto test) {
    return std::ranges::all_of(p, [&](std::size_t c) { return test(coordinate_at(picker, c)); });
  };
  if (sort && (all(all_digits) || all(is_axis))) {
    std::sort(p.begin(), p.end(), [&](std::size_t a, std::size_t b) {
      const std::string x = coordinate_at(picker, a), y = coordinate_at(picker, b);
      return x.size() != y.size() ? x.size() < y.size() : x < y;
    });
  }
  for (std::size_t i = 0; i < p.size(); ++i) q[i] = positions.at(coordinate_at(picker, p[i]));
}

void find_state(ColumnPicker& picker, ColumnList& p, ColumnList& q) {
  const Schema& schema = picker.schema();
  const bool find_p = p.empty(), find_q = q.empty();
  if (!find_p && !find_q) return;
  const ColumnList offered = picker.free_columns();
  if (schema.line == 0 && schema.names.empty() && find_p && find_q) {  // An array: momenta first.
    if (offered.empty() || offered.size() % 2 != 0) {
      fail(
          "{}: a state needs an even number of entries, momenta first, not {}; choose the columns "
          "by number with --time, --p and --q, or with --state",
          schema.source, offered.size());
    }
    for (const std::size_t c : offered) {
      const bool momentum = 2 * p.size() < offered.size();
      (momentum ? p : q).push_back(picker.claim(c, momentum ? "--p" : "--q"));
    }
    return;
  }
  if (schema.names.empty()) {
    fail(
        "{}: there is no header that names the {} columns; add one such as t,p,q, or give column "
        "numbers from 1 with --time, --p and --q",
        picker.place(), schema.width);
  }
  if (find_p) p = take_starting_with(picker, 'p', "--p");
  if (find_q) q = take_starting_with(picker, 'q', "--q");
  if (p.empty() && q.empty() && !schema.arrays.empty()) {
    fail(
        "{}: the state cannot be told among {}; name the arrays of momenta and positions with --p "
        "and --q, "
        "or that of the end states with --end, or other coordinates with --state",
        schema.source, picker.list(offered));
  }
  if (p.empty() && q.empty()) {
    fail(
        "{}: none of the columns {} holds numbers under a name that starts with p or q, or pairs "
        "as x and px do; choose "
        "the momenta with --p and the positions with --q, or other coordinates with --state",
        picker.place(), picker.list(offered));
  }
  const auto start_with = [&](const ColumnList& columns, char letter) {
    return std::ranges::all_of(columns,
                               [&](std::size_t c) { return picker.bare(c).starts_with(letter); });
  };
  if (!start_with(p, 'p') || !start_with(q, 'q')) return;
  if (find_q) {
    pair_by_name(picker, p, q, find_p);
  } else {
    pair_by_name(picker, q, p, false);
  }
}

/// The state that the flags, the initials p and q, or the halves of a bare array give.
ColumnList take_lettered_state(ColumnPicker& picker, ColumnList p, ColumnList q) {
  find_state(picker, p, q);
  if (p.size() != q.size()) {
    fail(
        "{}: unpaired columns: {} momenta {} but {} positions {}; choose as many of each with --p "
        "and --q",
        picker.place(), p.size(), picker.list(p), q.size(), picker.list(q));
  }
  p.insert(p.end(), q.begin(), q.end());
  return p;
}

}  // namespace

FoundState take_canonical_state(ColumnPicker& picker, const StateSearch& search) {
  const Schema& schema = picker.schema();
  if (schema.names.empty() || (!search.p.empty() && !search.q.empty())) {
    return {take_lettered_state(picker, search.p, search.q)};
  }
  ColumnPicker trial = picker;
  ColumnList lettered;
  try {
    lettered = take_lettered_state(trial, search.p, search.q);
  } catch (const Error&) {
    lettered.clear();  // Its message comes again below, if nothing else gives a state.
  }
  std::optional<FoundState> found = state_by_physical_names(picker, search, lettered);
  if (!found && lettered.empty() && !schema.arrays.empty() && search.p.empty() &&
      search.q.empty()) {
    found = state_by_array(picker);
  }
  if (!found) return {take_lettered_state(picker, search.p, search.q)};
  const std::size_t d = found->columns.size() / 2;
  for (std::size_t i = 0; i < d; ++i) {
    if (search.p.empty()) picker.claim(found->columns[i], "--p");
    if (search.q.empty()) picker.claim(found->columns[d + i], "--q");
  }
  return std::move(*found);
}

}  // namespace sympnet::detail
