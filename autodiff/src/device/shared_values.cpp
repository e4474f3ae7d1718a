#include "device/shared_values.hpp"

#include <fmt/format.h>

#include <bit>
#include <numeric>
#include <sympnet/autodiff/detail/device.hpp>

#include "source/dialect.hpp"
#include "source/scalar_builder.hpp"

namespace sympnet::detail {
namespace {

// A task is five numbers: a Function or one of these, the place of its result, and three more. For
// a function they are the places of a, b and c. A dot has a list of pairs of places, and its
// length.
constexpr int dot_task = -1, count_task = -2;
constexpr std::size_t task_size = 5, most_dot_terms = 32;

}  // namespace

std::size_t IndexTables::place_of(const std::vector<int>& list) {
  const auto [known, fresh] = places_.try_emplace(list, all_.size());
  if (fresh) all_.insert(all_.end(), list.begin(), list.end());
  return known->second;
}

std::string SharedValues::kernel_text() {
  const std::array<std::string, 3> operands{"a", "b", "c"};
  std::string cases;
  for (std::size_t f = 0; f < function_count; ++f) {
    cases += fmt::format("      case {}: result = {}; break;\n", f,
                         formula_text(static_cast<Function>(f), operands));
  }
  return fmt::format(R"(
KERNEL({lanes}, 1) run_tasks(GLOBAL real* values, int size, GLOBAL const int* RESTRICT ints,
                         int first, int count, int samples) {{
  const int groups = (count + {lanes} - 1) / {lanes}, n = GROUP % groups * {lanes} + LANE;
  if (n >= count) return;
  GLOBAL real* v = values + (long)(GROUP / groups) * size;
  GLOBAL const int* task = ints + first + {task_size} * n;
  real result = 0;
  if (task[0] == {dot}) {{
    GLOBAL const int* factors = ints + task[2];
    for (int k = 0; k < task[3]; ++k) result += v[factors[2 * k]] * v[factors[2 * k + 1]];
  }} else {{
    const real a = v[task[2]], b = v[task[3]], c = v[task[4]];
    switch (task[0]) {{
      case {count}: result = samples; break;
{cases}    }}
  }}
  v[task[1]] = result;
}}
)",
                     fmt::arg("lanes", task_lanes), fmt::arg("task_size", task_size),
                     fmt::arg("dot", dot_task), fmt::arg("count", count_task),
                     fmt::arg("cases", cases));
}

std::size_t SharedValues::reserve(std::size_t count) {
  const std::size_t first = image_.size();
  image_.resize(kernel_int(first + groups_for(count, alignment) * alignment));
  return first;
}

int SharedValues::place_of(Cell cell) {
  const std::optional<double> number = number_in(program_, cell);
  if (!number) return places_.at(cell.value)[cell.index];
  const auto [known, fresh] = constants_.try_emplace(std::bit_cast<std::uint64_t>(*number));
  if (fresh) image_[known->second = static_cast<int>(reserve(1))] = *number;
  return known->second;
}

void SharedValues::add_task(int code, std::size_t out, std::array<int, 3> fields,
                            std::span<const int> reads) {
  std::size_t level = 0;
  for (const int place : reads) {
    if (const auto found = ready_.find(place); found != ready_.end())
      level = std::max(level, found->second);
  }
  ready_[static_cast<int>(out)] = level + 1;
  if (level == levels_.size()) levels_.emplace_back();
  levels_[level].insert(levels_[level].end(),
                        {code, static_cast<int>(out), fields[0], fields[1], fields[2]});
}

/// One thread would take long over many terms, so those are added as a tree.
void SharedValues::add_dot(std::size_t out, const std::vector<int>& factors) {
  const std::size_t terms = factors.size() / 2, parts = groups_for(terms, most_dot_terms);
  if (parts == 1) {
    return add_task(dot_task, out, {kernel_int(ints_.place_of(factors)), static_cast<int>(terms)},
                    factors);
  }
  const std::size_t first = reserve(parts);
  std::vector<int> sums;
  for (std::size_t part = 0; part < parts; ++part) {
    const std::size_t begin = part * most_dot_terms, end = std::min(begin + most_dot_terms, terms);
    add_dot(first + part, {factors.begin() + 2 * begin, factors.begin() + 2 * end});
    sums.insert(sums.end(), {static_cast<int>(first + part), place_of({units_value, 0})});
  }
  add_dot(out, sums);
}

void SharedValues::add(ValueId id) {
  const Instruction& instruction = program_[id];
  const PackedLists& operands = instruction.operands;
  const std::size_t first = reserve(instruction.size);
  std::vector<int>& places = places_[id];
  places.resize(instruction.size);
  std::iota(places.begin(), places.end(), first);
  for (std::size_t n = 0; n < instruction.size; ++n) {
    if (instruction.kind == Kind::sample_count) {
      add_task(count_task, first, {}, {});
    } else if (instruction.kind == Kind::map) {
      std::array<int, 3> reads{};
      for (std::size_t i = 0; i < operands.size(); ++i) reads.at(i) = place_of(operands[i][n]);
      add_task(static_cast<int>(instruction.function), first + n, reads, reads);
    } else if (instruction.kind == Kind::matvec) {
      const std::size_t terms = instruction.target, rows = operands[0].size() / terms;
      std::vector<int> factors;
      for (std::size_t k = 0; k < terms; ++k) {
        factors.insert(factors.end(), {place_of(operands[0][n % rows * terms + k]),
                                       place_of(operands[1][n / rows * terms + k])});
      }
      add_dot(first + n, factors);
    }
  }
}

std::size_t SharedValues::table_of(CellView cells) {
  const auto lies_at = [&](std::size_t n, std::size_t place) {
    return !number_in(program_, cells[n]) && static_cast<std::size_t>(place_of(cells[n])) == place;
  };
  const std::size_t own = number_in(program_, cells[0]) ? 1 : place_of(cells[0]);
  bool in_place = own % alignment == 0;
  std::vector<std::uint64_t> key;
  for (std::size_t n = 0; n < cells.size(); ++n) {
    in_place = in_place && lies_at(n, own + n);
    key.push_back(std::bit_cast<std::uint64_t>(cells[n]));
  }
  if (in_place) return own;
  const auto [known, fresh] = tables_.try_emplace(std::move(key));
  if (!fresh) return known->second;
  const std::size_t first = known->second = reserve(cells.size());
  for (std::size_t n = 0; n < cells.size(); ++n) {
    if (const std::optional<double> number = number_in(program_, cells[n])) {
      image_[first + n] = *number;
    } else {
      const std::array reads{place_of(cells[n]), 0, 0};
      add_task(static_cast<int>(Function::copy), first + n, reads, reads);
    }
  }
  return first;
}

std::vector<SharedValues::Level> SharedValues::take_levels() {
  std::vector<Level> taken;
  for (const std::vector<int>& tasks : std::exchange(levels_, {})) {
    taken.push_back({ints_.place_of(tasks), tasks.size() / task_size});
  }
  ready_.clear();
  return taken;
}

}  // namespace sympnet::detail
