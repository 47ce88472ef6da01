#include "host/sampling/pair_sums.hpp"

#include <numeric>

#include "host/model/model_view.hpp"
#include "host/runtime/devices.hpp"

namespace crep_gpu::host {

PairSums::PairSums(const Model& model, std::size_t draws) {
  const auto backend = open_device("cpu", {});
  std::vector<kernels::Pair> pairs;
  if (model.nodes() * model.nodes() <= draws) {
    for (NodeId i = 0; i < model.nodes(); ++i) {
      for (NodeId j = 0; j < i; ++j) pairs.push_back({i, j});
    }
  } else {
    const std::vector<kernels::Block> blocks = ModelReader(model).blocks();
    for (const kernels::Block& block : blocks) mass_per_draw_ += block.mass / double(draws);
    const kernels::SamplePlan plan{.nodes = NodeId(model.nodes()),
                                   .communities = NodeId(model.communities()),
                                   .direct = mass_per_draw_ > 0.0 ? draws : 0,
                                   .tosses_coins = false};
    for (const kernels::EdgeChunk& chunk : backend->draw(view_of(model), blocks, plan).chunks) {
      for (std::size_t e = 0; e < chunk.sources.size(); ++e)
        pairs.push_back({chunk.sources[e], chunk.targets[e]});
    }
  }

  const auto scorer = backend->make_scorer(view_of(model));
  rates_ = scorer->rates(pairs);
  etas_.reserve(pairs.size());
  for (const kernels::Pair pair : pairs) etas_.push_back(etas_of(model, pair));
  for (kernels::Pair& pair : pairs) pair = {pair.target, pair.source};
  reverse_rates_ = scorer->rates(pairs);
}

}  // namespace crep_gpu::host
