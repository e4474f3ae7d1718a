#include "data/names.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <map>

#include "table/table.hpp"

namespace sympnet::detail {
namespace {

using PairKind = Conjugates::Kind;
using WordList = std::initializer_list<std::string_view>;

bool is_one_of(std::string_view word, WordList list) { return std::ranges::count(list, word) > 0; }
bool starts_with_axis(std::string_view key) { return is_one_of(key.substr(0, 1), {"x", "y", "z"}); }

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

/// "omega" for "omega_rad_s". The s of p_s is a coordinate.
std::string_view without_unit_suffix(std::string_view bare) {
  for (std::size_t at = bare.rfind('_'); at != std::string_view::npos; at = bare.rfind('_')) {
    if (is_one_of(bare.substr(0, at), {"p", "q", "v"}) ||
        !is_one_of(bare.substr(at + 1), {"m", "mm", "cm", "km", "au", "rad", "mrad", "deg", "s",
                                         "ms", "per", "day", "kg"})) {
      break;
    }
    bare = bare.substr(0, at);
  }
  return bare;
}

constexpr std::array angle_stems{"theta", "phi", "angle"};

struct Partner {
  std::string key;
  PairKind kind;
};

/// Names that pair once the start of the position's is replaced: theta2 goes with omega2.
constexpr struct {
  std::string_view position, partner;
  PairKind kind;
} partner_stems[] = {{"q", "p", PairKind::lettered},
                     {"q", "v", PairKind::velocity},
                     {"zeta", "delta", PairKind::named},
                     {"z", "delta", PairKind::named},
                     {"z", "deltap", PairKind::named},
                     {"z", "dp", PairKind::named},
                     {"ct", "delta", PairKind::named},
                     {"ct", "deltap", PairKind::named},
                     {"ct", "dp", PairKind::named},
                     {"sigma", "delta", PairKind::named},
                     {"r", "p", PairKind::implied},
                     {"r", "v", PairKind::velocity},
                     {"position", "p", PairKind::implied},
                     {"position", "v", PairKind::velocity},
                     {"pos", "v", PairKind::velocity},
                     {"angle", "momentum", PairKind::named},
                     {"angle", "angularmomentum", PairKind::named},
                     {"angle", "velocity", PairKind::velocity},
                     {"angle", "angularvelocity", PairKind::velocity}};

/// The keys that the partner of the position `q` may have, the likeliest first. A plain p or v
/// serves an axis only if it is `alone`, since beside x and y it is a magnitude.
std::vector<Partner> partners_of(const std::string& q, bool alone) {
  std::vector<Partner> found;
  // PE is a potential energy, pm a unit, and phi, psi and pi are Greek.
  if (!is_one_of(q, {"e", "h", "m", "hi", "si", "i"})) found.push_back({'p' + q, PairKind::named});
  if (starts_with_axis(q)) {
    const std::string rest = q.substr(1);
    for (const char* slope : {"p", "'", "prime"}) {
      found.insert(found.end(),
                   {{q + slope, PairKind::named}, {q[0] + (slope + rest), PairKind::named}});
    }
    if (alone)
      found.insert(found.end(),
                   {{'p' + rest, PairKind::implied}, {'v' + rest, PairKind::velocity}});
    found.push_back({q[0] + ("dot" + rest), PairKind::velocity});
  }
  for (const std::string angle : angle_stems) {
    if (!q.starts_with(angle)) continue;
    const std::string rest = q.substr(angle.size());
    found.push_back({'p' + rest, PairKind::implied});
    for (const std::string& rate :
         {std::string("omega"), std::string("w"), 'd' + angle, angle + "dot"}) {
      found.push_back({rate + rest, PairKind::velocity});
    }
  }
  for (const auto& [position, partner, kind] : partner_stems) {
    if (q.starts_with(position))
      found.push_back({std::string(partner) + q.substr(position.size()), kind});
  }
  found.insert(found.end(), {{replaced(q, "position", "momentum"), PairKind::named},
                             {replaced(q, "pos", "mom"), PairKind::named}});
  for (std::string key : {'v' + q, "omega" + q, q + "dot", "dot" + q, 'd' + q + "dt", q + '\'',
                          replaced(q, "position", "velocity"), replaced(q, "pos", "vel")}) {
    found.push_back({std::move(key), PairKind::velocity});
  }
  return found;
}

/// The key without one of the `marks`, which is the whole name or a word at either end of it.
/// Digits after the mark stay: p1 for p_next1.
std::optional<std::string> stem_without(std::string_view name, WordList marks) {
  const std::string bare = bare_name(name);
  const std::size_t digits = bare.find_last_not_of("0123456789") + 1;
  const std::string_view body = std::string_view(bare).substr(0, digits);
  std::string number = bare.substr(digits);
  constexpr std::string_view breaks = "_-. ";
  if (is_one_of(body, marks) ||
      (body.ends_with('s') && is_one_of(body.substr(0, digits - 1), marks))) {
    return number;
  }
  if (const std::size_t at = body.find_last_of(breaks);
      at != std::string_view::npos && is_one_of(body.substr(at + 1), marks)) {
    return name_key(body.substr(0, at)) + number;
  }
  if (const std::size_t at = body.find_first_of(breaks);
      at != std::string_view::npos && is_one_of(body.substr(0, at), marks)) {
    return name_key(body.substr(at + 1)) + number;
  }
  return {};
}

}  // namespace

std::string coordinate_of(std::string_view bare) {
  std::string coordinate;
  for (const char c : bare.substr(1)) {
    if (std::string_view("_-. {}").find(c) == std::string_view::npos) coordinate += c;
  }
  return coordinate;
}

std::string name_key(std::string_view name) {
  static constexpr std::pair<std::string_view, std::string_view> spellings[] = {
      {"θ", "theta"}, {"Θ", "theta"}, {"ϑ", "theta"}, {"φ", "phi"},   {"ϕ", "phi"},
      {"Φ", "phi"},   {"ω", "omega"}, {"Ω", "omega"}, {"δ", "delta"}, {"ζ", "zeta"},
      {"′", "'"},     {"’", "'"},     {"₁", "1"},     {"₂", "2"},     {"₃", "3"}};
  std::string key(without_unit_suffix(bare_name(name)));
  for (const auto& [sign, word] : spellings) key = replaced(std::move(key), sign, word);
  std::erase_if(
      key, [](char c) { return std::string_view("_-. {}\\$").find(c) != std::string_view::npos; });
  if (lowercase(name).find("/dt") != std::string::npos) key += "dt";
  return key;
}

std::string_view without_time_unit(std::string_view bare) {
  const std::size_t end = bare.find_first_of("_ .");
  if (end == std::string_view::npos) return bare;
  std::string unit = coordinate_of(bare.substr(end));
  if (unit.starts_with("in")) unit.erase(0, 2);
  const bool known = is_one_of(unit, {"s", "sec", "seconds", "ms", "us", "ns", "ps", "fs", "min",
                                      "h", "hours", "d", "day", "days", "yr", "years"});
  return known ? bare.substr(0, end) : bare;
}

std::string unit_key(std::string_view name) {
  static const std::map<std::string, std::string> synonyms{
      {"sec", "s"},    {"second", "s"},    {"seconds", "s"},   {"hours", "h"},
      {"hr", "h"},     {"day", "d"},       {"days", "d"},      {"year", "yr"},
      {"years", "yr"}, {"radians", "rad"}, {"degrees", "deg"}, {"°", "deg"}};
  const std::string lower = replaced(lowercase(name), "/dt", ""), bare = bare_name(lower);
  const std::size_t stem =
      std::min(without_unit_suffix(bare).size(), without_time_unit(bare).size());
  std::string unit(trim(lower).substr(stem));
  unit = replaced(replaced(replaced(std::move(unit), "per", ""), "µ", "u"), "μ", "u");
  std::erase_if(unit, [](char c) {
    return std::string_view("()[]/,_. *^").find(c) != std::string_view::npos;
  });
  if (unit.size() > 2 && unit.starts_with("in") && stem < bare.size()) unit.erase(0, 2);
  const auto synonym = synonyms.find(unit);
  return synonym == synonyms.end() ? unit : synonym->second;
}

std::vector<Conjugates> find_conjugates(const std::vector<std::string>& names, bool velocities) {
  std::map<std::string, std::size_t> unpaired;
  for (std::size_t i = 0; i < names.size(); ++i) unpaired.emplace(name_key(names[i]), i);
  unpaired.erase("");
  std::vector<std::pair<std::string, std::size_t>> positions(unpaired.begin(), unpaired.end());
  // Short names first, so that x takes vx before vx can take vx_dot.
  std::ranges::stable_sort(positions, {}, [](const auto& named) { return named.first.size(); });
  const std::map<std::string, std::size_t> all = unpaired;
  std::vector<Conjugates> pairs;
  for (const bool take_velocities : {velocities, !velocities}) {
    for (const auto& [key, q] : positions) {
      if (!unpaired.contains(key)) continue;
      const std::string rest = key.substr(1);
      const bool alone = all.count('x' + rest) + all.count('y' + rest) + all.count('z' + rest) == 1;
      for (const Partner& partner : partners_of(key, alone)) {
        const auto p = unpaired.find(partner.key);
        if ((partner.kind == PairKind::velocity) != take_velocities || p == unpaired.end() ||
            p->second == q) {
          continue;
        }
        // In u, v, w the v is no velocity of anything else.
        const std::string tail = partner.key.substr(1);
        if (is_one_of(partner.key.substr(0, 1), {"v", "w"}) && all.contains('u' + tail)) continue;
        pairs.push_back({p->second, q, partner.kind});
        unpaired.erase(p);
        unpaired.erase(key);
        break;
      }
    }
  }
  // The axes x, y and z keep that order; other positions keep the file's.
  const bool axes = std::ranges::all_of(pairs, [&](const Conjugates& pair) {
    return is_one_of(name_key(names[pair.q]), {"x", "y", "z"});
  });
  std::ranges::sort(pairs, {}, [&](const Conjugates& pair) -> std::size_t {
    return axes ? name_key(names[pair.q])[0] : pair.q;
  });
  return pairs;
}

bool has_conjugate_pair(const std::vector<std::string>& names) {
  constexpr std::size_t reach = 8192;  // A damaged file may have a great many cells in a line.
  return !find_conjugates({names.begin(), names.begin() + std::min(names.size(), reach)}, false)
              .empty();
}

bool is_angle_key(std::string_view key) {
  return std::ranges::any_of(angle_stems, [&](const char* stem) { return key.starts_with(stem); });
}

bool is_position_key(std::string_view key) {
  return is_one_of(
      key.substr(0, key.find_last_not_of("0123456789") + 1),
      {"q", "qx", "qy", "qz", "qpos", "theta", "phi", "angle", "pos", "position", "displacement"});
}

bool is_coordinate_key(std::string_view key) {
  return is_one_of(
      key.substr(0, key.find_last_not_of("0123456789") + 1),
      {"p",   "q",   "v",        "x",        "y",        "z",         "px",      "py",        "pz",
       "qx",  "qy",  "qz",       "xp",       "yp",       "theta",     "phi",     "omega",     "pos",
       "mom", "vel", "position", "momentum", "velocity", "positions", "momenta", "velocities"});
}

std::string start_stem(std::string_view name) {
  return stem_without(name, {"start", "in", "input", "init", "initial", "old"})
      .value_or(name_key(name));
}

std::optional<std::string> end_stem(std::string_view name) {
  return stem_without(name, {"end", "out", "output", "final", "new", "next"});
}

}  // namespace sympnet::detail
