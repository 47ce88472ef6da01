// Fits a network that is held in plain arrays: three circles of friends who often write back.
#include <crep_gpu/crep_gpu.hpp>
#include <cstdio>
#include <random>
#include <vector>

int main() try {
  constexpr crep_gpu::NodeId kCircle = 100;
  constexpr crep_gpu::NodeId kNodes = 3 * kCircle;
  std::mt19937 random(1);
  std::vector<crep_gpu::NodeId> sources;
  std::vector<crep_gpu::NodeId> targets;
  for (int message = 0; message < 2000; ++message) {
    const crep_gpu::NodeId from = random() % kNodes;
    const bool outside = random() % 10 == 0;
    const crep_gpu::NodeId to =
        outside ? random() % kNodes : from / kCircle * kCircle + random() % kCircle;
    sources.push_back(from);
    targets.push_back(to);
    if (random() % 3 != 0) continue;
    sources.push_back(to);
    targets.push_back(from);
  }

  const auto graph = crep_gpu::Graph::from_edges(kNodes, sources, targets);
  const auto result = crep_gpu::fit(graph, {.communities = 3});

  const std::vector<int> community = crep_gpu::hard_communities(result.model);
  std::printf("eta = %.3f after %d iterations\n", result.model.eta, result.model.iterations);
  for (crep_gpu::NodeId node = 0; node < kNodes; node += kCircle / 2) {
    std::printf("node %3u is in community %d\n", node, community[node]);
  }
  return result.converged() ? 0 : 1;
} catch (const crep_gpu::Error& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
