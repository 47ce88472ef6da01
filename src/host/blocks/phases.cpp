#include "host/blocks/phases.hpp"

#include <Eigen/Core>
#include <cmath>
#include <numbers>
#include <utility>

#include "host/graph/shard.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {

std::vector<GroupId> sectors_of(const Graph& graph, GroupId count, std::uint64_t seed) {
  constexpr int kSteps = 100;
  const Graph whole = gathered(graph);
  const auto nodes = Eigen::Index(whole.nodes());
  // With the mean added, the eigenvector rests neither on a hub nor on a leaf.
  Eigen::ArrayXd degrees =
      Eigen::ArrayXd::Constant(nodes, 2.0 * double(whole.edges()) / double(nodes));
  for_edges(whole, [&](NodeId i, NodeId j, double) { ++degrees(i), ++degrees(j); });
  kernels::Random random(seed, kernels::Purpose::kClustering, 0);
  Eigen::ArrayXd real(nodes), imaginary(nodes);
  for (double& x : real) x = random.uniform() - 0.5;
  // Each product turns the leading pair of eigenvectors by a right angle.
  for (int step = 0; step < kSteps; ++step) {
    imaginary = std::exchange(real, Eigen::ArrayXd::Zero(nodes));
    for_edges(whole, [&](NodeId i, NodeId j, double) {
      real(i) += imaginary(j), real(j) -= imaginary(i);
    });
    real /= degrees;
    real.matrix().normalize();
  }
  std::vector<GroupId> sectors;
  for (Eigen::Index i = 0; i < nodes; ++i) {
    const double turns = 1.0 + std::atan2(imaginary(i), real(i)) / (2.0 * std::numbers::pi);
    sectors.push_back(GroupId(turns * count) % count);
  }
  return sectors;
}

}  // namespace crep_gpu::host
