#include "host/graph/folds.hpp"

#include "host/graph/graph_data.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {

Graph without(const Graph& graph, const Fold& fold) {
  const auto visit = [&](std::size_t row, const auto& emit) {
    for_edges(graph, row, row + 1, [&](NodeId i, NodeId j, double weight) {
      if (kernels::fold_of(fold.seed, fold.count, i, j) != fold.index) emit(j, weight);
    });
  };
  return assemble_rows(graph.labels(), visit).finish();
}

}  // namespace crep_gpu::host
