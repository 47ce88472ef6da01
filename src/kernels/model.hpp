// A model, as it is handed to a back end. Its matrices are dense or sparse, and are read alike.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/common/specs.hpp"

namespace crep_gpu::kernels {

/// The stored entries of a row, by rising column.
struct Row {
  CREP_HOST_DEVICE std::uint32_t column(std::size_t n) const {
    return columns != nullptr ? columns[n] : std::uint32_t(n);
  }
  /// Where column k is stored, or `size`.
  CREP_HOST_DEVICE std::size_t find(std::uint32_t k) const {
    if (columns == nullptr) return k < size ? k : size;
    const std::size_t n = bisect(size, [&](std::size_t at) { return columns[at] < k; });
    return n < size && columns[n] == k ? n : size;
  }
  CREP_HOST_DEVICE double at(std::uint32_t k) const {
    const std::size_t n = find(k);
    return n < size ? values[n] : 0.0;
  }
  /// Its inner product with a dense vector.
  CREP_HOST_DEVICE double times(const double* vector) const {
    double sum = 0.0;
    for (std::size_t n = 0; n < size; ++n) sum += values[n] * vector[column(n)];
    return sum;
  }

  /// Null if every column is stored.
  const std::uint32_t* columns;
  const double* values;
  std::size_t size;
};

/// A row-major matrix.
struct Table {
  CREP_HOST_DEVICE bool is_sparse() const { return offsets != nullptr; }
  CREP_HOST_DEVICE std::size_t start(std::size_t i) const {
    return is_sparse() ? offsets[i] : i * columns;
  }
  CREP_HOST_DEVICE Row row(std::size_t i) const {
    return {is_sparse() ? indices + start(i) : nullptr, values + start(i), start(i + 1) - start(i)};
  }

  std::size_t rows = 0, columns = 0, entries = 0;
  const double* values = nullptr;
  /// Both are null if it is dense.
  const std::uint64_t* offsets = nullptr;
  const std::uint32_t* indices = nullptr;
};

/// w_kq = stored_kq + background[kOut][k] background[kIn][q].
struct Affinity {
  CREP_HOST_DEVICE bool has_background() const { return background[kOut] != nullptr; }
  CREP_HOST_DEVICE double behind(std::uint32_t k, std::uint32_t q) const {
    return has_background() ? background[kOut][k] * background[kIn][q] : 0.0;
  }
  CREP_HOST_DEVICE double at(std::uint32_t k, std::uint32_t q) const {
    return stored.row(k).at(q) + behind(k, q);
  }

  /// u' stored v
  CREP_HOST_DEVICE double stored_rate(const Row& u, const Row& v) const {
    double rate = 0.0;
    for (std::size_t n = 0; n < u.size; ++n) {
      if (u.values[n] == 0.0) continue;
      const Row blocks = stored.row(u.column(n));
      double sum = 0.0;
      if (v.columns == nullptr && v.size > 0) sum = blocks.times(v.values);
      for (std::size_t m = 0; v.columns != nullptr && m < v.size; ++m)
        sum += blocks.at(v.columns[m]) * v.values[m];
      rate += u.values[n] * sum;
    }
    return rate;
  }
  /// A row's membership of the background, which acts as one more community.
  CREP_HOST_DEVICE double in_background(Side side, const Row& row) const {
    return has_background() ? row.times(background[side]) : 0.0;
  }
  /// u' w v
  CREP_HOST_DEVICE double rate(const Row& u, const Row& v) const {
    return stored_rate(u, v) + in_background(kOut, u) * in_background(kIn, v);
  }

  /// K x K, even if it is diagonal.
  Table stored;
  /// Null for a dense model.
  const double* background[2]{};
};

struct ModelView {
  /// Su or Sv, and then the sum of the background's memberships.
  std::vector<double> sums(Side side) const {
    std::vector<double> result(communities + 1);
    for (std::size_t i = 0; i < nodes; ++i) {
      const Row row = memberships[side].row(i);
      for (std::size_t n = 0; n < row.size; ++n) result[row.column(n)] += row.values[n];
    }
    result.back() = w.in_background(side, {nullptr, result.data(), communities});
    return result;
  }

  std::size_t nodes = 0;
  std::size_t communities = 0;
  bool assortative = false;
  /// u and v, by Side.
  std::array<Table, 2> memberships;
  Affinity w;
  /// It is the mean of this many fits, whose communities lie side by side.
  std::size_t averaged = 1;
};

}  // namespace crep_gpu::kernels
