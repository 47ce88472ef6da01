#include "crep_gpu/responsibilities.hpp"

#include "host/model/law.hpp"
#include "host/model/reader.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

std::vector<BlockShare> block_shares(const host::ModelReader& model,
                                     std::span<const kernels::Pair> pairs) {
  std::vector<BlockShare> shares;
  for (std::size_t e = 0; e < pairs.size(); ++e) {
    const kernels::Row u = model.row(kernels::kOut, pairs[e].source);
    const kernels::Row v = model.row(kernels::kIn, pairs[e].target);
    const double rate = model.rate(pairs[e].source, pairs[e].target);
    for (std::size_t n = 0; n < u.size * v.size; ++n) {
      const std::uint32_t k = u.column(n / v.size);
      const std::uint32_t q = v.column(n % v.size);
      const double part = u.values[n / v.size] * model.view().w.at(k, q) * v.values[n % v.size];
      if (part > 0.0) shares.push_back({e, k, q, part / rate});
    }
  }
  return shares;
}

}  // namespace

Responsibilities responsibilities(const Model& model, const Graph& graph,
                                  const ResponsibilityOptions& options) {
  validate(model);
  return host::entered(options.threads, [&] {
    const std::size_t communities = model.communities();
    const bool dense_phi = options.phi && !model.sparse;
    const std::size_t blocks = !dense_phi          ? 0
                               : model.assortative ? communities
                                                   : communities * communities;
    host::require_memory(double(graph.edges()) * double(blocks + 9) * sizeof(double),
                         "a table of responsibilities",
                         "leave phi out, or pass a part of the graph");
    const auto backend = host::open_device(options.device, {});
    const host::ModelOnGraph both(*backend, model, graph);
    const std::vector<kernels::Pair> pairs = both.edges(0, graph.nodes());
    Responsibilities result{{}, Matrix(dense_phi ? pairs.size() : 0, blocks)};
    result.rho.reserve(pairs.size());
    host::with_law(model, [&](auto law) {
      for (const host::Dyad& dyad : both.dyads(pairs, false))
        result.rho.push_back(
            law.community_share(host::etas_of(model, pairs[result.rho.size()]), dyad));
    });
    if (options.phi && model.sparse)
      result.sparse_phi = block_shares(host::ModelReader(model), pairs);
    if (dense_phi) both.scorer().block_shares(pairs, result.phi.values());
    return result;
  });
}

}  // namespace crep_gpu
