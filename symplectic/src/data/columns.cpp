#include "data/columns.hpp"

#include <algorithm>
#include <charconv>
#include <map>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "data/cells.hpp"
#include "data/header.hpp"

namespace sympnet::detail {
namespace {

using ColumnList = std::vector<std::size_t>;
using NameList = std::initializer_list<std::string_view>;

bool all_digits(std::string_view text) { return std::all_of(text.begin(), text.end(), is_digit); }
bool is_axis(std::string_view text) { return text == "x" || text == "y" || text == "z"; }

/// Hands out each column of a file at most once.
class ColumnPicker {
 public:
  explicit ColumnPicker(const Schema& schema) : schema_(schema), roles_(schema.width) {
    for (const std::string& name : schema.names) bare_.push_back(bare_name(name));
  }

  std::string place() const { return schema_.place(schema_.line); }

  /// The column that the value of `flag` names or numbers.
  std::size_t take(std::string_view wanted, const char* flag) {
    wanted = trim(wanted);
    if (all_digits(wanted)) {
      std::size_t number = 0;
      std::from_chars(wanted.data(), wanted.data() + wanted.size(), number);
      if (number < 1 || number > schema_.width) {
        fail("{}: there is no column {} for {}; give a number from 1 to {}", place(),
             excerpt(wanted), flag, schema_.width);
      }
      return claim(number - 1, flag);
    }
    if (bare_.empty()) {
      fail("{}: there is no header that names column {}; give {} a column number from 1 to {}",
           place(), excerpt(wanted), flag, schema_.width);
    }
    const std::string lower = lowercase(wanted);
    ColumnList found = where([&](std::size_t c) { return schema_.names[c] == wanted; });
    if (found.empty()) {
      found = where(
          [&](std::size_t c) { return bare_[c] == lower || lowercase(schema_.names[c]) == lower; });
    }
    if (found.empty()) {
      fail("{}: no column is named {}; give {} a number or one of {}", place(), excerpt(wanted),
           flag, list(where([](std::size_t) { return true; })));
    }
    return claim(only(found, flag), flag);
  }

  ColumnList take_all(const std::vector<std::string>& wanted, const char* flag) {
    ColumnList columns;
    for (const std::string& name : wanted) columns.push_back(take(name, flag));
    return columns;
  }

  /// The free column with one of these names, or else with one of the `others`.
  std::optional<std::size_t> take_usual(NameList names, NameList others, const char* flag) {
    for (const NameList& accepted : {names, others}) {
      ColumnList found = where([&](std::size_t c) {
        return !roles_[c] && std::find(accepted.begin(), accepted.end(), without_unit(bare_[c])) !=
                                 accepted.end();
      });
      // Beside another time, T is a kinetic energy or a temperature.
      const auto capital_t = [&](std::size_t c) {
        return bare_[c] == "t" && schema_.names[c][0] == 'T';
      };
      if (!std::all_of(found.begin(), found.end(), capital_t)) std::erase_if(found, capital_t);
      if (!found.empty()) return claim(only(found, flag), flag);
    }
    return {};
  }

  std::optional<std::size_t> take_counter() {
    const ColumnList found = where(
        [&](std::size_t c) { return !roles_[c] && bare_[c] == "step" && !schema_.is_text[c]; });
    if (found.size() != 1) return {};
    return claim(found[0], "--time");
  }

  /// The free columns that start with `letter`, but for text such as `phase` or `p_label`. Text
  /// under a name like p1 is kept, so that it is refused where it stands.
  ColumnList take_starting_with(char letter, const char* flag) {
    ColumnList found = where([&](std::size_t c) {
      return !roles_[c] && bare_[c].starts_with(letter) &&
             (!schema_.is_text[c] || all_digits(coordinate(c)) || is_axis(coordinate(c)));
    });
    for (const std::size_t c : found) claim(c, flag);
    return found;
  }

  ColumnList take_derivatives_of(const ColumnList& state, const char* flag) {
    if (bare_.empty())
      fail("{}: there is no header; give {} the derivatives' column numbers", place(), flag);
    ColumnList columns;
    for (const std::size_t c : state) columns.push_back(take('d' + bare_[c], flag));
    return columns;
  }

  ColumnList free_columns() const {
    ColumnList columns;
    for (std::size_t c = 0; c < roles_.size(); ++c) {
      if (!roles_[c]) columns.push_back(c);
    }
    return columns;
  }

  /// Reorders q so that qx goes with px. Names with nothing in common pair in order.
  void pair_by_name(ColumnList& p, ColumnList& q, bool sort) const {
    const auto momenta = by_coordinate(p), positions = by_coordinate(q);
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
          schema_.place(schema_.line, unpaired[0]), list(p), list(q));
    }
    const auto all = [&](auto test) {
      return std::all_of(p.begin(), p.end(), [&](std::size_t c) { return test(coordinate(c)); });
    };
    if (sort && (all(all_digits) || all(is_axis))) {
      std::sort(p.begin(), p.end(), [&](std::size_t a, std::size_t b) {
        const std::string x = coordinate(a), y = coordinate(b);
        return x.size() != y.size() ? x.size() < y.size() : x < y;
      });
    }
    for (std::size_t i = 0; i < p.size(); ++i) q[i] = positions.at(coordinate(p[i]));
  }

  std::string list(const ColumnList& columns) const {
    constexpr std::size_t shown = 12;
    std::vector<std::string> names;
    for (std::size_t i = 0; i < std::min(columns.size(), shown); ++i) {
      names.push_back(bare_.empty() ? std::to_string(columns[i] + 1)
                                    : excerpt(schema_.names[columns[i]]));
    }
    return fmt::format("[{}{}]", fmt::join(names, ", "), columns.size() > shown ? ", ..." : "");
  }

 private:
  /// "time" for "time_s" or "time in days".
  static std::string_view without_unit(std::string_view bare) {
    const std::size_t end = bare.find_first_of("_ .");
    if (end == std::string_view::npos) return bare;
    const std::string unit = coordinate_of(bare.substr(end));
    for (const std::string_view known : {"s", "sec", "seconds", "ms", "us", "ns", "ps", "fs", "min",
                                         "h", "hours", "d", "day", "days", "yr", "years"}) {
      if (unit == known || unit == "in" + std::string(known)) return bare.substr(0, end);
    }
    return bare;
  }

  std::string coordinate(std::size_t c) const {
    return bare_[c].empty() ? "" : coordinate_of(bare_[c]);
  }

  std::map<std::string, std::size_t> by_coordinate(const ColumnList& columns) const {
    std::map<std::string, std::size_t> map;
    for (const std::size_t c : columns) {
      if (const auto [other, fresh] = map.emplace(coordinate(c), c); !fresh) {
        fail("{}: column {} has the same name; rename one, or choose by number with --p and --q",
             schema_.place(schema_.line, c), other->second + 1);
      }
    }
    return map;
  }

  template <class Test>
  ColumnList where(Test test) const {
    ColumnList found;
    for (std::size_t c = 0; c < bare_.size(); ++c) {
      if (test(c)) found.push_back(c);
    }
    return found;
  }

  std::size_t only(const ColumnList& found, const char* flag) const {
    if (found.size() > 1) {
      fail("{}: columns {} and {} {} both fit {}; give it the number of one", place(), found[0] + 1,
           found[1] + 1, list({found[0], found[1]}), flag);
    }
    return found[0];
  }

  std::size_t claim(std::size_t column, const char* flag) {
    if (roles_[column]) {
      fail("{}: the column is used twice, for {} and for {}; give each its own",
           schema_.place(schema_.line, column), roles_[column], flag);
    }
    roles_[column] = flag;
    return column;
  }

  const Schema& schema_;
  std::vector<std::string> bare_;
  std::vector<const char*> roles_;
};

/// Fills in the momenta and positions that the options left open.
void find_state(const Schema& schema, ColumnPicker& picker, ColumnList& p, ColumnList& q) {
  const bool find_p = p.empty(), find_q = q.empty();
  if (!find_p && !find_q) return;
  if (schema.line == 0 && find_p && find_q) {  // An array: momenta first.
    const ColumnList all = picker.free_columns();
    if (all.empty() || all.size() % 2 != 0) {
      fail(
          "{}: a state needs an even number of entries, momenta first, not {}; choose the columns "
          "by number with --time, --p and --q",
          schema.source, all.size());
    }
    p.assign(all.begin(), all.begin() + all.size() / 2);
    q.assign(all.begin() + all.size() / 2, all.end());
    return;
  }
  if (schema.names.empty()) {
    fail(
        "{}: there is no header that names the {} columns; add one such as t,p,q, or give column "
        "numbers from 1 with --time, --p and --q",
        picker.place(), schema.width);
  }
  const ColumnList offered = picker.free_columns();
  if (find_p) p = picker.take_starting_with('p', "--p");
  if (find_q) q = picker.take_starting_with('q', "--q");
  if (p.empty() && q.empty()) {
    fail(
        "{}: none of the columns {} holds numbers under a name that starts with p or q; choose "
        "the momenta with --p and the positions with --q",
        picker.place(), picker.list(offered));
  }
  const auto start_with = [&](const ColumnList& columns, char letter) {
    return std::all_of(columns.begin(), columns.end(), [&](std::size_t c) {
      return bare_name(schema.names[c]).starts_with(letter);
    });
  };
  if (!start_with(p, 'p') || !start_with(q, 'q')) return;
  if (find_q) {
    picker.pair_by_name(p, q, find_p);
  } else {
    picker.pair_by_name(q, p, false);
  }
}

}  // namespace

ColumnChoice choose_columns(const Schema& schema, const ReadOptions& options,
                            ColumnPurpose purpose) {
  ColumnPicker picker(schema);
  ColumnChoice choice;
  if (!options.time.empty()) choice.time = picker.take(options.time, "--time");
  if (!options.trajectory.empty())
    choice.trajectory = picker.take(options.trajectory, "--trajectory");
  ColumnList p = picker.take_all(options.p, "--p"), q = picker.take_all(options.q, "--q");
  ColumnList dp = picker.take_all(options.dp, "--dp"), dq = picker.take_all(options.dq, "--dq");
  find_state(schema, picker, p, q);
  if (p.size() != q.size()) {
    fail(
        "{}: unpaired columns: {} momenta {} but {} positions {}; choose as many of each with --p "
        "and --q",
        picker.place(), p.size(), picker.list(p), q.size(), picker.list(q));
  }
  if (p.size() > limits::dimension) {
    fail("{}: {} degrees of freedom are above the limit of {}; each row must be one state",
         picker.place(), p.size(), limits::dimension);
  }
  choice.values = p;
  choice.values.insert(choice.values.end(), q.begin(), q.end());

  if (purpose == ColumnPurpose::trajectories) {
    if (!choice.time) {
      choice.time = picker.take_usual({"t", "time"}, {"date", "datetime", "timestamp"}, "--time");
    }
    if (!choice.time) {
      choice.time = picker.take_counter();
      choice.time_is_counter = choice.time.has_value();
    }
    if (!choice.trajectory) {
      choice.trajectory = picker.take_usual(
          {"trajectory"}, {"traj", "traj_id", "trajectory_id", "trajectory id"}, "--trajectory");
    }
    return choice;
  }
  if (dp.empty()) dp = picker.take_derivatives_of(p, "--dp");
  if (dq.empty()) dq = picker.take_derivatives_of(q, "--dq");
  if (dp.size() != p.size() || dq.size() != q.size()) {
    fail("{}: --dp names {} columns and --dq {}; give {} to each, one per degree of freedom",
         picker.place(), dp.size(), dq.size(), p.size());
  }
  choice.values.insert(choice.values.end(), dp.begin(), dp.end());
  choice.values.insert(choice.values.end(), dq.begin(), dq.end());
  return {.values = std::move(choice.values)};
}

}  // namespace sympnet::detail
