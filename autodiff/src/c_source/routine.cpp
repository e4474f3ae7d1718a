#include "c_source/routine.hpp"

#include <algorithm>
#include <bit>
#include <set>

#include "c_source/loops.hpp"

namespace sympnet::detail {
namespace {

CEntries distinct_entries(CEntries entries) {
  std::sort(entries.begin(), entries.end());
  entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
  return entries;
}

}  // namespace

CEntries CRoutine::append(CStatement statement) {
  CEntries entries(statement.size);
  for (std::uint32_t i = 0; i < entries.size(); ++i) {
    entries[i] = {static_cast<std::uint32_t>(statements_.size()), i};
  }
  statements_.push_back(std::move(statement));
  return entries;
}

CEntries CRoutine::argument(std::size_t size) { return append({.size = size, .array = true}); }

CEntry CRoutine::constant(double value) {
  const auto [place, fresh] =
      places_.try_emplace(std::bit_cast<std::uint64_t>(value), numbers_.size());
  if (fresh) numbers_.push_back(value);
  return {0, place->second};
}

CEntries CRoutine::as_array(const CEntries& entries) {
  return append({CStatement::map, entries.size(), "$", {entries}, {}, true});
}

/// An irregular operand is read through a table of indices, so it has to lie in one array.
CEntries CRoutine::gatherable(const CEntries& operand) {
  return is_irregular(operand) ? in_one_array(operand) : operand;
}

CEntries CRoutine::in_one_array(CEntries operand) {
  if (lies_in_one_value(operand)) return operand;
  const CEntries distinct = distinct_entries(operand), packed = as_array(distinct);
  for (CEntry& entry : operand) {
    entry = packed[std::lower_bound(distinct.begin(), distinct.end(), entry) - distinct.begin()];
  }
  return operand;
}

CEntries CRoutine::map(const std::string& formula, std::vector<CEntries> operands) {
  const std::size_t size = operands[0].size();
  if (size > unrolled) {
    for (CEntries& operand : operands) operand = gatherable(operand);
    return append({CStatement::map, size, formula, std::move(operands)});
  }
  CEntries result;
  for (std::size_t i = 0; i < size; ++i) {
    CStatement one{CStatement::map, 1, formula};
    for (const CEntries& operand : operands) one.operands.push_back({operand[i]});
    result.push_back(append(std::move(one))[0]);
  }
  return result;
}

CEntries CRoutine::combine(bool product, const CEntries& a, const CEntries& b) {
  const double neutral = product ? 1 : 0;
  CEntries result(a.size()), left, right;
  std::vector<std::size_t> open;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i].constant() && b[i].constant()) {
      result[i] = constant(product ? number(a[i]) * number(b[i]) : number(a[i]) + number(b[i]));
    } else if (product && (is(a[i], 0) || is(b[i], 0))) {
      result[i] = constant(0);
    } else if (is(a[i], neutral) || is(b[i], neutral)) {
      result[i] = is(a[i], neutral) ? b[i] : a[i];
    } else {
      open.push_back(i);
      left.push_back(a[i]);
      right.push_back(b[i]);
    }
  }
  const CEntries computed = map(product ? "$ * $" : "$ + $", {left, right});
  for (std::size_t k = 0; k < open.size(); ++k) result[open[k]] = computed[k];
  return result;
}

CEntries CRoutine::add(const CEntries& a, const CEntries& b) { return combine(false, a, b); }
CEntries CRoutine::multiply(const CEntries& a, const CEntries& b) { return combine(true, a, b); }

CEntries CRoutine::row_products(const CEntries& a, const CEntries& b, std::size_t rows) {
  const std::size_t width = a.size() / rows;
  std::vector<std::size_t> terms;
  for (std::size_t k = 0; k < width; ++k) {
    bool needed = false;
    for (std::size_t i = k; i < a.size() && !needed; i += width) {
      needed = !is(a[i], 0) && !is(b[i], 0);
    }
    if (needed) terms.push_back(k);
  }
  if (terms.size() <= unrolled) {
    CEntries total(rows, constant(0)), left(rows), right(rows);
    for (const std::size_t k : terms) {
      for (std::size_t r = 0; r < rows; ++r) {
        left[r] = a[r * width + k];
        right[r] = b[r * width + k];
      }
      total = add(total, multiply(left, right));
    }
    return total;
  }
  // The rows go innermost, where their sums are independent, unless memory runs the other way.
  const auto strided = [&](const CEntries& list) {
    return !list[0].constant() && list[width].index > list[0].index + 1;
  };
  const bool by_rows = rows > unrolled && (strided(a) || strided(b));
  CEntries left, right;
  std::vector<std::uint32_t> places;
  for (std::size_t i = 0; i < rows * terms.size(); ++i) {
    const std::size_t r = by_rows ? i / terms.size() : i % rows;
    const std::size_t k = terms[by_rows ? i % terms.size() : i / rows];
    left.push_back(a[r * width + k]);
    right.push_back(b[r * width + k]);
    places.push_back(r);
  }
  // One copy is shorter than a loop over all the rows for each piece.
  const auto operand = [&](const CEntries& list) {
    return rows > 2 && !by_rows ? in_one_array(list) : gatherable(list);
  };
  CStatement sum{CStatement::sum, rows, "$", {operand(left)}, {}, true};
  if (!std::ranges::all_of(right, [&](CEntry entry) { return is(entry, 1); })) {
    sum.formula = "$ * $";
    sum.operands.push_back(operand(right));
  }
  CEntries result = append(std::move(sum));
  for (const std::uint32_t r : places) statements_.back().targets.push_back(result[r]);
  return result;
}

CEntries CRoutine::call(const std::string& function, const std::vector<CEntries>& inputs,
                        std::size_t size) {
  CStatement statement{CStatement::call, size, function, {}, {}, true};
  for (const CEntries& input : inputs) statement.operands.push_back(as_array(input));
  return append(std::move(statement));
}

void CRoutine::absorb_sources(CStatement& statement, const std::vector<std::size_t>& readers) {
  constexpr std::size_t longest_formula = 80;
  for (std::size_t k = statement.operands.size(), end = std::string::npos; k-- > 0;) {
    const std::size_t mark = statement.formula.rfind('$', end);
    end = mark - 1;
    const CEntries operand = statement.operands[k];
    CStatement& source = statements_[operand[0].statement];
    if (source.kind != CStatement::map || source.array || readers[operand[0].statement] != 1 ||
        statement.formula.size() + source.formula.size() > longest_formula ||
        !lies_in_one_value(operand) || distinct_entries(operand).size() != operand.size()) {
      continue;
    }
    std::vector<CEntries> inner;
    for (const CEntries& list : source.operands) {
      inner.emplace_back();
      for (const CEntry entry : operand) inner.back().push_back(list[entry.index]);
    }
    const auto scatters = [](const CEntries& list) {
      return !list[0].constant() && is_irregular(list);
    };
    if (std::ranges::any_of(inner, scatters)) continue;
    const bool bare = statement.formula == "$";
    statement.formula.replace(mark, 1, bare ? source.formula : "(" + source.formula + ")");
    const auto place = statement.operands.erase(statement.operands.begin() + k);
    statement.operands.insert(place, inner.begin(), inner.end());
    source.live = false;
  }
}

void CRoutine::finish(const CEntries& result) {
  append({CStatement::output, result.size(), "$", {gatherable(result)}, {}, true});
  std::vector<std::size_t> readers(statements_.size());
  for (std::size_t s = statements_.size(); s-- > 0;) {
    statements_[s].live = s + 1 == statements_.size() || readers[s] > 0;
    if (!statements_[s].live) continue;
    for (const CEntries& operand : statements_[s].operands) {
      std::set<std::uint32_t> read;
      for (const CEntry entry : operand) read.insert(entry.statement);
      for (const std::uint32_t source : read) ++readers[source];
    }
  }
  for (CStatement& statement : statements_) {
    if (statement.live && statement.kind != CStatement::call) absorb_sources(statement, readers);
  }
}

}  // namespace sympnet::detail
