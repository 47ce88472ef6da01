#include "host/sampling/signs.hpp"

#include <map>
#include <numeric>

#include "host/graph/layers.hpp"
#include "host/model/layer_model.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {

void keep_one_sign(std::span<EdgeChunk> layers, std::span<const std::string> names,
                   std::uint64_t seed) {
  for (std::size_t h = 0; h < layers.size(); ++h) {
    std::map<std::pair<NodeId, NodeId>, double*> hostile;
    for (std::size_t e = 0; sign_of(names[h]) < 0 && e < layers[h].sources.size(); ++e)
      hostile[{layers[h].sources[e], layers[h].targets[e]}] = &layers[h].weights[e];
    for (std::size_t f = 0; !hostile.empty() && f < layers.size(); ++f) {
      EdgeChunk& own = layers[f];
      for (std::size_t e = 0;
           f != h && kind_of(names[f]) == kind_of(names[h]) && e < own.sources.size(); ++e) {
        if (const auto both = hostile.find({own.sources[e], own.targets[e]}); both != hostile.end())
          (kernels::hash_pair(seed, own.sources[e], own.targets[e]) % 2 == 0 ? own.weights[e]
                                                                             : *both->second) = 0.0;
      }
    }
  }
}

Graph with_drawn_signs(const Graph& log, const Model& model, std::uint64_t seed) {
  constexpr int kScalings = 20;
  if (!are_signed(model.layers)) return log;
  std::vector<std::string> layers, slices;
  EdgeChunk edges;
  for (const GraphLayer& slice : log.slices()) {
    for_edges(slice, [&](NodeId i, NodeId j, double weight) { edges.add(i, j, weight); });
    edges.slices.resize(edges.sources.size(), std::uint32_t(slices.size()));
    slices.push_back(slice.name);
  }
  // By layer and edge. A slice's pairs are not drawn by these rates, so each layer's are then
  // scaled until it gets its share of the edges.
  const std::size_t count = edges.sources.size();
  std::vector<std::vector<double>> chances;
  const SharedRows shared(model);
  for (const ModelLayer& layer : model.layers) {
    const Model own = shared.model_of(layer);
    const ModelReader reader(own);
    std::vector<double>& rates = chances.emplace_back();
    for (std::size_t e = 0; e < count; ++e)
      rates.push_back(reader.rate(edges.sources[e], edges.targets[e]) +
                      own.eta * reader.rate(edges.targets[e], edges.sources[e]) + 1e-30);
    layers.push_back(layer.name);
  }
  for (int round = 0; round < kScalings; ++round) {
    for (std::size_t l = 0; l < layers.size(); ++l) {
      const double factor =
          double(model.layers[l].edges) / std::reduce(chances[l].begin(), chances[l].end(), 1e-300);
      for (double& chance : chances[l]) chance *= factor;
    }
    for (std::size_t e = 0; e < count; ++e) {
      double sum = 0.0;
      for (const auto& own : chances) sum += own[e];
      for (auto& own : chances) own[e] /= sum;
    }
  }
  for (std::size_t e = 0; e < count; ++e) {
    // A pair draws the same in each slice.
    double left = 0x1p-64 * double(kernels::hash_pair(seed, edges.sources[e], edges.targets[e]));
    std::uint32_t l = 0;
    while (l + 1 < layers.size() && (left -= chances[l][e]) > 0.0) ++l;
    edges.layers.push_back(l);
  }
  return build_parts(log.labels(), layers, slices, {&edges, 1}).over(log);
}

}  // namespace crep_gpu::host
