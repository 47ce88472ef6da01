#include "host/graph/time_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstring>
#include <ctime>

#include "crep_gpu/error.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

constexpr unsigned bit_of(DateOrder order) { return 1U << unsigned(order); }
constexpr std::array<std::string_view, 4> kOrderNames{"auto", "day-first", "month-first",
                                                      "year-first"};
constexpr unsigned kAnyOrder = 0b1110;

/// How a day is written, for strptime. A dash also stands for a slash or a point.
struct DayFormat {
  const char* text;
  /// Unless it is kAuto, other orders may fit the same text.
  DateOrder order = DateOrder::kAuto;
};
constexpr auto kDays = std::to_array<DayFormat>({{"%Y-%m-%d"},
                                                 {"%Y%m%d"},
                                                 {"%Y-%m"},
                                                 {"%m-%Y"},
                                                 {"%Y-%j"},
                                                 {"%Y-W%j-%u"},
                                                 {"%Y-W%j"},
                                                 {"%YW%U%u"},
                                                 {"%YW%U"},
                                                 {"%Y-Q%m"},
                                                 {"%Y Q%m"},
                                                 {"Q%m %Y"},
                                                 {"%a, %d %b %Y"},
                                                 {"%a, %b %d, %Y"},
                                                 {"%d %b %Y"},
                                                 {"%d-%b-%Y"},
                                                 {"%d-%b-%y"},
                                                 {"%b %d, %Y"},
                                                 {"%b %d %Y"},
                                                 {"%b %Y"},
                                                 {"%a %b %d %T %Y"},
                                                 {"%a %b %d %T %z %Y"},
                                                 {"%a %b %d %Y"},
                                                 {"%d-%m-%Y", DateOrder::kDayFirst},
                                                 {"%d-%m-%y", DateOrder::kDayFirst},
                                                 {"%m-%d-%Y", DateOrder::kMonthFirst},
                                                 {"%m-%d-%y", DateOrder::kMonthFirst},
                                                 {"%y-%m-%d", DateOrder::kYearFirst}});

/// A time of day, and the seconds that a fraction after it is of.
constexpr auto kClocks = std::to_array<std::pair<const char*, double>>(
    {{"%H:%M:%S", 1}, {"%H:%M", 60}, {"%H%M%S", 1}, {"%H%M", 60}, {"%H", 3600}});

/// Those of RFC 5322, and of central Europe.
constexpr auto kZones = std::to_array<std::pair<const char*, long>>({{"UTC", 0},
                                                                     {"UT", 0},
                                                                     {"GMT", 0},
                                                                     {"EST", -5},
                                                                     {"EDT", -4},
                                                                     {"CST", -6},
                                                                     {"CDT", -5},
                                                                     {"MST", -7},
                                                                     {"MDT", -6},
                                                                     {"PST", -8},
                                                                     {"PDT", -7},
                                                                     {"CET", 1},
                                                                     {"CEST", 2}});

/// Seconds since 1970 on its own clock, and that clock's offset if it names one.
struct Stamp {
  double local;
  std::optional<long> offset;
};

/// Reads one text from the left.
class Scanner {
 public:
  explicit Scanner(const char* text) : at_(text) {
    parts_.tm_year = 70, parts_.tm_mday = 1, parts_.tm_wday = 1, parts_.tm_gmtoff = LONG_MAX;
  }

  /// By a user's format, which must cover the whole text.
  std::optional<Stamp> as(const std::string& format) {
    const std::size_t split = std::min(format.find("%f"), format.size());
    if (!take(format.substr(0, split).c_str())) return std::nullopt;
    if (split < format.size()) take_fraction(1.0);
    if (!take(format.c_str() + std::min(split + 2, format.size())) || *at_ != '\0')
      return std::nullopt;
    return stamp();
  }

  std::optional<Stamp> as_day(std::string_view format, char mark) {
    std::array<char, 24> own{};
    std::ranges::replace_copy(format, own.begin(), '-', mark);
    const char* const begin = at_;
    if (!take(own.data()) || parts_.tm_year < 1000 - 1900) return std::nullopt;
    // ISO 8601 gives the day of the year three digits, and a day without marks eight.
    if ((format == "%Y-%j" || format == "%Y%m%d") && at_ - begin != 8) return std::nullopt;
    if (format.find('Q') != std::string_view::npos) parts_.tm_mon *= 3;
    if (const char* const week = std::strchr(begin, 'W');
        week != nullptr && format.find('W') != std::string_view::npos && !set_week(week))
      return std::nullopt;
    if (*at_ == '\0') return stamp();
    // Only a whole day has a clock or a zone.
    if (format.find_first_of("du") == std::string_view::npos && format != "%Y-%j")
      return std::nullopt;
    const bool is_joined = format == "%Y%m%d" && is_figure(*at_);
    if (skip("T")) return as_clock(true);
    if (!is_joined && !skip(",") && !skip(":") && !skip("_") && *at_ != ' ') return zoned();
    return as_clock();
  }

  std::optional<Stamp> as_clock(bool follows_t = false) {
    // The end of a day is the start of the next.
    if (skip("24:00:00") || skip("24:00")) seconds_ = kDaySeconds;
    for (const auto& [format, unit] : kClocks) {
      if (seconds_ > 0.0 || !take(format)) continue;
      if (*at_ == '\0' && unit < 3600) break;
      if ((*at_ == '.' || *at_ == ',') && is_figure(at_[1])) ++at_, take_fraction(unit);
      if (const bool is_late = skip("PM") || skip("pm"); is_late || skip("AM") || skip("am")) {
        if (parts_.tm_hour > 12) return std::nullopt;
        parts_.tm_hour = parts_.tm_hour % 12 + (is_late ? 12 : 0);
      } else if (unit == 3600 && !follows_t) {
        // A lone number after a date is an hour only in ISO 8601.
        return std::nullopt;
      }
      break;
    }
    return zoned();
  }

 private:
  static bool is_figure(char c) { return c >= '0' && c <= '9'; }

  /// Nothing changes unless the text goes on in this format.
  bool take(const char* format) {
    static const locale_t english = newlocale(LC_ALL_MASK, "C", nullptr);
    std::tm parts = parts_;
    const char* const end = strptime_l(at_, format, &parts, english);
    if (end != nullptr) at_ = end, parts_ = parts;
    return end != nullptr;
  }

  /// Likewise for a word, after any spaces.
  bool skip(std::string_view word) {
    const char* next = at_;
    while (*next == ' ') ++next;
    const bool is_there = *next == word[0] && std::string_view(next).starts_with(word);
    if (is_there) at_ = next + word.size();
    return is_there;
  }

  void take_fraction(double unit) {
    for (; is_figure(*at_); ++at_) seconds_ += (*at_ - '0') * (unit /= 10.0);
  }

  /// strptime reads ISO's weeks, but makes no date of them. The first is that of 4 January.
  bool set_week(const char* text) {
    if (!is_figure(text[1]) || !is_figure(text[2])) return false;
    const int week = 10 * (text[1] - '0') + (text[2] - '0');
    const int weekday = at_ > text + 3 ? at_[-1] - '1' : 0;
    const double first =
        Zone().period_start(day_start(parts_.tm_year + 1900, 1, 4).value_or(0.0), kPeriods[2]);
    week_day_ = first + kDaySeconds * (7 * (week - 1) + weekday);
    return week >= 1 && week <= 53 && (at_ == text + 3 || text[3] == '-' || at_ == text + 4);
  }

  /// An offset overrules a name before it, and whatever follows it.
  std::optional<Stamp> zoned() {
    if (*at_ == '\0') return stamp();
    for (const auto& [name, hours] : kZones) {
      if (skip(name)) parts_.tm_gmtoff = 3600 * hours;
    }
    const bool has_offset = *at_ != '\0' && take("%z");
    return *at_ == '\0' || (has_offset && (*at_ == ' ' || *at_ == '[')) ? stamp() : std::nullopt;
  }

  std::optional<Stamp> stamp() const {
    const auto day =
        week_day_ ? week_day_ : day_start(parts_.tm_year + 1900, parts_.tm_mon + 1, parts_.tm_mday);
    if (!day) return std::nullopt;
    return Stamp{*day + 3600.0 * parts_.tm_hour + 60.0 * parts_.tm_min + parts_.tm_sec + seconds_,
                 parts_.tm_gmtoff == LONG_MAX ? std::nullopt : std::optional(parts_.tm_gmtoff)};
  }

  const char* at_;
  std::tm parts_{};
  double seconds_ = 0.0;
  std::optional<double> week_day_;
};

/// Without the brackets of Gephi's stamps and of web servers' logs.
std::string_view without_brackets(std::string_view cell) {
  while (cell.size() > 2 &&
         ((cell[0] == '<' && cell.back() == '>') || (cell[0] == '[' && cell.back() == ']')))
    cell = cell.substr(1, cell.size() - 2);
  return cell;
}

}  // namespace

TimeReader::TimeReader(DateOrder order, std::string format, const std::string& zone)
    : format_(std::move(format)), allowed_(order == DateOrder::kAuto ? kAnyOrder : bit_of(order)) {
  if (!zone.empty()) zone_.emplace(zone);
  if (format_.find("%Z") != std::string::npos || format_.find("%s") != std::string::npos ||
      format_.find("%V") != std::string::npos)
    throw OptionError(
        "--time-format cannot have %Z, %s or %V; spell out a zone's name, and give it to "
        "--timezone");
}

std::optional<double> TimeReader::read(std::string_view cell) {
  if (has_format()) return read_date(cell);
  cell = without_brackets(cell);
  double value = 0.0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  if (error != std::errc() || end != cell.data() + cell.size()) return read_date(cell);
  if (number_.empty()) number_ = cell;
  return std::abs(value) < 1e100 ? std::optional(value) : std::nullopt;
}

std::optional<double> TimeReader::read_date(std::string_view cell) {
  const std::string text(cell);
  const std::size_t marked = text.find_first_of("-/.");
  const char mark = marked > 4 ? '-' : text[marked];
  const auto as = [&](std::size_t f) { return Scanner(text.c_str()).as_day(kDays[f].text, mark); };

  std::optional<Stamp> stamp = has_format() ? Scanner(text.c_str()).as(format_) : as(last_);
  if (!has_format() && (!stamp || (kDays[last_].order != DateOrder::kAuto &&
                                   allowed_ != bit_of(kDays[last_].order)))) {
    std::array<std::optional<Stamp>, kOrderNames.size()> readings;
    unsigned possible = 0;
    for (std::size_t f = 0; f < kDays.size() && !readings[0]; ++f) {
      const DateOrder order = kDays[f].order;
      // Nobody puts a short year first with slashes, unless they say so.
      if (order != DateOrder::kAuto &&
          ((allowed_ & bit_of(order)) == 0 ||
           (order == DateOrder::kYearFirst && mark != '-' && allowed_ != bit_of(order))))
        continue;
      if (const auto reading = as(f))
        readings[std::size_t(order)] = reading, possible |= bit_of(order), last_ = f;
    }
    stamp = possible != 0 ? readings[std::countr_zero(possible)] : std::nullopt;
    if (stamp && !readings[0]) allowed_ = possible;
    for (const auto& other : readings) {
      if (!stamp || !other || other->local == stamp->local) continue;
      used_ |= 1U << std::countr_zero(possible);
      if (doubtful_.empty()) doubtful_ = cell;
    }
  }
  const bool is_clock = !stamp && !has_format() && text.find(':') < 3;
  if (is_clock) stamp = Scanner(text.c_str()).as_clock();
  if (!stamp) return std::nullopt;
  if (std::string& first = is_clock ? clock_ : date_; first.empty()) first = cell;
  const long offset = stamp->offset.value_or(0);
  west_ = std::min(west_, offset), east_ = std::max(east_, offset);
  is_zoned_ = is_zoned_ || stamp->offset;
  return stamp->offset || !zone_ ? stamp->local - double(offset) : zone_->moment_of(stamp->local);
}

std::string_view TimeReader::fault(std::string_view cell) const {
  if (cell.empty()) return "is missing; fill it in, or remove the row";
  if (has_format()) return "is not written as --time-format says; correct one of them";
  if (cell.starts_with("<[")) return "is not one moment; give each time a row of its own";
  return TimeReader().read(cell)
             ? "has its day and month in another order than --dates or the dates before it; "
               "correct that"
             : "is neither a number nor a date such as 2020-01-31 09:30; describe it with "
               "--time-format, or pick another column with --time";
}

void TimeReader::absorb(const TimeReader& other) {
  allowed_ &= other.allowed_;
  used_ |= other.used_;
  is_zoned_ = is_zoned_ || other.is_zoned_;
  west_ = std::min(west_, other.west_), east_ = std::max(east_, other.east_);
  for (const auto text :
       {&TimeReader::number_, &TimeReader::date_, &TimeReader::clock_, &TimeReader::doubtful_}) {
    if ((this->*text).empty()) this->*text = other.*text;
  }
}

std::optional<DateOrder> TimeReader::settle() const {
  if (!number_.empty() && has_dates())
    throw InputError(
        fmt::format("its times mix numbers and dates, such as {} and {}; write them all in one way",
                    excerpt(number_), excerpt(date_.empty() ? clock_ : date_)));
  if (!clock_.empty() && !date_.empty())
    throw InputError(
        fmt::format("the time {} lacks the date that others have; add it", excerpt(clock_)));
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

Zone TimeReader::zone() const { return zone_.value_or(Zone(west_ == east_ ? west_ : 0)); }

std::string TimeReader::note() const {
  if (!clock_.empty()) return "the times have no date, and were taken as of one day";
  if (zone_ || (is_zoned_ && west_ == east_)) return "days are cut in " + zone().name();
  return is_zoned_ ? "the dates have several offsets, so days are cut in UTC; --timezone names "
                     "another zone"
                   : "the dates name no time zone, and were taken as UTC";
}

}  // namespace crep_gpu::host

crep_gpu::DateOrder crep_gpu::parse_date_order(std::string_view name) {
  return DateOrder(host::choice_index("--dates", name, host::kOrderNames));
}
