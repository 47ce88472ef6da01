// Days and periods, in a time zone. A moment is in seconds since 1970, in UTC.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace date {
class time_zone;
}

namespace crep_gpu::host {

inline constexpr double kDaySeconds = 86400.0;

struct Period {
  std::string_view name;
  /// On average.
  double days;
};
inline constexpr auto kPeriods = std::to_array<Period>({{"hour", 1.0 / 24},
                                                        {"day", 1},
                                                        {"week", 7},
                                                        {"month", 30.44},
                                                        {"quarter", 91.31},
                                                        {"year", 365.25}});

class Zone {
 public:
  /// So many seconds east of UTC.
  explicit Zone(long offset = 0) : offset_(offset) {}
  /// By an IANA name or an offset. Throws OptionError.
  explicit Zone(const std::string& name);

  std::string name() const;
  /// The moment at which its clocks show this time; the earlier, if they do so twice.
  double moment_of(double local) const;
  /// The first moment of the period that holds this one. A week begins on Monday.
  double period_start(double moment, const Period& period) const;
  /// In ISO 8601: the day, and the time of day with its offset unless `is_day`.
  std::string text(double moment, bool is_day) const;

 private:
  long offset_at(double moment) const;

  const date::time_zone* zone_ = nullptr;
  long offset_ = 0;
};

/// The start of a day in UTC, if there is such a day.
std::optional<double> day_start(int year, int month, int day);

/// In ISO 8601 and UTC, and with a time of day only if it has one.
std::string date_text(double moment);

/// Such as "2.5 hours".
std::string duration_text(double seconds);

}  // namespace crep_gpu::host
