#include "host/inference/average.hpp"

#include <algorithm>

#include "host/model/law.hpp"

namespace crep_gpu::host {

Model average_models(std::vector<Model> models, kernels::Backend& backend, const Graph& graph) {
  const std::size_t size = models[0].communities();
  const std::size_t total = size * models.size();
  Model mean{.labels = models[0].labels,
             .out_membership = Matrix(graph.nodes(), total),
             .in_membership = Matrix(graph.nodes(), total),
             .affinity = Matrix(total, total),
             .assortative = models[0].assortative,
             .settings = models[0].settings,
             .binary = models[0].binary,
             .likelihood = models[0].likelihood,
             .averaged = int(models.size())};
  for (std::size_t m = 0; m < models.size(); ++m) {
    const Model model = std::move(models[m]);
    for (std::size_t i = 0; i < graph.nodes(); ++i) {
      std::ranges::copy(model.out_membership.row(i), &mean.out_membership(i, m * size));
      std::ranges::copy(model.in_membership.row(i), &mean.in_membership(i, m * size));
    }
    for (std::size_t k = 0; k < size; ++k) {
      for (std::size_t q = 0; q < size; ++q)
        mean.affinity(m * size + k, m * size + q) = model.affinity(k, q) / double(models.size());
    }
    // A running mean, so that an eta that was held comes out exactly.
    mean.eta += (model.eta - mean.eta) / double(m + 1);
    mean.iterations = std::max(mean.iterations, model.iterations);
  }
  mean.log_pseudo_likelihood = likelihood_on(backend, mean, graph);
  return mean;
}

}  // namespace crep_gpu::host
