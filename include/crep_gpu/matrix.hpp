#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "crep_gpu/export.hpp"

namespace crep_gpu {

/// A dense row-major matrix of doubles.
class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t columns, double value = 0.0)
      : rows_(rows), columns_(columns), values_(rows * columns, value) {}

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }

  double& operator()(std::size_t i, std::size_t j) { return values_[i * columns_ + j]; }
  double operator()(std::size_t i, std::size_t j) const { return values_[i * columns_ + j]; }

  std::span<double> row(std::size_t i) { return values().subspan(i * columns_, columns_); }
  std::span<const double> row(std::size_t i) const {
    return values().subspan(i * columns_, columns_);
  }

  std::span<double> values() { return values_; }
  std::span<const double> values() const { return values_; }

  bool operator==(const Matrix&) const = default;

 private:
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  std::vector<double> values_;
};

/// Compressed sparse rows, as in SciPy. The entries of row i are those from `offsets[i]` up to
/// `offsets[i + 1]`, by rising column.
struct SparseMatrix {
  std::size_t columns = 0;
  std::vector<std::uint64_t> offsets{0};
  std::vector<std::uint32_t> indices{};
  std::vector<double> values{};

  std::size_t rows() const { return offsets.empty() ? 0 : offsets.size() - 1; }

  /// 0 where nothing is stored.
  double operator()(std::size_t i, std::size_t j) const {
    const std::uint32_t* const end = indices.data() + offsets[i + 1];
    const std::uint32_t* const found = std::lower_bound(indices.data() + offsets[i], end, j);
    return found != end && *found == j ? values[std::size_t(found - indices.data())] : 0.0;
  }

  /// Adds an entry to the row that `end_row` will close.
  void add(std::uint32_t column, double value) {
    indices.push_back(column);
    values.push_back(value);
  }
  void end_row() { offsets.push_back(values.size()); }

  bool operator==(const SparseMatrix&) const = default;
};

}  // namespace crep_gpu
