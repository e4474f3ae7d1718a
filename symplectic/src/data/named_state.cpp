#include "data/named_state.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <sympnet/autodiff/detail/fail.hpp>

#include "data/names.hpp"

namespace sympnet::detail {
namespace {

/// The names of the free columns of numbers and of those that were given; the others are empty.
std::vector<std::string> names_on_offer(const ColumnPicker& picker, const StateSearch& search) {
  const Schema& schema = picker.schema();
  std::vector<std::string> names(schema.width);
  for (const ColumnList& columns : {picker.free_numbers(), search.p, search.q}) {
    for (const std::size_t c : columns) {
      const std::string key = name_key(schema.names[c]);
      if (key != "time" && (key != "t" || search.t_is_position)) names[c] = schema.names[c];
    }
  }
  return names;
}

/// The pairs of the columns that were given, in their order. None unless each has one.
std::vector<Conjugates> pairs_of_given(const std::vector<Conjugates>& pairs,
                                       const StateSearch& search) {
  const bool by_momenta = !search.p.empty();
  std::map<std::size_t, Conjugates> by_column;
  for (const Conjugates& pair : pairs) by_column.emplace(by_momenta ? pair.p : pair.q, pair);
  std::vector<Conjugates> chosen;
  for (const std::size_t c : by_momenta ? search.p : search.q) {
    const auto pair = by_column.find(c);
    if (pair == by_column.end()) return {};
    chosen.push_back(pair->second);
  }
  return chosen;
}

/// In x,px,q the px is that of x, and q a charge; in phi,omega,quality no name is a p or a q.
bool explains_better(const Schema& schema, const std::vector<Conjugates>& pairs,
                     const ColumnList& lettered) {
  using Kind = Conjugates::Kind;
  const auto is = [](Kind kind) {
    return [kind](const Conjugates& pair) { return pair.kind == kind; };
  };
  if (std::ranges::all_of(pairs, is(Kind::lettered))) return false;
  if (lettered.empty()) return true;
  const std::string p = name_key(schema.names[lettered[0]]),
                    q = name_key(schema.names[lettered[lettered.size() / 2]]);
  const bool matching = q.starts_with('q') && p == 'p' + q.substr(1);
  if (matching || std::ranges::any_of(pairs, is(Kind::implied))) return false;
  std::set<std::size_t> used;
  for (const Conjugates& pair : pairs) used.insert({pair.p, pair.q});
  return std::all_of(lettered.begin(), lettered.begin() + lettered.size() / 2,
                     [&](std::size_t c) { return used.contains(c); });
}

/// In pos,q,vel the initials give one state and the names another. A plain q decides for the first.
std::optional<FoundState> lettered_despite_names(const ColumnPicker& picker,
                                                 const std::vector<Conjugates>& pairs,
                                                 const ColumnList& lettered) {
  if (lettered.empty()) return {};
  const auto rival = std::ranges::find(pairs, lettered[0], &Conjugates::q);
  const std::size_t q = lettered[lettered.size() / 2];
  if (rival == pairs.end() || !is_coordinate_key(name_key(picker.schema().names[q]))) return {};
  return FoundState{
      .columns = lettered,
      .notes = {fmt::format(
          "{} is taken as the momentum of {} by its initial; if it is the position of {}, "
          "say so with --p and --q",
          picker.list({rival->q}), picker.list({q}), picker.list({rival->p}))}};
}

/// Refuses a name of the state that stands twice, and notes coordinates that found no partner.
void account_for_the_rest(const ColumnPicker& picker, bool all_found, FoundState& state) {
  const Schema& schema = picker.schema();
  std::map<std::string, std::size_t> taken;
  for (const std::size_t c : state.columns) taken.emplace(name_key(schema.names[c]), c);
  ColumnList single;
  for (const std::size_t c : picker.free_columns()) {
    const std::string key = name_key(schema.names[c]);
    if (const auto twin = taken.find(key); twin == taken.end()) {
      if (is_coordinate_key(key)) single.push_back(c);
    } else if (twin->second != c) {
      fail("{}: column {} has the same name; rename one, or choose by number with --p and --q",
           schema.place(schema.line, c), twin->second + 1);
    }
  }
  if (single.empty() || !all_found) return;
  state.notes.push_back(
      fmt::format("the columns {} have no partner and are left out; --p and --q choose the state",
                  picker.list(single)));
}

/// The free columns of each array that has several, an even number, and is no p or q by its name.
std::vector<ColumnList> arrays_of_states(const ColumnPicker& picker) {
  const Schema& schema = picker.schema();
  std::map<std::string_view, ColumnList> by_array;
  for (const std::size_t c : picker.free_numbers()) by_array[schema.arrays[c]].push_back(c);
  std::vector<ColumnList> found;
  for (auto& [name, columns] : by_array) {
    const std::string key = name_key(name);
    const bool half = is_coordinate_key(key) && key != "x" && key != "y" && key != "z";
    if (columns.size() % 2 == 0 && !half) found.push_back(std::move(columns));
  }
  return found;
}

}  // namespace

std::optional<FoundState> state_by_physical_names(const ColumnPicker& picker,
                                                  const StateSearch& search,
                                                  const ColumnList& lettered) {
  std::vector<Conjugates> pairs =
      find_conjugates(names_on_offer(picker, search), search.velocities);
  const bool all_found = search.p.empty() && search.q.empty();
  if (!all_found) pairs = pairs_of_given(pairs, search);
  if (!explains_better(picker.schema(), pairs, lettered)) return {};
  if (auto kept = lettered_despite_names(picker, pairs, lettered)) return kept;
  FoundState state;
  ColumnList rates, of;
  for (const Conjugates& pair : pairs) state.columns.push_back(pair.p);
  for (const Conjugates& pair : pairs) {
    state.columns.push_back(pair.q);
    if (pair.kind != Conjugates::Kind::velocity) continue;
    rates.push_back(pair.p);
    of.push_back(pair.q);
  }
  if (!rates.empty() && !search.velocities && search.p.empty()) {
    state.named_velocities = rates.size() == pairs.size();
    state.notes.push_back(fmt::format(
        "{} {} taken as the {} of {}, which is right for unit masses; {}", picker.list(rates),
        rates.size() == 1 ? "is" : "are", rates.size() == 1 ? "momentum" : "momenta",
        picker.list(of),
        state.named_velocities
            ? "the automatic stages also try other masses, and any others need --velocities"
            : "otherwise add --velocities"));
  }
  account_for_the_rest(picker, all_found, state);
  return state;
}

std::optional<FoundState> state_by_array(const ColumnPicker& picker) {
  const Schema& schema = picker.schema();
  std::vector<ColumnList> arrays = arrays_of_states(picker);
  const auto name_of = [&](const ColumnList& array) { return schema.arrays[array[0]]; };
  const auto is_plainly_states = [&](const ColumnList& array) {
    const std::string key = name_key(name_of(array));
    return key == "state" || key == "states" || key == "data" || key.starts_with("traj");
  };
  if (arrays.size() == 2 && end_stem(name_of(arrays[0]))) std::swap(arrays[0], arrays[1]);
  const bool pairs = arrays.size() == 2 && arrays[0].size() == arrays[1].size() &&
                     end_stem(name_of(arrays[1])) == start_stem(name_of(arrays[0]));
  if (!pairs && std::ranges::count_if(arrays, is_plainly_states) == 1) {
    std::erase_if(arrays, [&](const ColumnList& array) { return !is_plainly_states(array); });
  }
  if (!pairs && arrays.size() != 1) return {};
  FoundState state{.unnamed = true};
  const std::size_t d = arrays[0].size() / 2;
  for (const std::size_t first : {std::size_t{0}, d}) {
    for (const ColumnList& array : arrays) {
      state.columns.insert(state.columns.end(), array.begin() + first, array.begin() + first + d);
    }
  }
  state.notes.push_back(fmt::format("the array {} is taken as the states, momenta first",
                                    excerpt(name_of(arrays[0]))));
  return state;
}

}  // namespace sympnet::detail
