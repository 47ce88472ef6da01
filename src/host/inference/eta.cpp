#include "host/inference/eta.hpp"

#include <algorithm>
#include <cmath>

#include "host/graph/graph_data.hpp"
#include "host/model/law.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {
namespace {

/// A larger graph is sampled. This many edges give an error of about 0.001.
constexpr std::size_t kMaxEdges = std::size_t{1} << 19;

std::vector<kernels::Pair> sampled_edges(const Graph& graph) {
  const std::uint64_t limit = UINT64_MAX / divide_up(graph.edges(), kMaxEdges);
  std::vector<kernels::Pair> edges;
  for_edges(graph, [&](NodeId i, NodeId j, double) {
    if (kernels::hash_pair(0, i, j) <= limit) edges.push_back({i, j});
  });
  return edges;
}

/// The pair's term, were it unknown which weight runs which way. The rates are scaled so that the
/// rest of L is the same at `eta` as at `fitted`.
template <class Law>
double undirected_term(Dyad dyad, double eta, double fitted) {
  dyad.rate *= Law::cost(fitted) / Law::cost(eta);
  dyad.reverse_rate *= Law::cost(fitted) / Law::cost(eta);
  const double one = kernels::add_term<Law>(eta, dyad, true, 0.0);
  if (dyad.weight == dyad.reverse_weight) return one;
  std::swap(dyad.weight, dyad.reverse_weight);
  const double other = kernels::add_term<Law>(eta, dyad, true, 0.0);
  return std::max(one, other) + std::log1p(std::exp(-std::abs(one - other)));
}

struct Slopes {
  double slope, squares, curvature;
};

/// Sums over the pairs, by central differences.
Slopes slopes_at(double eta, const Model& model, const std::vector<Dyad>& pairs) {
  const double step = 0.01 * std::min(eta, 1.0 - eta);
  const std::vector<double> sums = with_law(model, [&]<class Law>(Law) {
    return parallel_sums(pairs.size(), 3, [&](std::size_t begin, std::size_t end, double* sum) {
      for (std::size_t p = begin; p < end; ++p) {
        const auto term = [&](double at) { return undirected_term<Law>(pairs[p], at, model.eta); };
        const double below = term(eta - step);
        const double above = term(eta + step);
        const double slope = (above - below) / (2.0 * step);
        sum[0] += slope;
        sum[1] += slope * slope;
        sum[2] += (2.0 * term(eta) - below - above) / (step * step);
      }
    });
  });
  return {sums[0], sums[1], sums[2]};
}

}  // namespace

EtaEstimate undirected_eta(kernels::Backend& backend, const Model& model, const Graph& graph) {
  constexpr double kMargin = 1e-4;
  const std::vector<kernels::Pair> edges = sampled_edges(graph);
  std::vector<Dyad> pairs = ModelOnGraph(backend, model, graph).dyads(edges);
  std::size_t count = 0;
  for (std::size_t e = 0; e < edges.size(); ++e) {
    if (pairs[e].reverse_weight == 0.0 || edges[e].source < edges[e].target)
      pairs[count++] = pairs[e];
  }
  pairs.resize(count);

  // Newton's method, kept inside a bracket.
  double low = 0.0;
  double high = 1.0;
  double eta = std::clamp(model.eta, kMargin, 1.0 - kMargin);
  for (int round = 0; round < 30; ++round) {
    const auto [slope, squares, curvature] = slopes_at(eta, model, pairs);
    (slope > 0.0 ? low : high) = eta;
    const double newton = curvature > 0.0 ? eta + slope / curvature : NAN;
    // The sandwich form, which holds even if the weights vary more than the law says.
    const double error = curvature > std::sqrt(squares) ? std::sqrt(squares) / curvature : NAN;
    if (high <= kMargin) return {0.0, error};
    if (low >= 1.0 - kMargin) return {std::max(eta, model.eta), error};
    // What is left after a step is of the order of its square.
    if (newton > low && newton < high && std::abs(newton - eta) < 0.02 * std::min(eta, 1.0 - eta))
      return {newton, error};
    eta = std::clamp(newton > low && newton < high ? newton
                     : newton <= 0.0 && low == 0.0 ? 0.0
                                                   : (low + high) / 2,
                     kMargin, 1.0 - kMargin);
  }
  return {model.eta, NAN};
}

void move_eta(Model& model, double eta) {
  const double scale =
      with_law(model, [&](auto law) { return law.cost(model.eta) / law.cost(eta); });
  for (double& value : model.affinity.values()) value *= scale;
  model.eta = eta;
}

}  // namespace crep_gpu::host
