#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {

WeightTransform parse_weight_transform(std::string_view name) {
  constexpr std::array<std::string_view, 4> kNames{"none", "unit", "sqrt", "log"};
  return WeightTransform(host::choice_index("--transform", name, kNames));
}

Graph transform_weights(const Graph& graph, WeightTransform transform) {
  if (transform == WeightTransform::kNone || graph.edges() == 0) return graph;
  if (host::has_parts(graph))
    return host::with_each_layer(graph,
                                 [&](const Graph& g) { return transform_weights(g, transform); });
  return host::entered(0, [&] {
    const double median = [&] {
      std::vector<double> weights(graph.weights().begin(), graph.weights().end());
      const auto middle = weights.begin() + std::ptrdiff_t((weights.size() - 1) / 2);
      std::ranges::nth_element(weights, middle);
      return *middle;
    }();
    host::GraphData data =
        host::assemble_rows(graph.labels(), [&](std::size_t i, const auto& emit) {
          host::for_edges(graph, i, i + 1, [&](NodeId, NodeId j, double weight) {
            using Limits = std::numeric_limits<double>;
            const double x = std::clamp(weight / median, Limits::min(), Limits::max());
            emit(j, transform == WeightTransform::kUnit   ? x
                    : transform == WeightTransform::kSqrt ? std::sqrt(x)
                                                          : std::log1p(x) / std::log1p(1.0));
          });
        });
    data.self_loops = graph.self_loops_dropped();
    data.looped_nodes.assign(graph.looped_nodes().begin(), graph.looped_nodes().end());
    return std::move(data).finish();
  });
}

}  // namespace crep_gpu
