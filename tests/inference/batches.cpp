#include "inference/batches.hpp"

#include <hwy/targets.h>

#include "host/model/affinity.hpp"

namespace crep_gpu::test {

Model read_lane(kernels::Batch& batch, int lane, const Model& like) {
  Model model = like;
  const std::size_t size = model.communities();
  std::vector<double> w(model.assortative ? size : size * size);
  batch.keep(lane);
  batch.read_kept({model.out_membership.values(), model.in_membership.values(), w});
  model.affinity = host::unpack_affinity(w, size);
  return model;
}

std::vector<Model> start_lanes(kernels::Batch& batch, const kernels::BatchSpec& spec,
                               const Graph& graph, const std::function<void(Model&)>& adjust) {
  std::vector<kernels::LaneSeed> seeds;
  std::vector<Model> models;
  std::vector<double> w(spec.blocks() * spec.lanes);
  std::vector<double> eta;
  for (int lane = 0; lane < spec.lanes; ++lane) {
    seeds.push_back({5, std::uint32_t(lane), {}});
    Model& model =
        models.emplace_back(random_model(graph.labels(), spec.communities, spec.assortative, lane));
    if (!spec.fit_eta) model.eta = 0.0;
    if (adjust) adjust(model);
    eta.push_back(model.eta);
    const std::vector<double> blocks = host::pack_affinity(model.affinity, spec.assortative);
    for (std::size_t b = 0; b < blocks.size(); ++b) w[b * spec.lanes + lane] = blocks[b];
  }
  batch.seed(seeds, nullptr);
  batch.sum_columns(kernels::kOut);
  batch.sum_columns(kernels::kIn);
  batch.set_globals(w, eta);
  for (int lane = 0; lane < spec.lanes; ++lane) models[lane] = read_lane(batch, lane, models[lane]);
  return models;
}

void for_each_target(const std::string& device, const std::function<void()>& body) {
  if (device != "cpu") return body();
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    body();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace crep_gpu::test
