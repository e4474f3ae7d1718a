#include "c_source/loops.hpp"

#include <algorithm>

namespace sympnet::detail {

std::vector<CLoops> find_loops(const std::vector<const CEntries*>& lists, std::size_t count) {
  // Whether every list moves from a to b as it does from c to d, within one value.
  const auto alike = [&](std::size_t a, std::size_t b, std::size_t c, std::size_t d) {
    return std::ranges::all_of(lists, [&](const CEntries* list) {
      const CEntries& at = *list;
      return at[a].statement == at[b].statement && at[a].statement == at[d].statement &&
             at[b].index - at[a].index == at[d].index - at[c].index;
    });
  };
  const auto run_from = [&](std::size_t first) {
    std::size_t end = first + 1;
    while (end < count && alike(first, first + 1, end - 1, end)) ++end;
    return end - first;
  };
  std::vector<CLoops> found;
  for (std::size_t first = 0; first < count;) {
    const std::size_t columns = run_from(first);
    std::size_t next = first + columns;
    while (next < count && run_from(next) == columns &&
           alike(first, first + columns, next - columns, next) &&
           (columns == 1 || alike(first, first + 1, next, next + 1))) {
      next += columns;
    }
    found.push_back({first, (next - first) / columns, columns});
    first = next;
  }
  return found;
}

bool is_irregular(const CEntries& list) {
  constexpr std::size_t few_loops = 12, long_loop = 32;
  const std::size_t loops = find_loops({&list}, list.size()).size();
  return loops > few_loops && loops * long_loop > list.size();
}

bool lies_in_one_value(const CEntries& list) {
  return std::ranges::all_of(list, [&](CEntry e) { return e.statement == list[0].statement; });
}

}  // namespace sympnet::detail
