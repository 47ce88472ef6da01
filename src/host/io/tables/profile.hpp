// What a column's sampled cells are like, and how two columns relate.
#pragma once

#include <cstddef>
#include <map>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "host/io/tables/column_names.hpp"
#include "host/io/tables/table_head.hpp"

namespace crep_gpu::host {

class ColumnProfile {
 public:
  ColumnProfile(const TableHead& head, std::size_t column);

  /// Whether more than half of the cells that are not missing pass the test.
  template <class Test>
  bool mostly(const Test& test) const {
    return 2 * count(test) > filled_;
  }
  /// Whether they all do, and there are some.
  template <class Test>
  bool only(const Test& test) const {
    return filled_ > 0 && count(test) == filled_;
  }
  template <class Test>
  bool any(const Test& test) const {
    return count(test) > 0;
  }
  template <class Test>
  std::size_t count(const Test& test) const {
    std::size_t passed = 0;
    for (const auto& [value, times] : values_) passed += bool(test(value)) ? times : 0;
    return passed;
  }

  /// A cell for each row, empty where it is missing.
  const std::vector<std::string_view>& cells() const { return cells_; }
  std::size_t filled() const { return filled_; }
  std::size_t distinct() const { return values_.size(); }
  bool holds(std::string_view value) const { return values_.contains(value); }
  bool is_numeric() const { return numeric_; }

  /// From 0 to 1: how far both columns draw on one set of labels, without being copies.
  double sharing(const ColumnProfile& other) const;
  /// The share of the rows in which they are equal.
  double equal_share(const ColumnProfile& other) const;
  /// The distinct pairs of cells that the two have.
  std::size_t pairs_with(const ColumnProfile& other) const;
  /// Whether the two name the same thing in each row, as an id and its name do.
  bool is_twin(const ColumnProfile& other) const;

 private:
  std::vector<std::string_view> cells_;
  std::unordered_map<std::string_view, std::size_t> values_;
  std::size_t filled_ = 0;
  bool numeric_ = false;
  /// The tenth and the ninetieth percentile of a column of many different ids; otherwise 0.
  double low_ = 0.0, high_ = 0.0;
};

/// A table's columns, each profiled when it is first asked for.
class Sample {
 public:
  explicit Sample(const TableHead& table) : head(table) {}

  const ColumnProfile& operator[](std::size_t c) const {
    return columns_.try_emplace(c, head, c).first->second;
  }
  std::string_view name(std::size_t c) const {
    return c < head.names.size() ? std::string_view(head.names[c]) : std::string_view();
  }
  NameHint role(std::size_t c) const {
    return c < head.names.size() ? role_of(head.names[c]) : NameHint::kUnknown;
  }
  std::string describe(std::size_t c) const { return describe_column(head, c); }

  const TableHead& head;

 private:
  mutable std::map<std::size_t, ColumnProfile> columns_;
};

}  // namespace crep_gpu::host
