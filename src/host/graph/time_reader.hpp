// Times as people write them.
#pragma once

#include <climits>
#include <optional>
#include <string>
#include <string_view>

#include "crep_gpu/graph.hpp"
#include "host/graph/calendar.hpp"

namespace crep_gpu::host {

/// Reads the cells of one column. A number stays as it is, and a date becomes a moment. Whether the
/// day comes first shows only in the whole column, so a reader remembers what it has seen.
class TimeReader {
 public:
  /// The last two are as in ReadOptions. Throws OptionError.
  explicit TimeReader(DateOrder order = DateOrder::kAuto, std::string format = {},
                      const std::string& zone = {});

  /// Empty if the cell is no time.
  std::optional<double> read(std::string_view cell);
  /// Why such a cell is none, and the way out.
  std::string_view fault(std::string_view cell) const;
  /// Adds what another has seen of the same column.
  void absorb(const TimeReader& other);
  /// The order in which the column must be read again, if any. Throws InputError if it could have
  /// several, or none, or if it mixes kinds of time.
  std::optional<DateOrder> settle() const;

  bool has_dates() const { return !date_.empty() || !clock_.empty(); }
  bool has_format() const { return !format_.empty(); }
  /// The one that was asked for, or else the offset that all dates share, or else UTC.
  Zone zone() const;
  /// Says which that is.
  std::string note() const;

  /// For a cell that is known to be this number.
  double number(double value) {
    if (number_.empty()) number_ = std::to_string(std::int64_t(value));
    return value;
  }

 private:
  std::optional<double> read_date(std::string_view cell);

  std::string format_;
  std::optional<Zone> zone_;
  /// A bit for each DateOrder: those that every cell allows, and those that some cell was read in.
  unsigned allowed_, used_ = 0;
  /// The format that suited the last cell.
  std::size_t last_ = 0;
  /// The least and the most offset. A date without one counts as 0.
  long west_ = LONG_MAX, east_ = LONG_MIN;
  bool is_zoned_ = false;
  /// The first cell of each kind.
  std::string number_, date_, clock_, doubtful_;
};

}  // namespace crep_gpu::host
