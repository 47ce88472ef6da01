#include <Eigen/IterativeLinearSolvers>
#include <algorithm>
#include <cstdint>

#include "crep_gpu/error.hpp"
#include "crep_gpu/statistics.hpp"
#include "host/graph/elimination.hpp"
#include "host/graph/graph_data.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, std::int64_t>;

/// An Elimination, as Eigen takes a preconditioner.
struct Eliminating : Eigen::IdentityPreconditioner {
  Eigen::VectorXd solve(Eigen::VectorXd values) const {
    factor->solve({values.data(), std::size_t(values.size())});
    return values;
  }

  const host::Elimination* factor = nullptr;
};

/// For long, thin graphs, on which the diagonal would take about an iteration for each node.
Eigen::VectorXd solve_by_elimination(const host::Elimination& factor, const Sparse& lower,
                                     const Eigen::VectorXd& imbalance) {
  Eigen::VectorXd anchors = Eigen::VectorXd::Zero(imbalance.size());
  for (const NodeId root : factor.roots()) anchors[root] = 1.0;
  const Sparse anchored = lower + Sparse(anchors.asDiagonal());
  Eigen::ConjugateGradient<Sparse, Eigen::Lower, Eliminating> solver(anchored);
  solver.preconditioner().factor = &factor;
  solver.setTolerance(1e-10).setMaxIterations(1000);
  Eigen::VectorXd scores = solver.solve(imbalance);
  if (!(solver.error() < 1e-6))
    throw InputError(
        "SpringRank did not converge, as the weights span too wide a range; use --binary");
  const Eigen::VectorXd strengths = lower.diagonal();
  factor.centre({scores.data(), std::size_t(scores.size())},
                {strengths.data(), std::size_t(scores.size())});
  return scores;
}

}  // namespace

/// Solves (D_out + D_in - A - A') s = d_out - d_in. The matrix is singular, with one free shift for
/// each component; conjugate gradients from zero, with the diagonal as preconditioner, never move
/// along those shifts.
std::vector<double> spring_rank(const Graph& graph) {
  if (graph.edges() == 0) return std::vector<double>(graph.nodes());
  return host::entered(0, [&] {
    const auto nodes = Eigen::Index(graph.nodes());
    const double unit = graph.total_weight() / double(graph.edges());
    Eigen::VectorXd imbalance = Eigen::VectorXd::Zero(nodes);
    Sparse lower(nodes, nodes);
    {
      std::vector<double> strength(nodes);
      std::vector<Eigen::Triplet<double, std::int64_t>> entries;
      entries.reserve(graph.edges() + graph.nodes());
      host::for_edges(graph, [&](NodeId i, NodeId j, double weight) {
        weight /= unit;
        entries.emplace_back(std::max(i, j), std::min(i, j), -weight);
        strength[i] += weight;
        strength[j] += weight;
        imbalance[i] += weight;
        imbalance[j] -= weight;
      });
      for (Eigen::Index i = 0; i < nodes; ++i) {
        entries.emplace_back(i, i, strength[i]);
        // What rounding leaves of a perfect balance would make the system inconsistent.
        if (std::abs(imbalance[i]) < 1e-13 * strength[i]) imbalance[i] = 0.0;
      }
      lower.setFromTriplets(entries.begin(), entries.end());
    }
    Eigen::ConjugateGradient<Sparse, Eigen::Lower> solver(lower);
    solver.setTolerance(1e-10).setMaxIterations(300);
    Eigen::VectorXd scores = solver.solve(imbalance);
    if (solver.info() != Eigen::Success)
      scores = solve_by_elimination(host::Elimination(graph, unit), lower, imbalance);
    return std::vector<double>(scores.data(), scores.data() + nodes);
  });
}

double gini_index(std::span<const double> scores) {
  std::vector<double> sorted(scores.begin(), scores.end());
  std::ranges::sort(sorted);
  const auto count = double(sorted.size());
  double total = 0.0;
  double gaps = 0.0;
  for (std::size_t rank = 0; rank < sorted.size(); ++rank) {
    total += sorted[rank] - sorted[0];
    gaps += (2.0 * double(rank) + 1.0 - count) * (sorted[rank] - sorted[0]);
  }
  return total > 0.0 ? gaps / (count * total) : 0.0;
}

}  // namespace crep_gpu
