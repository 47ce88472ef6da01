#include "host/inference/average.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/graph/graph_data.hpp"
#include "host/inference/model_view.hpp"

namespace crep_gpu::host {
namespace {

double likelihood_on(const Graph& graph, const Model& model, kernels::Backend& backend) {
  constexpr std::size_t kRowsAtOnce = 1 << 16;
  const auto scorer = backend.make_scorer(view_of(model));
  const std::vector<double> sent = exposures(model, Direction::kOut);
  double sum =
      -std::inner_product(sent.begin(), sent.end(), column_sums(model.out_membership).begin(),
                          model.eta * graph.total_weight());
  for (std::size_t begin = 0; begin < graph.nodes(); begin += kRowsAtOnce) {
    std::vector<kernels::Pair> pairs;
    for_edges(graph, begin, std::min(graph.nodes(), begin + kRowsAtOnce),
              [&](NodeId i, NodeId j, double) {
                pairs.push_back({i, j});
              });
    const std::vector<double> rates = scorer->rates(pairs);
    const auto weights = graph.weights().subspan(graph.offsets()[begin]);
    sum += kernels::parallel_sums(
        pairs.size(), 1, [&](std::size_t first, std::size_t last, double* part) {
          for (std::size_t e = first; e < last; ++e) {
            *part +=
                weights[e] *
                std::log(rates[e] + model.eta * graph.weight(pairs[e].target, pairs[e].source) +
                         kernels::kTiny<double>);
          }
        })[0];
  }
  return sum;
}

}  // namespace

Model average_models(std::vector<Model> models, kernels::Backend& backend, const Graph& graph) {
  const std::size_t size = models[0].communities();
  const std::size_t total = size * models.size();
  Model mean{.labels = models[0].labels,
             .out_membership = Matrix(graph.nodes(), total),
             .in_membership = Matrix(graph.nodes(), total),
             .affinity = Matrix(total, total),
             .assortative = models[0].assortative,
             .settings = models[0].settings,
             .binary = models[0].binary};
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
  mean.log_pseudo_likelihood = likelihood_on(graph, mean, backend);
  return mean;
}

}  // namespace crep_gpu::host
