#include "host/evaluation/matching.hpp"

#include <cmath>
#include <functional>
#include <queue>
#include <tuple>
#include <utility>
#include <vector>

namespace crep_gpu::host {

/// The Hungarian method on the stored entries: each row joins by a shortest augmenting path, which
/// Dijkstra's algorithm finds. Each row also has a column of its own, which gains nothing.
double best_matching(const SparseMatrix& gains) {
  constexpr std::size_t kNone = SIZE_MAX;
  struct Column {
    /// A row always holds a column that is best for it at these prices.
    double price = 0.0;
    double loss = INFINITY;
    std::size_t row = kNone, reached_from = kNone;
    bool settled = false;
  };
  std::vector<Column> columns(gains.columns + gains.rows());
  std::vector<std::size_t> column_of(gains.rows(), kNone);
  const auto gain = [&](std::size_t row, std::size_t c) {
    return c < gains.columns ? gains(row, c) : 0.0;
  };
  for (std::size_t newcomer = 0; newcomer < gains.rows(); ++newcomer) {
    // Among equals, a free column ends the search soonest.
    using Reach = std::tuple<double, bool, std::size_t>;
    std::priority_queue<Reach, std::vector<Reach>, std::greater<>> open;
    std::vector<std::size_t> touched;
    std::size_t last = kNone;
    for (std::size_t row = newcomer; row != kNone; row = columns[last].row) {
      const double base =
          last == kNone ? 0.0 : columns[last].loss - columns[last].price + gain(row, last);
      const auto reach = [&](std::size_t c, double value) {
        Column& column = columns[c];
        const double through = base + column.price - value;
        if (column.settled || through >= column.loss) return;
        if (std::isinf(column.loss)) touched.push_back(c);
        column.loss = through;
        column.reached_from = row;
        open.emplace(through, column.row != kNone, c);
      };
      for (std::size_t e = gains.offsets[row]; e < gains.offsets[row + 1]; ++e)
        reach(gains.indices[e], gains.values[e]);
      reach(gains.columns + row, 0.0);
      while (columns[last = std::get<2>(open.top())].settled) open.pop();
      columns[last].settled = true;
    }
    const double longest = columns[last].loss;
    for (const std::size_t c : touched) {
      if (std::exchange(columns[c].settled, false)) columns[c].price += longest - columns[c].loss;
      columns[c].loss = INFINITY;
    }
    while (last != kNone) {
      columns[last].row = columns[last].reached_from;
      std::swap(last, column_of[columns[last].row]);
    }
  }
  double total = 0.0;
  for (std::size_t row = 0; row < gains.rows(); ++row) total += gain(row, column_of[row]);
  return total;
}

}  // namespace crep_gpu::host
