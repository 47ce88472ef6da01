// The one reader of a model's parameters, whether they are dense or sparse.
#pragma once

#include <span>
#include <vector>

#include "crep_gpu/model.hpp"
#include "kernels/common/events.hpp"
#include "kernels/model.hpp"

namespace crep_gpu::host {

/// A quotient, or 0 where there is nothing to divide by.
inline double over(double value, double divisor) { return divisor > 0.0 ? value / divisor : 0.0; }

kernels::Table table_of(const Matrix& matrix);
kernels::Table table_of(const SparseMatrix& matrix);
kernels::ModelView view_of(const Model& model);

/// The weight that one unit of membership in each community is expected to send (w Sv) or to
/// receive (w' Su). `far` has the other side's sums.
std::vector<double> exposures(const kernels::Affinity& w, kernels::Side side,
                              std::span<const double> far);

/// Calls `visit(k, q, value)` for each stored entry that is not 0.
template <class Visit>
void for_entries(const kernels::Table& table, const Visit& visit) {
  for (std::uint32_t k = 0; k < table.rows; ++k) {
    const kernels::Row row = table.row(k);
    for (std::size_t n = 0; n < row.size; ++n) {
      if (row.values[n] != 0.0) visit(k, row.column(n), row.values[n]);
    }
  }
}

/// The sums of the rows, and of the columns.
std::array<std::vector<double>, 2> margins_of(const SparseMatrix& counts);

bool is_diagonal(const kernels::Affinity& w);

/// The model must outlive it.
class ModelReader {
 public:
  explicit ModelReader(const Model& model)
      : view_(view_of(model)), sums_{view_.sums(kernels::kOut), view_.sums(kernels::kIn)} {}

  const kernels::ModelView& view() const { return view_; }
  /// u_i or v_i.
  kernels::Row row(kernels::Side side, std::size_t i) const {
    return view_.memberships[side].row(i);
  }
  /// lambda0_ij
  double rate(std::size_t i, std::size_t j) const {
    return view_.w.rate(row(kernels::kOut, i), row(kernels::kIn, j));
  }
  /// Su or Sv.
  std::span<const double> sums(kernels::Side side) const {
    return std::span(sums_[side]).first(view_.communities);
  }
  std::vector<double> exposures(kernels::Side side) const {
    return host::exposures(view_.w, side, sums(kernels::opposite(side)));
  }
  /// Su' w Sv: the sum of lambda0 over all pairs, each node with itself too.
  double mass() const;
  /// Those that give any of it.
  std::vector<kernels::Block> blocks() const;

 private:
  kernels::ModelView view_;
  std::array<std::vector<double>, 2> sums_;
};

}  // namespace crep_gpu::host
