#include "host/time/history.hpp"

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"

namespace crep_gpu::host {

Visits::Visits(std::size_t nodes, std::span<const GraphLayer> given)
    : slices(given), chains(nodes + 1), of_slice(given.size()) {
  std::size_t count = 0, edges = 0;
  for (const GraphLayer& layer : slices) {
    for (const NodeId i : layer.nodes) ++chains[i + 1];
    count += layer.nodes.size();
    edges += layer.graph.edges();
  }
  if (std::max(count, edges) > kMaxNodes)
    throw InputError("its slices have over 2^31 edges or visits in all; use fewer slices");
  std::partial_sum(chains.begin(), chains.end(), chains.begin());
  std::vector<std::uint32_t> next = chains;
  slice.resize(count);
  for (std::size_t t = 0; t < slices.size(); ++t) {
    of_slice[t].reserve(slices[t].nodes.size());
    for (const NodeId i : slices[t].nodes) {
      of_slice[t].push_back(next[i]);
      slice[next[i]++] = std::uint16_t(t);
    }
  }
}

std::size_t Visits::find(NodeId node, std::size_t t) const {
  const auto end = slice.begin() + chains[node + 1];
  const auto found = std::lower_bound(slice.begin() + chains[node], end, t);
  return found != end && *found == t ? found - slice.begin() : size();
}

double usual_weight_of(const Graph& log) {
  const std::vector<double> quantiles = weight_quantiles(log);
  return quantiles.empty() ? 1.0 : quantiles[(quantiles.size() - 1) / 2];
}

History::History(const Graph& sum, const Visits& visits, double usual_weight)
    : sum_(sum),
      visits_(visits),
      seen_(group_rows<Sighting>(
          sum.edges(), visits.slices.size(),
          [&](std::size_t t, const auto& emit) {
            const GraphLayer& layer = visits.slices[t];
            for_edges(layer.graph, [&](NodeId a, NodeId b, double weight) {
              emit(
                  place_of_edge(sum, layer.nodes[a], layer.nodes[b]),
                  Sighting{visits.of_slice[t][a], visits.of_slice[t][b],
                           weight > usual_weight ? Traces::heaviness(weight, usual_weight) : 0.0F});
            });
          })),
      reverse_(sum.edges()) {
  parallel_ranges(sum.nodes(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
    std::size_t e = sum.offsets()[begin];
    for_edges(sum, begin, end,
              [&](NodeId i, NodeId j, double) { reverse_[e++] = place_of_edge(sum, j, i); });
  });
}

}  // namespace crep_gpu::host
