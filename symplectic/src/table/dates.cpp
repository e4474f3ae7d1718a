#include <algorithm>
#include <array>
#include <chrono>

#include "table/cells.hpp"

namespace sympnet::detail {
namespace {

constexpr std::int64_t nanoseconds_per_second = 1'000'000'000;

/// Takes the parts of a lower-case date from left to right.
struct DateScanner {
  std::string_view rest;

  bool take(std::string_view word) {
    if (!rest.starts_with(word)) return false;
    rest.remove_prefix(word.size());
    return true;
  }

  bool skip(std::string_view characters) {
    const std::size_t count = std::min(rest.find_first_not_of(characters), rest.size());
    rest.remove_prefix(count);
    return count > 0;
  }

  struct Field {
    int value = 0;
    int digits = 0;
    bool named = false;  ///< A month's name.
    bool short_number() const { return digits == 1 || digits == 2; }
  };

  Field number(int max_digits) {
    Field field;
    for (; field.digits < max_digits && !rest.empty() && is_digit(rest[0]); ++field.digits) {
      field.value = 10 * field.value + (rest[0] - '0');
      rest.remove_prefix(1);
    }
    return field;
  }

  Field number_or_month() {
    static constexpr std::array<std::string_view, 12> months = {
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    for (int i = 0; i < 12; ++i) {
      if (take(months[i]) || take(months[i].substr(0, 3))) return {i + 1, 0, true};
    }
    return number(4);
  }
};

std::optional<std::int32_t> days_since_1970(int year, unsigned month, unsigned day) {
  if (month > 12 || day > 31) return {};
  const std::chrono::year_month_day date{std::chrono::year(year), std::chrono::month(month),
                                         std::chrono::day(day)};
  if (!date.ok()) return {};
  return std::chrono::sys_days(date).time_since_epoch().count();
}

bool take_date(DateScanner& in, Moment& moment) {
  const auto a = in.number_or_month();
  const bool dotted = in.rest.starts_with('.');
  const bool spaced = in.rest.starts_with(' ');
  if (!in.skip("-/. ")) return false;
  const auto b = in.number_or_month();
  const bool named = a.named || b.named;
  if ((spaced && !named) || !in.skip(named ? "-/., " : "-/.")) return false;
  const auto c = in.number(4);
  if (a.digits == 4 && (b.named || b.short_number()) && c.short_number()) {
    moment.day_first = moment.month_first = days_since_1970(a.value, b.value, c.value);
  } else if (c.digits == 4) {
    moment.day_first = days_since_1970(c.value, b.value, a.value);
    moment.month_first = days_since_1970(c.value, a.value, b.value);
    if (a.named) moment.day_first = moment.month_first;
    if (b.named || dotted) moment.month_first = moment.day_first;
  }
  return moment.day_first || moment.month_first;
}

bool take_clock(DateScanner& in, Moment& moment) {
  auto hour = in.number(2);
  if (hour.digits == 0 || !in.take(":")) return false;
  const auto minute = in.number(2);
  DateScanner::Field second, fraction;
  if (in.take(":")) {
    second = in.number(2);
    if (second.digits != 2) return false;
    if (in.take(".") || in.take(",")) fraction = in.number(9);
    for (; fraction.digits < 9; ++fraction.digits) fraction.value *= 10;
  } else if (!moment.has_date) {
    return false;  // 12:30 may be hours or minutes.
  }
  if (minute.digits != 2 || minute.value > 59 || second.value > 60) return false;
  in.skip(" ");
  if (in.take("am")) hour.value %= 12;
  if (in.take("pm")) hour.value = hour.value % 12 + 12;
  int minutes = 60 * hour.value + minute.value;
  if (!in.take("z") && !in.take("utc")) in.take("gmt");
  if (const bool east = in.take("+"); east || in.take("-")) {
    int offset = 60 * in.number(2).value;
    in.take(":");
    offset += in.number(2).value;
    minutes += east ? -offset : offset;
  }
  moment.nanoseconds = (60 * minutes + second.value) * nanoseconds_per_second + fraction.value;
  return true;
}

}  // namespace

std::optional<Moment> parse_moment(std::string_view text) {
  if (text.size() < 7 || text.size() > 64) return {};
  const std::string lower = lowercase(text);
  DateScanner in{lower};
  Moment moment;
  moment.has_date = take_date(in, moment);
  if (!moment.has_date) {
    in.rest = lower;
    moment.day_first = moment.month_first = 0;
  } else if (in.rest.empty()) {
    return moment;
  } else if (!in.skip("t, ")) {
    return {};
  }
  if (!take_clock(in, moment) || !in.rest.empty()) return {};
  return moment;
}

}  // namespace sympnet::detail
