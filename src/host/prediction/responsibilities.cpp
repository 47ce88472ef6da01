#include "crep_gpu/responsibilities.hpp"

#include "host/model/law.hpp"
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
    host::require_memory(double(graph.edges()) * double(blocks + 9) * sizeof(double),
                         "a table of responsibilities",
                         "leave phi out, or pass a part of the graph");
    const auto backend = host::open_device(options.device, {});
    const host::ModelOnGraph both(*backend, model, graph);
    const std::vector<kernels::Pair> pairs = both.edges(0, graph.nodes());
    Responsibilities result{{}, Matrix(options.phi ? pairs.size() : 0, blocks)};
    result.rho.reserve(pairs.size());
    host::with_law(model, [&](auto law) {
      for (const host::Dyad& dyad : both.dyads(pairs, false))
        result.rho.push_back(law.community_share(model.eta, dyad));
    });
    if (options.phi) both.scorer().block_shares(pairs, result.phi.values());
    return result;
  });
}

}  // namespace crep_gpu
