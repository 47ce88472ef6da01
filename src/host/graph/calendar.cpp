#include "host/graph/calendar.hpp"

#include <fmt/format.h>

#include <date/tz.h>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <ctime>

#include "crep_gpu/error.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

std::chrono::seconds whole_seconds(double moment) {
  // Beyond any calendar.
  return std::chrono::seconds(std::int64_t(std::floor(std::clamp(moment, -1e12, 1e12))));
}

std::chrono::year_month_day date_of(double moment) {
  return std::chrono::floor<std::chrono::days>(std::chrono::sys_seconds(whole_seconds(moment)));
}

double floor_to(double value, double unit) { return unit * std::floor(value / unit); }

std::string offset_text(long offset) {
  return fmt::format("{}{:02}:{:02}", offset < 0 ? '-' : '+', std::abs(offset) / 3600,
                     std::abs(offset) / 60 % 60);
}

}  // namespace

Zone::Zone(const std::string& name) {
  std::tm parts{};
  if (const char* const end = strptime(name == "UTC" ? "Z" : name.c_str(), "%z", &parts);
      end != nullptr && *end == '\0') {
    offset_ = parts.tm_gmtoff;
    return;
  }
  try {
    zone_ = date::locate_zone(name);
  } catch (const std::runtime_error&) {
    throw OptionError(
        fmt::format("--timezone is {}, which this system does not know; use a name such as "
                    "Europe/Paris, or an offset such as +01:00",
                    excerpt(name)));
  }
}

std::string Zone::name() const {
  return zone_ != nullptr ? std::string(zone_->name())
         : offset_ == 0   ? "UTC"
                          : "UTC" + offset_text(offset_);
}

long Zone::offset_at(double moment) const {
  return zone_ != nullptr ? zone_->get_info(date::sys_seconds(whole_seconds(moment))).offset.count()
                          : offset_;
}

double Zone::moment_of(double local) const {
  return local -
         double(
             zone_ != nullptr
                 ? zone_->get_info(date::local_seconds(whole_seconds(local))).first.offset.count()
                 : offset_);
}

double Zone::period_start(double moment, const Period& period) const {
  const auto offset = double(offset_at(moment));
  if (period.days < 1.0) return floor_to(moment + offset, 3600.0) - offset;
  // 1970 began on a Thursday.
  constexpr double kMonday = -3.0 * kDaySeconds;
  if (period.days <= 7.0)
    return moment_of(floor_to(moment + offset - kMonday, period.days * kDaySeconds) + kMonday);
  const auto day = date_of(moment + offset);
  const int months = int(period.days / 30.0), month = int(unsigned(day.month())) - 1;
  return moment_of(day_start(int(day.year()), month / months * months + 1, 1).value_or(0.0));
}

std::string Zone::text(double moment, bool is_day) const {
  const long offset = offset_at(moment);
  std::string local = date_text(moment + double(offset));
  if (is_day) return local.substr(0, local.find('T'));
  if (offset == 0) return local;
  return local + (local.find('T') == std::string::npos ? "T00:00:00" : "") + offset_text(offset);
}

std::optional<double> day_start(int year, int month, int day) {
  if (year < 1 || year > 9999 || month > 12 || day > 31) return std::nullopt;
  const auto date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return kDaySeconds * double(std::chrono::sys_days(date).time_since_epoch().count());
}

std::string date_text(double moment) {
  const auto date = date_of(moment);
  std::string text = fmt::format("{:04}-{:02}-{:02}", int(date.year()), unsigned(date.month()),
                                 unsigned(date.day()));
  const auto micro = std::int64_t(1e6 * (moment - floor_to(moment, kDaySeconds)));
  const std::int64_t whole = micro / 1'000'000;
  if (micro > 0)
    text += fmt::format("T{:02}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
  if (micro % 1'000'000 > 0) text += fmt::format(".{:06}", micro % 1'000'000);
  return text;
}

std::string duration_text(double seconds) {
  constexpr std::array<std::pair<double, std::string_view>, 3> kUnits{
      {{kDaySeconds, "days"}, {3600.0, "hours"}, {60.0, "minutes"}}};
  for (const auto& [length, name] : kUnits) {
    if (seconds >= 1.5 * length) return fmt::format("{:.1f} {}", seconds / length, name);
  }
  return fmt::format("{:.3g} seconds", seconds);
}

}  // namespace crep_gpu::host
