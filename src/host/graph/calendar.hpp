// Times as people write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "crep_gpu/graph.hpp"

namespace crep_gpu::host {

inline constexpr double kDaySeconds = 86400.0;

/// Reads the cells of one column. A number stays as it is, and a date becomes seconds since 1970 in
/// UTC. Whether the day comes first shows only in the whole column, so a reader remembers what it
/// has seen.
class TimeReader {
 public:
  explicit TimeReader(DateOrder order = DateOrder::kAuto);

  /// Empty if the cell is no time.
  std::optional<double> read(std::string_view cell);
  /// Why such a cell is none, and the way out.
  std::string_view fault(std::string_view cell) const;
  /// For a cell that is known to be this number.
  double number(double value) {
    if (number_.empty()) number_ = std::to_string(std::int64_t(value));
    return value;
  }
  /// Adds what another has seen of the same column.
  void absorb(const TimeReader& other);
  /// The order in which the column must be read again, if any. Throws InputError if it could have
  /// several, or none, or if it mixes numbers and dates.
  std::optional<DateOrder> settle() const;

  bool has_dates() const { return !date_.empty(); }
  /// Which time zone the dates were taken in, for a note.
  std::string_view zone() const;

 private:
  std::optional<double> read_date(std::string_view cell);

  /// A bit for each DateOrder: those that every cell allows, and those that some cell was read in.
  unsigned allowed_, used_ = 0;
  bool zoned_ = false, plain_ = false;
  /// The first cell of each kind.
  std::string number_, date_, doubtful_;
};

/// Seconds since 1970 at the start of a day, if there is such a day.
std::optional<double> day_start(int year, int month, int day);

/// In ISO 8601, and with a time of day only if it has one.
std::string date_text(double seconds);

/// The first moment of the day, the week (a Monday), the month or the year of a moment. They are
/// units 0 to 3.
double period_start(double seconds, std::size_t unit);

/// Such as "2.5 hours".
std::string duration_text(double seconds);

}  // namespace crep_gpu::host
