#include "data/name_match.hpp"

#include <algorithm>
#include <map>
#include <sympnet/autodiff/detail/fail.hpp>

#include "data/names.hpp"
#include "table/table.hpp"

namespace sympnet::detail {
namespace {

std::string as_written(const std::string& name) { return std::string(trim(name)); }
std::string with_unit(const std::string& name) { return name_key(name) + ' ' + unit_key(name); }
std::string without_unit(const std::string& name) { return name_key(name); }

}  // namespace

std::vector<std::optional<std::size_t>> match_names(std::span<const std::string> wanted,
                                                    std::span<const std::string> offered,
                                                    const std::string& place) {
  std::vector<std::optional<std::size_t>> matches(wanted.size());
  std::vector<bool> taken(offered.size());
  // The closest spelling first, so that m and M, or q[0] and q[1], stay apart.
  for (const auto key_of : {as_written, with_unit, without_unit}) {
    if (std::ranges::count(matches, std::optional<std::size_t>()) == 0) break;
    std::map<std::string, std::vector<std::size_t>> by_key;
    for (std::size_t c = 0; c < offered.size(); ++c) {
      if (!taken[c] && !offered[c].empty()) by_key[key_of(offered[c])].push_back(c);
    }
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      const auto found = matches[i] ? by_key.end() : by_key.find(key_of(wanted[i]));
      if (found == by_key.end() || taken[found->second[0]]) continue;
      const std::vector<std::size_t>& fitting = found->second;
      if (fitting.size() > 1) {
        fail("{}: columns {} and {}, {} and {}, both fit {}; rename one", place, fitting[0] + 1,
             fitting[1] + 1, excerpt(offered[fitting[0]]), excerpt(offered[fitting[1]]),
             excerpt(wanted[i]));
      }
      require_same_unit(wanted[i], offered[fitting[0]], place);
      matches[i] = fitting[0];
      taken[fitting[0]] = true;
    }
  }
  return matches;
}

void require_same_unit(const std::string& wanted, const std::string& offered,
                       const std::string& place) {
  const std::string ours = unit_key(wanted), theirs = unit_key(offered);
  if (ours.empty() || theirs.empty() || ours == theirs) return;
  fail("{}: {} is not in the units of {}; convert the column, and name it so", place,
       excerpt(offered), excerpt(wanted));
}

std::vector<std::size_t> state_order(std::span<const std::string> wanted,
                                     std::span<const std::string> offered,
                                     const std::string& place) {
  const std::vector<std::optional<std::size_t>> matches = match_names(wanted, offered, place);
  const bool all_found = std::ranges::count(matches, std::optional<std::size_t>()) == 0;
  std::vector<std::size_t> order;
  for (const std::optional<std::size_t>& match : matches) {
    const std::size_t own = order.size();
    if (order.emplace_back(match.value_or(own)) == own || all_found) continue;
    fail("{}: the state is {}, which is not {} in any order; rename the columns", place,
         short_list(offered), short_list(wanted));
  }
  return order;
}

}  // namespace sympnet::detail
