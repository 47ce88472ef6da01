#include "host/graph/calendar.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <chrono>
#include <cmath>
#include <utility>

#include "crep_gpu/error.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace host {
namespace {

using namespace std::string_view_literals;

constexpr unsigned bit_of(DateOrder order) { return 1U << unsigned(order); }

constexpr std::array kOrderNames{"auto"sv, "day-first"sv, "month-first"sv, "year-first"sv};
constexpr unsigned kAnyOrder = 0b1110;

std::chrono::year_month_day date_of(double seconds) {
  return std::chrono::sys_days(std::chrono::days(std::int64_t(std::floor(seconds / kDaySeconds))));
}

/// The parts of a date's text, in whatever order they come.
class DateText {
 public:
  struct Field {
    int value = 0;
    std::size_t digits = 0;
  };

  /// Returns whether every part was understood.
  bool scan(std::string_view text) {
    for (rest_ = text; !rest_.empty() && rest_[0] != '(';) {
      const char c = rest_[0];
      if (is_figure(c)) {
        if (!take_number()) return false;
      } else if (is_letter(c)) {
        if (!take_word()) return false;
      } else if ((c == '+' || c == '-') && timed_ && (count > 2 || c == '+' || month > 0)) {
        if (!take_offset()) return false;
      } else if (" ,./-:_[]"sv.find(c) != std::string_view::npos) {
        dashed = dashed || c == '-';
        rest_.remove_prefix(1);
      } else {
        return false;
      }
    }
    return true;
  }

  /// The numbers that are not of the time of day.
  std::array<Field, 3> fields{};
  std::size_t count = 0;
  /// From 1, if it is named.
  int month = 0;
  /// Seconds since midnight in UTC, which may lie outside the day.
  double clock = 0.0;
  bool zoned = false, dashed = false;

 private:
  static bool is_figure(char c) { return c >= '0' && c <= '9'; }
  static bool is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }

  Field digits() {
    Field field;
    for (; !rest_.empty() && is_figure(rest_[0]); rest_.remove_prefix(1), ++field.digits)
      field.value = field.digits < 9 ? 10 * field.value + (rest_[0] - '0') : field.value;
    return field;
  }
  /// The digits after one of these marks, if they are there.
  Field after(std::string_view marks) {
    if (rest_.size() < 2 || marks.find(rest_[0]) == std::string_view::npos || !is_figure(rest_[1]))
      return {};
    rest_.remove_prefix(1);
    return digits();
  }

  bool set_clock(int hour, int minute, int second) {
    const Field fraction = after(".,");
    clock += 3600.0 * hour + 60.0 * minute + second +
             fraction.value / std::pow(10.0, std::min<std::size_t>(fraction.digits, 9));
    hour_ = hour;
    return !std::exchange(timed_, true) && hour <= 24 && minute < 60 && second <= 60;
  }

  bool take_number() {
    const auto [value, length] = digits();
    if (const Field minute = length <= 2 ? after(":") : Field(); minute.digits > 0)
      return set_clock(value, minute.value, after(":").value);
    if (length == 6 && count == 3) return set_clock(value / 10000, value / 100 % 100, value % 100);
    if (length == 8 && count == 0) {
      fields = {{{value / 10000, 4}, {value / 100 % 100, 2}, {value % 100, 2}}};
      count = 3;
      return true;
    }
    if (count == 3 || length == 3 || length > 4) return false;
    fields[count++] = {value, length};
    return true;
  }

  bool take_offset() {
    const double sign = rest_[0] == '+' ? 1.0 : -1.0;
    const Field first = after("+-");
    const int hours = first.digits > 2 ? first.value / 100 : first.value;
    const int minutes = first.digits > 2 ? first.value % 100 : after(":").value;
    clock -= sign * (3600.0 * hours + 60.0 * minutes);
    zoned = true;
    return first.digits > 0 && hours <= 14 && minutes < 60;
  }

  bool take_word() {
    static constexpr std::array kMonths{"january"sv,   "february"sv, "march"sv,    "april"sv,
                                        "may"sv,       "june"sv,     "july"sv,     "august"sv,
                                        "september"sv, "october"sv,  "november"sv, "december"sv};
    static constexpr std::array kWeekdays{"monday"sv, "tuesday"sv,  "wednesday"sv, "thursday"sv,
                                          "friday"sv, "saturday"sv, "sunday"sv};
    static constexpr std::array kFillers{"t"sv, "at"sv, "of"sv, "st"sv, "nd"sv, "rd"sv, "th"sv};
    // Those of RFC 5322, and of central Europe.
    static constexpr std::array<std::pair<std::string_view, int>, 14> kZones{{{"z", 0},
                                                                              {"ut", 0},
                                                                              {"utc", 0},
                                                                              {"gmt", 0},
                                                                              {"est", -5},
                                                                              {"edt", -4},
                                                                              {"cst", -6},
                                                                              {"cdt", -5},
                                                                              {"mst", -7},
                                                                              {"mdt", -6},
                                                                              {"pst", -8},
                                                                              {"pdt", -7},
                                                                              {"cet", 1},
                                                                              {"cest", 2}}};
    std::string word;
    for (; !rest_.empty() && is_letter(rest_[0]); rest_.remove_prefix(1))
      word += char(rest_[0] | 0x20);
    const auto begins = [&](std::string_view name) {
      return word.size() >= 3 && name.starts_with(word);
    };
    if (const auto* const named = std::ranges::find_if(kMonths, begins); named != kMonths.end())
      return std::exchange(month, int(named - kMonths.begin()) + 1) == 0;
    if (word == "am" || word == "pm") {
      clock += 3600.0 * ((word == "pm" ? 12 : 0) - (hour_ == 12 ? 12 : 0));
      return timed_ && hour_ <= 12;
    }
    for (const auto& [name, hours] : kZones) {
      if (word != name) continue;
      clock -= std::exchange(zoned, true) ? 0.0 : 3600.0 * hours;
      return true;
    }
    return std::ranges::any_of(kWeekdays, begins) || std::ranges::count(kFillers, word) > 0;
  }

  std::string_view rest_;
  bool timed_ = false;
  int hour_ = 0;
};

/// A year of two digits lies from 1969 to 2068, as in POSIX.
std::optional<double> day_from(DateText::Field year, int month, DateText::Field day) {
  if (day.digits > 2 || year.digits < 2) return std::nullopt;
  return day_start(year.value + (year.digits > 2   ? 0
                                 : year.value < 69 ? 2000
                                                   : 1900),
                   month, day.value);
}

/// The day of a date whose order is plain to see.
std::optional<double> plain_day(const DateText& date) {
  const auto [a, b, c] = date.fields;
  const DateText::Field first{1, 1};
  if (date.month > 0 && date.count == 2)
    return a.digits == 4 ? day_from(a, date.month, b) : day_from(b, date.month, a);
  if (date.month > 0)
    return date.count == 1 && a.digits == 4 ? day_from(a, date.month, first) : std::nullopt;
  if (a.digits == 4) return day_from(a, b.value, date.count == 3 ? c : first);
  return b.digits == 4 ? day_from(b, a.value, first) : std::nullopt;
}

}  // namespace

TimeReader::TimeReader(DateOrder order)
    : allowed_(order == DateOrder::kAuto ? kAnyOrder : bit_of(order)) {}

std::optional<double> TimeReader::read(std::string_view cell) {
  double value = 0.0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  if (error != std::errc() || end != cell.data() + cell.size()) return read_date(cell);
  if (number_.empty()) number_ = cell;
  return std::abs(value) < 1e100 ? std::optional(value) : std::nullopt;
}

std::optional<double> TimeReader::read_date(std::string_view cell) {
  DateText date;
  if (!date.scan(cell)) return std::nullopt;
  std::optional<double> day;
  if (const auto [a, b, c] = date.fields; date.month > 0 || date.count < 3 || a.digits == 4) {
    day = plain_day(date);
  } else {
    const std::array<std::optional<double>, 4> days{
        std::nullopt, day_from(c, b.value, a), day_from(c, a.value, b),
        date.dashed || allowed_ == bit_of(DateOrder::kYearFirst) ? day_from(a, b.value, c)
                                                                 : std::nullopt};
    unsigned possible = 0;
    for (std::size_t order = 1; order < days.size(); ++order)
      possible |= days[order] ? 1U << order : 0;
    allowed_ &= possible;
    if (allowed_ == 0) return std::nullopt;
    day = days[std::countr_zero(allowed_)];
    for (std::size_t order = 1; order < days.size(); ++order) {
      if ((allowed_ >> order & 1) == 0 || days[order] == day) continue;
      used_ |= 1U << std::countr_zero(allowed_);
      if (doubtful_.empty()) doubtful_ = cell;
    }
  }
  if (!day) return std::nullopt;
  (date.zoned ? zoned_ : plain_) = true;
  if (date_.empty()) date_ = cell;
  return *day + date.clock;
}

std::string_view TimeReader::fault(std::string_view cell) const {
  if (cell.empty()) return "is missing; fill it in, or remove the row";
  return TimeReader().read(cell) ? "has its day and month in another order than --dates or the "
                                   "dates before it; correct that"
                                 : "is neither a number nor a date such as 2020-01-31 09:30; "
                                   "correct it, or pick another "
                                   "column with --time";
}

void TimeReader::absorb(const TimeReader& other) {
  allowed_ &= other.allowed_;
  used_ |= other.used_;
  zoned_ = zoned_ || other.zoned_;
  plain_ = plain_ || other.plain_;
  for (const auto text : {&TimeReader::number_, &TimeReader::date_, &TimeReader::doubtful_}) {
    if ((this->*text).empty()) this->*text = other.*text;
  }
}

std::optional<DateOrder> TimeReader::settle() const {
  if (!number_.empty() && has_dates())
    throw InputError(
        fmt::format("its times mix numbers and dates, such as {} and {}; write them all in one way",
                    excerpt(number_), excerpt(date_)));
  if (allowed_ == 0)
    throw InputError(
        "some of its dates have the day first, and others the month; write them all in one way");
  if (!doubtful_.empty() && !std::has_single_bit(allowed_)) {
    std::string ways;
    for (std::size_t order = 1; order < kOrderNames.size(); ++order) {
      if ((allowed_ >> order & 1) != 0)
        ways += fmt::format("{}--dates {}", ways.empty() ? "" : " or ", kOrderNames[order]);
    }
    throw InputError(fmt::format("its dates, such as {}, can be read in several orders; use {}",
                                 excerpt(doubtful_), ways));
  }
  if ((used_ & ~allowed_) == 0) return std::nullopt;
  return DateOrder(std::countr_zero(allowed_));
}

std::string_view TimeReader::zone() const {
  return !zoned_  ? "the dates name no time zone, and were taken as UTC"
         : plain_ ? "the dates were moved to UTC, and those that name no time zone taken as UTC"
                  : "the dates were moved to UTC";
}

std::optional<double> day_start(int year, int month, int day) {
  if (year < 1 || year > 9999 || month > 12 || day > 31) return std::nullopt;
  const auto date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return kDaySeconds * double(std::chrono::sys_days(date).time_since_epoch().count());
}

std::string date_text(double seconds) {
  const auto date = date_of(seconds);
  std::string text = fmt::format("{:04}-{:02}-{:02}", int(date.year()), unsigned(date.month()),
                                 unsigned(date.day()));
  const auto micro = std::int64_t(1e6 * (seconds - period_start(seconds, 0)));
  const std::int64_t whole = micro / 1'000'000;
  if (micro > 0)
    text += fmt::format("T{:02}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
  if (micro % 1'000'000 > 0) text += fmt::format(".{:06}", micro % 1'000'000);
  return text;
}

double period_start(double seconds, std::size_t unit) {
  const double day = std::floor(seconds / kDaySeconds);
  // 1970 began on a Thursday.
  if (unit < 2) return kDaySeconds * (unit == 0 ? day : 7.0 * std::floor((day + 3.0) / 7.0) - 3.0);
  const auto date = date_of(seconds);
  return day_start(int(date.year()), unit == 2 ? int(unsigned(date.month())) : 1, 1).value_or(0.0);
}

std::string duration_text(double seconds) {
  constexpr std::array<std::pair<double, std::string_view>, 3> kUnits{
      {{kDaySeconds, "days"}, {3600.0, "hours"}, {60.0, "minutes"}}};
  for (const auto& [length, name] : kUnits) {
    if (seconds >= 1.5 * length) return fmt::format("{:.1f} {}", seconds / length, name);
  }
  return fmt::format("{:.3g} seconds", seconds);
}

}  // namespace host

DateOrder parse_date_order(std::string_view name) {
  return DateOrder(host::choice_index("--dates", name, host::kOrderNames));
}

}  // namespace crep_gpu
