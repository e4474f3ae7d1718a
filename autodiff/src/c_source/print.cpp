#include "c_source/print.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <sympnet/autodiff/detail/c_source.hpp>

#include "c_source/loops.hpp"

namespace sympnet::detail {
namespace {

/// Where a line of C stands: in loops over i and j, of which the inner may be written out.
struct CPlace {
  CLoops loops;
  std::optional<std::size_t> column;

  /// first + i·row_stride + j·column_stride.
  std::string index(long first, long row_stride, long column_stride) const {
    if (column) first += static_cast<long>(*column) * column_stride;
    std::string text;
    const auto term = [&](long stride, const char* counter) {
      if (stride == 0) return;
      text += stride < 0 ? " - " : " + ";
      text += std::abs(stride) == 1 ? counter : fmt::format("{} * {}", std::abs(stride), counter);
    };
    if (loops.rows > 1) term(row_stride, "i");
    if (loops.columns > 1 && !column) term(column_stride, "j");
    return first == 0 && text.starts_with(" + ") ? text.substr(3) : std::to_string(first) + text;
  }
};

class RoutinePrinter {
 public:
  RoutinePrinter(const CRoutine& routine, CUnit& unit)
      : routine_(routine), statements_(routine.statements()), unit_(unit) {}

  std::string print() {
    std::vector<std::size_t> last_reader(statements_.size());
    for (std::size_t s = 0; s < statements_.size(); ++s) {
      for (const CEntries& operand : statements_[s].operands) {
        for (const CEntry entry : operand) {
          if (statements_[s].live) last_reader[entry.statement] = s;
        }
      }
    }
    std::string arguments;
    std::multimap<std::size_t, std::size_t> held;  // Arrays, by the statement that last reads them.
    for (std::size_t s = 1; s < statements_.size(); ++s) {
      const CStatement& statement = statements_[s];
      if (statement.kind == CStatement::given) {
        arguments += fmt::format("const double *{}, ", names_[s] = fmt::format("x{}", s));
        if (!statement.live) body_ += fmt::format("  (void){};\n", names_[s]);
      } else if (statement.live) {
        for (; !held.empty() && held.begin()->first < s; held.erase(held.begin())) {
          const std::size_t done = held.begin()->second;
          free_[statements_[done].size].push_back(names_[done]);
        }
        if (is_array(s)) held.emplace(last_reader[s], s);
        print_statement(s);
      }
    }
    return unit_.define("void ", "part",
                        fmt::format("({}double *y) {{\n{}{}}}", arguments, declarations_, body_),
                        own_bytes_ + callee_bytes_);
  }

 private:
  bool is_array(std::size_t s) const { return statements_[s].array || statements_[s].size > 1; }

  std::string new_array(std::size_t size) {
    std::vector<std::string>& unused = free_[size];
    if (unused.empty()) {
      unused.push_back(fmt::format("v{}", arrays_++));
      declarations_ += fmt::format("  double {}[{}];\n", unused.back(), size);
      own_bytes_ += size * sizeof(double);
    }
    std::string name = std::move(unused.back());
    unused.pop_back();
    return name;
  }

  std::string table_name(const std::string& type, const std::vector<std::string>& entries) {
    const auto [known, fresh] =
        tables_.try_emplace(unit_.table(type, entries), fmt::format("k{}", tables_.size()));
    if (fresh) {
      declarations_ +=
          fmt::format("  const {} *const {} = {};\n", type, known->second, known->first);
    }
    return known->second;
  }

  /// How a list is read within some loops: `before`, an index, and `after`; or only `before`.
  struct Reading {
    std::string before, after;
    long first = 0, row_stride = 0, column_stride = 0;

    std::string at(const CPlace& place) const {
      return after.empty() ? before
                           : before + place.index(first, row_stride, column_stride) + after;
    }
  };

  /// A table in the order of the loops, without the axes along which `list` does not change.
  Reading tabled(const CEntries& list, const CLoops& loops) {
    const CEntry* at = &list[loops.first];
    bool by_row = false, by_column = false;
    for (std::size_t k = 0; k < loops.rows * loops.columns; ++k) {
      by_row |= at[k] != at[k % loops.columns];
      by_column |= at[k] != at[k - k % loops.columns];
    }
    // A step back mostly has the tables of a step forward, with the other sign.
    const bool numbers = at->constant();
    const double sign = numbers && routine_.number(*at) < 0 ? -1 : 1;
    const std::size_t columns = by_column ? loops.columns : 1;
    std::vector<std::string> entries;
    for (std::size_t k = 0; k < (by_row ? loops.rows : 1) * columns; ++k) {
      const CEntry entry = at[k / columns * loops.columns + k % columns];
      entries.push_back(numbers ? c_number(sign * routine_.number(entry))
                                : std::to_string(entry.index));
    }
    if (numbers && entries.size() == 1) return {c_number(routine_.number(*at))};
    const std::string name = table_name(numbers ? "double" : "int", entries);
    const std::string opening = !numbers ? names_[at->statement] + "[" : sign < 0 ? "(-" : "";
    const std::string closing = !numbers ? "]]" : sign < 0 ? "])" : "]";
    return {opening + name + "[", closing, 0, by_row ? static_cast<long>(columns) : 0, by_column};
  }

  Reading reading(const CEntries& list, const CLoops& loops, bool regular) {
    const CEntry* at = &list[loops.first];
    if (!at->constant() && !is_array(at->statement)) return {names_[at->statement]};
    if (at->constant() || !regular) return tabled(list, loops);
    const auto stride = [&](std::size_t k) { return static_cast<long>(at[k].index) - at->index; };
    return {names_[at->statement] + "[", "]", at->index, loops.rows > 1 ? stride(loops.columns) : 0,
            loops.columns > 1 ? stride(1) : 0};
  }

  void print_statement(std::size_t s) {
    const CStatement& statement = statements_[s];
    names_[s] = statement.kind == CStatement::output ? "y"
                : is_array(s)                        ? new_array(statement.size)
                                                     : fmt::format("s{}", scalars_++);
    if (statement.kind == CStatement::call) {
      body_ += "  " + statement.formula + "(";
      for (const CEntries& input : statement.operands) body_ += names_[input[0].statement] + ", ";
      body_ += names_[s] + ");\n";
      callee_bytes_ = std::max(callee_bytes_, unit_.stack_bytes(statement.formula));
      return;
    }
    const bool sums = statement.kind == CStatement::sum;
    CEntries targets = statement.targets;
    for (std::uint32_t i = 0; !sums && i < statement.size; ++i) {
      targets.push_back({static_cast<std::uint32_t>(s), i});
    }
    if (sums) {
      body_ +=
          fmt::format("  for (int j = 0; j < {}; ++j) {}[j] = 0;\n", statement.size, names_[s]);
    }
    // Constants fit any loops, but a table is shorter if the loops follow its repeats.
    std::vector<const CEntries*> steering{&targets};
    for (const CEntries& list : statement.operands) {
      const bool free =
          lies_in_one_value(list) &&
          (list[0].constant() ? find_loops({&list}, list.size()).size() > 1 : is_irregular(list));
      if (!free) steering.push_back(&list);
    }
    for (const CLoops& loops : find_loops(steering, targets.size())) {
      std::vector<Reading> readings{reading(targets, loops, true)};
      for (const CEntries& list : statement.operands) {
        readings.push_back(reading(list, loops, std::ranges::count(steering, &list) > 0));
      }
      if (!is_array(s)) readings[0].before.insert(0, "const double ");
      print_loops((sums ? "$ += " : "$ = ") + statement.formula, readings, loops, sums);
    }
  }

  /// A short inner loop of sums is written out, so that they stay in registers.
  void print_loops(const std::string& formula, const std::vector<Reading>& readings,
                   const CLoops& loops, bool sums) {
    const auto line = [&](std::optional<std::size_t> column) {
      std::string text;
      auto next = readings.begin();
      for (const char c : formula)
        text += c == '$' ? (next++)->at({loops, column}) : std::string{c};
      return text + ";\n";
    };
    const std::string indent = loops.rows > 1 ? "    " : "  ";
    if (loops.rows > 1) body_ += fmt::format("  for (int i = 0; i < {}; ++i) {{\n", loops.rows);
    if (loops.columns <= (sums ? 2 * CRoutine::unrolled : 2)) {
      for (std::size_t j = 0; j < loops.columns; ++j) body_ += indent + line(j);
    } else {
      body_ += fmt::format("{}for (int j = 0; j < {}; ++j) {}", indent, loops.columns, line({}));
    }
    if (loops.rows > 1) body_ += "  }\n";
  }

  const CRoutine& routine_;
  const std::vector<CStatement>& statements_;
  CUnit& unit_;
  std::vector<std::string> names_ = std::vector<std::string>(statements_.size());
  std::map<std::size_t, std::vector<std::string>> free_;  // Arrays no longer read, by size.
  std::map<std::string, std::string> tables_;
  std::string declarations_, body_;
  std::size_t arrays_ = 0, scalars_ = 0, own_bytes_ = 0, callee_bytes_ = 0;
};

}  // namespace

std::string c_number(double value) {
  if (std::isnan(value)) return "NAN";
  std::string text = std::isinf(value) ? "INFINITY" : fmt::format("{}", std::abs(value));
  if (text.find_first_of(".eI") == std::string::npos) text += ".0";
  return value < 0 ? "-" + text : text;
}

std::string print_routine(const CRoutine& routine, CUnit& unit) {
  return RoutinePrinter(routine, unit).print();
}

}  // namespace sympnet::detail
