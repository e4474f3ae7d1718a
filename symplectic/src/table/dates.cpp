#include <chrono>
#include <clocale>
#include <cstdio>
#include <ctime>

#include <cstring>
#include "table/cells.hpp"

namespace sympnet::detail {
namespace {

/// strptime in English, whatever the program's locale. Returns where the match ends, or null.
const char* match_time(const char* text, const char* format, std::tm& parts) {
  static locale_t english = newlocale(LC_ALL_MASK, "C", nullptr);
  return strptime_l(text, format, &parts, english);
}

/// The first of `formats` that begins `text` gives the days since 1970, and sets `end`.
std::optional<std::int32_t> read_days(const char* text, std::initializer_list<const char*> formats,
                                      const char*& end) {
  for (const char* format : formats) {
    std::tm parts{};
    const char* after = match_time(text, format, parts);
    const std::chrono::year_month_day date{std::chrono::year(1900 + parts.tm_year),
                                           std::chrono::month(parts.tm_mon + 1),
                                           std::chrono::day(parts.tm_mday)};
    if (after == nullptr || !date.ok() || date.year() < std::chrono::year(1000)) continue;
    end = after;
    return std::chrono::sys_days(date).time_since_epoch().count();
  }
  return {};
}

/// The nanoseconds since midnight in UTC, if all of `text` is a clock. Without a date, its hours
/// may pass 24, and it needs seconds: 12:30 may be hours or minutes.
std::optional<std::int64_t> read_clock(const char* text, bool has_date) {
  unsigned hours = 0, minutes = 0, seconds = 0;
  int length = 0;
  char digits[10] = "";
  // The widths rule out an overflow.
  // NOLINTNEXTLINE(bugprone-unchecked-string-to-number-conversion)
  const int fields = std::sscanf(text, "%2u:%2u%n:%2u%n%*1[.,]%9[0-9]%n", &hours, &minutes, &length,
                                 &seconds, &length, digits, &length);
  if (fields < (has_date ? 2 : 3) || !is_digit(text[0]) || minutes > 59 || seconds > 60) return {};
  std::string fraction = digits;
  fraction.resize(9, '0');

  std::string_view rest = trim(text + length);
  if (rest.starts_with("am") || rest.starts_with("pm")) {
    hours = hours % 12 + (rest[0] == 'p' ? 12 : 0);
    rest = trim(rest.substr(2));
  }
  if (rest.starts_with("utc") || rest.starts_with("gmt")) rest.remove_prefix(3);
  std::tm zone{};
  const std::string offset(rest == "z" ? "" : rest);
  const char* end = offset.empty() ? offset.c_str() : match_time(offset.c_str(), "%z", zone);
  if (end == nullptr || *end != '\0') return {};
  return (std::int64_t{3600} * hours + std::int64_t{60} * minutes + seconds - zone.tm_gmtoff) *
             1'000'000'000 +
         std::stol(fraction);
}

}  // namespace

std::optional<Moment> parse_moment(std::string_view text) {
  if (text.size() < 7 || text.size() > 64) return {};
  const std::string lower = lowercase(text);
  const char *const start = lower.c_str(), *rest = start;
  Moment moment;
  moment.day_first = moment.month_first =
      read_days(start,
                {"%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d-%b-%Y", "%d %b %Y",
                 "%b %d, %Y", "%b %d %Y", "%Y-%b-%d"},
                rest);
  if (!moment.day_first) {
    moment.day_first = read_days(start, {"%d/%m/%Y", "%d-%m-%Y"}, rest);
    moment.month_first = read_days(start, {"%m/%d/%Y", "%m-%d-%Y"}, rest);
  }
  moment.has_date = rest != start;
  if (!moment.has_date) moment.day_first = moment.month_first = 0;
  if (moment.has_date && *rest == '\0') return moment;
  const std::size_t gap = moment.has_date ? std::strspn(rest, "t, ") : 0;
  const std::optional<std::int64_t> clock = read_clock(rest + gap, moment.has_date);
  if (!clock || (moment.has_date && gap == 0)) return {};
  moment.nanoseconds = *clock;
  return moment;
}

}  // namespace sympnet::detail
