#include "crep_gpu/responsibilities.hpp"

#include "host/graph/graph_data.hpp"
#include "host/inference/model_view.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {

Responsibilities responsibilities(const Model& model, const Graph& graph,
                                  const ResponsibilityOptions& options) {
  validate(model);
  return host::entered(options.threads, [&] {
    const std::size_t communities = model.communities();
    const std::size_t blocks = !options.phi        ? 0
                               : model.assortative ? communities
                                                   : communities * communities;
    host::require_memory(double(graph.edges()) * double(blocks + 3) * sizeof(double),
                         "a table of responsibilities",
                         "leave phi out, or pass a part of the graph");
    const std::vector<NodeId> position = host::positions_in_model(graph, model);
    std::vector<kernels::Pair> pairs;
    std::vector<double> reciprocal;
    pairs.reserve(graph.edges());
    reciprocal.reserve(graph.edges());
    host::for_edges(graph, [&](NodeId i, NodeId j, double) {
      pairs.push_back({position[i], position[j]});
      reciprocal.push_back(model.eta *
                           (model.binary ? double(graph.weight(j, i) > 0.0) : graph.weight(j, i)));
    });

    Responsibilities result{std::vector<double>(pairs.size()),
                            Matrix(options.phi ? pairs.size() : 0, blocks)};
    const auto backend = host::open_device(options.device, {});
    backend->make_scorer(host::view_of(model))
        ->responsibilities(pairs, reciprocal, result.rho, result.phi.values());
    return result;
  });
}

}  // namespace crep_gpu
