#include "data/names.hpp"

#include <algorithm>
#include <set>

#include "table/table.hpp"

namespace sympnet::detail {

std::string coordinate_of(std::string_view bare) {
  std::string coordinate;
  for (const char c : bare.substr(1)) {
    if (std::string_view("_-. {}").find(c) == std::string_view::npos) coordinate += c;
  }
  return coordinate;
}

bool has_conjugate_pair(const std::vector<std::string>& names) {
  std::set<std::string> p, q;
  for (const std::string& name : names) {
    const std::string bare = bare_name(name);
    if (bare.starts_with('p')) p.insert(coordinate_of(bare));
    if (bare.starts_with('q')) q.insert(coordinate_of(bare));
  }
  return std::any_of(p.begin(), p.end(), [&](const std::string& c) { return q.contains(c); });
}

}  // namespace sympnet::detail
