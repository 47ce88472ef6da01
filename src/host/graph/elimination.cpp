#include "host/graph/elimination.hpp"

#include <algorithm>
#include <queue>

#include "host/graph/graph_data.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {

Elimination::Elimination(const Graph& graph, double unit) {
  // A list may hold a neighbour several times, and neighbours that are gone.
  std::vector<std::vector<Tie>> ties(graph.nodes());
  std::vector<std::size_t> degrees(graph.nodes());
  const auto join = [&](NodeId i, NodeId j, double weight) {
    ties[i].push_back({j, weight});
    ties[j].push_back({i, weight});
    ++degrees[i];
    ++degrees[j];
  };
  for_edges(graph, [&](NodeId i, NodeId j, double weight) { join(i, j, weight / unit); });
  using Place = std::pair<std::size_t, NodeId>;
  std::priority_queue<Place, std::vector<Place>, std::greater<>> queue;
  for (NodeId i = 0; i < graph.nodes(); ++i) queue.emplace(degrees[i], i);
  std::vector<bool> gone(graph.nodes());
  kernels::Random random(0, kernels::Purpose::kElimination, 0);
  std::vector<double> above;

  while (!queue.empty()) {
    const auto [degree, node] = queue.top();
    queue.pop();
    if (gone[node] || degree != degrees[node]) continue;
    gone[node] = true;
    std::vector<Tie> own = std::move(ties[node]);
    std::ranges::stable_sort(own, {}, &Tie::node);
    const std::size_t begin = shares_.size();
    for (const Tie& tie : own) {
      if (gone[tie.node]) continue;
      --degrees[tie.node];
      if (shares_.size() == begin || shares_.back().node != tie.node)
        shares_.push_back({tie.node, 0.0});
      shares_.back().weight += tie.weight;
    }
    const std::span<Tie> near = std::span(shares_).subspan(begin);
    std::ranges::stable_sort(near, {}, &Tie::weight);
    above.assign(near.size() + 1, 0.0);
    for (std::size_t n = near.size(); n-- > 0;) above[n] = above[n + 1] + near[n].weight;
    // Each neighbour is tied to one heavier one, drawn by weight, in place of all of them.
    for (std::size_t n = 0; n + 1 < near.size(); ++n) {
      const double drawn = random.uniform() * above[n + 1];
      const auto past = std::partition_point(above.begin() + std::ptrdiff_t(n + 2), above.end() - 1,
                                             [&](double rest) { return rest > drawn; });
      join(near[n].node, near[past - above.begin() - 1].node,
           near[n].weight * (above[n + 1] / above[0]));
    }
    for (Tie& tie : near) {
      tie.weight /= above[0];
      queue.emplace(degrees[tie.node], tie.node);
    }
    if (near.empty()) roots_.push_back(node);
    pivots_.push_back({node, near.empty() ? 1.0 : above[0], begin, shares_.size()});
  }
}

void Elimination::solve(std::span<double> values) const {
  for (const Pivot& pivot : pivots_) {
    for (std::size_t n = pivot.begin; n < pivot.end; ++n)
      values[shares_[n].node] += shares_[n].weight * values[pivot.node];
  }
  for (std::size_t p = pivots_.size(); p-- > 0;) {
    const Pivot& pivot = pivots_[p];
    double value = values[pivot.node] / pivot.strength;
    for (std::size_t n = pivot.begin; n < pivot.end; ++n)
      value += shares_[n].weight * values[shares_[n].node];
    values[pivot.node] = value;
  }
}

void Elimination::centre(std::span<double> values, std::span<const double> weights) const {
  std::vector<NodeId> roots(values.size());
  std::vector<double> sums(values.size()), totals(values.size());
  for (std::size_t p = pivots_.size(); p-- > 0;) {
    const Pivot& pivot = pivots_[p];
    const NodeId i = pivot.node;
    roots[i] = pivot.begin == pivot.end ? i : roots[shares_[pivot.begin].node];
    sums[roots[i]] += weights[i] * values[i];
    totals[roots[i]] += weights[i];
  }
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] -= totals[roots[i]] > 0.0 ? sums[roots[i]] / totals[roots[i]] : 0.0;
}

}  // namespace crep_gpu::host
