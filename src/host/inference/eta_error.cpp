// The curvature of L alone would understate the error: u and v have a few edges to each parameter,
// and what they overfit moves eta by an amount that does not shrink as the graph grows. What they
// overfit is which way an edge runs. So eta is estimated again from the pairs without their
// direction, and the error is that estimate's own together with its distance from the fit.
#include "host/inference/eta_error.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/graph/graph_data.hpp"
#include "host/model/law.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {
namespace {

/// A larger graph is sampled, which overstates its error: this many edges give about 0.001.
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

}  // namespace

double eta_error(kernels::Backend& backend, const Model& model, const Graph& graph) {
  const std::vector<kernels::Pair> edges = sampled_edges(graph);
  const std::vector<Dyad> dyads = ModelOnGraph(backend, model, graph).dyads(edges);
  const double eta = std::clamp(model.eta, 1e-4, 1.0 - 1e-4);
  const double step = 0.01 * std::min(eta, 1.0 - eta);
  enum Sum { kSlope, kSquares, kCurvature, kSums };
  const std::vector<double> sums = with_law(model, [&]<class Law>(Law) {
    return parallel_sums(dyads.size(), kSums, [&](std::size_t begin, std::size_t end, double* sum) {
      for (std::size_t e = begin; e < end; ++e) {
        if (dyads[e].reverse_weight > 0.0 && edges[e].source > edges[e].target) continue;
        const auto term = [&](double at) { return undirected_term<Law>(dyads[e], at, model.eta); };
        const double below = term(eta - step);
        const double above = term(eta + step);
        const double slope = (above - below) / (2.0 * step);
        sum[kSlope] += slope;
        sum[kSquares] += slope * slope;
        sum[kCurvature] += (2.0 * term(eta) - below - above) / (step * step);
      }
    });
  });
  if (!(sums[kCurvature] > 0.0)) return std::numeric_limits<double>::quiet_NaN();
  const double undirected = std::clamp(eta + sums[kSlope] / sums[kCurvature], 0.0, 1.0);
  // The sandwich form, which holds even if the weights vary more than the law says.
  return std::hypot(std::sqrt(sums[kSquares]) / sums[kCurvature], undirected - model.eta);
}

}  // namespace crep_gpu::host
