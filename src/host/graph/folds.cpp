#include "host/graph/folds.hpp"

#include "host/graph/graph_data.hpp"

namespace crep_gpu::host {

Graph without(const Graph& graph, const Fold& fold) {
  if (const auto& resident = GraphData::head_of(graph).resident)
    return GraphData{graph.labels()}.on_device(resident->without(fold));
  const auto visit = [&](std::size_t row, const auto& emit) {
    for_edges(graph, row, row + 1, [&](NodeId i, NodeId j, double weight) {
      if (!fold.holds(i, j)) emit(j, weight);
    });
  };
  return assemble_rows(graph.labels(), visit).finish();
}

}  // namespace crep_gpu::host
