#include "host/sampling/pair_sums.hpp"

#include <numeric>

#include "host/model/model_view.hpp"
#include "host/runtime/devices.hpp"
#include "host/sampling/tables.hpp"

namespace crep_gpu::host {

PairSums::PairSums(const Model& model) {
  constexpr std::size_t kDraws = std::size_t{1} << 20;
  std::vector<kernels::Pair> pairs;
  if (model.nodes() * model.nodes() <= kDraws) {
    for (NodeId i = 0; i < model.nodes(); ++i) {
      for (NodeId j = 0; j < i; ++j) pairs.push_back({i, j});
    }
  } else {
    const Matrix blocks = block_masses(model);
    mass_per_draw_ = std::accumulate(blocks.values().begin(), blocks.values().end(), 0.0) / kDraws;
    const EventTables tables(model, blocks);
    const kernels::SamplePlan plan = tables.plan(0);
    for (std::size_t n = 0; n < kDraws && mass_per_draw_ > 0.0; ++n) {
      const kernels::EventDraws draws = kernels::draws_of(plan, n);
      if (draws.i.value() != draws.j.value()) pairs.push_back({draws.i.value(), draws.j.value()});
    }
  }
  const auto backend = open_device("cpu", {});
  const auto scorer = backend->make_scorer(view_of(model));
  rates_ = scorer->rates(pairs);
  for (kernels::Pair& pair : pairs) pair = {pair.target, pair.source};
  reverse_rates_ = scorer->rates(pairs);
}

}  // namespace crep_gpu::host
