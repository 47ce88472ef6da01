#include "host/io/tables/profile.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "host/io/tables/cells.hpp"

namespace crep_gpu::host {

ColumnProfile::ColumnProfile(const TableHead& head, std::size_t column) {
  for (const auto* rows : {&head.rows, &head.further}) {
    for (const SampleRow& row : *rows) {
      const std::string_view cell = row.cell(column);
      if (cells_.emplace_back(is_missing(cell) ? std::string_view() : cell).empty()) continue;
      ++values_[cell];
      ++filled_;
    }
  }
  numeric_ = mostly(is_number);
  constexpr std::size_t kManyIds = 200;
  if (distinct() < kManyIds || !only(parse_count)) return;
  std::vector<double> ids;
  for (const std::string_view cell : cells_) {
    if (const auto id = parse_number(cell)) ids.push_back(*id);
  }
  std::ranges::sort(ids);
  low_ = ids[ids.size() / 10];
  high_ = ids[ids.size() * 9 / 10];
}

double ColumnProfile::sharing(const ColumnProfile& other) const {
  if (filled_ == 0 || other.filled_ == 0 || numeric_ != other.numeric_) return 0.0;
  const auto found = [](const ColumnProfile& a, const ColumnProfile& b) {
    return double(a.count([&](std::string_view cell) { return b.holds(cell); })) /
           double(a.filled_);
  };
  double shared = std::min(found(*this, other), found(other, *this));
  // A sample of a huge network repeats few ids, but they span the same range.
  if (const double span = std::max(high_, other.high_) - std::min(low_, other.low_); span > 0.0)
    shared = std::max(shared, (std::min(high_, other.high_) - std::max(low_, other.low_)) / span);
  return shared * (1.0 - equal_share(other));
}

double ColumnProfile::equal_share(const ColumnProfile& other) const {
  std::size_t equal = 0;
  for (std::size_t r = 0; r < cells_.size(); ++r)
    equal += !cells_[r].empty() && cells_[r] == other.cells_[r] ? 1 : 0;
  return equal == 0 ? 0.0 : double(equal) / double(std::min(filled_, other.filled_));
}

std::size_t ColumnProfile::pairs_with(const ColumnProfile& other) const {
  std::set<std::pair<std::string_view, std::string_view>> pairs;
  for (std::size_t r = 0; r < cells_.size(); ++r) {
    if (!cells_[r].empty() && !other.cells_[r].empty()) pairs.emplace(cells_[r], other.cells_[r]);
  }
  return pairs.size();
}

bool ColumnProfile::is_twin(const ColumnProfile& other) const {
  const std::size_t pairs = pairs_with(other);
  // Real tables spell a few names in two ways.
  return pairs > 0 && 10 * pairs <= 11 * std::min(distinct(), other.distinct());
}

}  // namespace crep_gpu::host
