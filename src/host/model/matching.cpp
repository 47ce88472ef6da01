#include "host/model/matching.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "base/order.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu::host {
namespace {

void reorder_columns(Matrix& matrix, const std::vector<std::size_t>& sources) {
  std::vector<double> before(matrix.columns());
  for (std::size_t i = 0; i < matrix.rows(); ++i) {
    std::ranges::copy(matrix.row(i), before.begin());
    for (std::size_t k = 0; k < sources.size(); ++k) matrix(i, k) = before[sources[k]];
  }
}

}  // namespace

/// The Hungarian method: each row joins by a shortest augmenting path, in O(n^2).
std::vector<std::size_t> best_assignment(const Matrix& gains, bool any) {
  const std::size_t size = gains.columns();
  const std::size_t none = size;
  std::vector<std::size_t> column_of(gains.rows(), none);
  std::vector<std::size_t> row_of(size, none);
  // A row always holds a column that is best for it at these prices.
  std::vector<double> price(size);
  for (std::size_t newcomer = 0; newcomer < gains.rows(); ++newcomer) {
    std::vector<double> loss(size, std::numeric_limits<double>::infinity());
    std::vector<std::size_t> reached_from(size, newcomer);
    std::vector<bool> settled(size);
    std::size_t column = none;
    double base = 0.0;
    for (std::size_t row = newcomer; row != none; row = row_of[column]) {
      if (column != none) base = loss[column] - (price[column] - gains(row, column));
      column = none;
      for (std::size_t c = 0; c < size; ++c) {
        if (settled[c]) continue;
        if (const double through = base + price[c] - gains(row, c); through < loss[c]) {
          loss[c] = through;
          reached_from[c] = row;
        }
        if (column == none || loss[c] < loss[column] ||
            (any && loss[c] == loss[column] && row_of[c] == none && row_of[column] != none))
          column = c;
      }
      settled[column] = true;
    }
    for (std::size_t c = 0; c < size; ++c) price[c] += settled[c] ? loss[column] - loss[c] : 0.0;
    while (column != none) {
      row_of[column] = reached_from[column];
      std::swap(column, column_of[row_of[column]]);
    }
  }
  return column_of;
}

void sort_by_size(Model& model) {
  std::vector<std::size_t> sizes(model.communities());
  for (const int community : hard_communities(model)) {
    if (community >= 0) ++sizes[community];
  }
  std::vector<std::size_t> order(sizes.size());
  std::iota(order.begin(), order.end(), 0);
  sort_falling(order, [&](std::size_t k) { return sizes[k]; });
  for (Matrix* const matrix : {&model.out_membership, &model.in_membership, &model.affinity})
    reorder_columns(*matrix, order);
  const Matrix before = std::exchange(model.affinity, Matrix(order.size(), order.size()));
  for (std::size_t k = 0; k < order.size(); ++k)
    std::ranges::copy(before.row(order[k]), model.affinity.row(k).begin());
}

std::size_t sampling_step(std::size_t nodes, std::size_t communities) {
  return std::max<std::size_t>(1, nodes / std::min<std::size_t>(2000 * communities, 20'000)) | 1;
}

void align_sides(Model& model) {
  const std::size_t size = model.communities();
  const std::size_t step = sampling_step(model.nodes(), size);
  const ModelReader reader(model);
  const std::vector<double> sent = reader.exposures(kernels::kOut);
  const std::vector<double> received = reader.exposures(kernels::kIn);
  Matrix overlap(size, size);
  for (std::size_t i = 0; i < model.nodes(); i += step) {
    const auto u = model.out_membership.row(i);
    const auto v = model.in_membership.row(i);
    const double out = std::inner_product(u.begin(), u.end(), sent.begin(), 0.0);
    const double in = std::inner_product(v.begin(), v.end(), received.begin(), 0.0);
    for (std::size_t k = 0; k < size && out > 0.0 && in > 0.0; ++k) {
      const double share = u[k] * sent[k] / out;
      for (std::size_t q = 0; share > 1e-3 && q < size; ++q)
        overlap(k, q) += share * (v[q] * received[q] / in);
    }
  }
  const std::vector<std::size_t> partner = best_assignment(overlap, false);
  if (std::ranges::is_sorted(partner)) return;
  reorder_columns(model.in_membership, partner);
  reorder_columns(model.affinity, partner);
}

}  // namespace crep_gpu::host
