// Generates a large network, fits it on each device, and reports the throughput.
// Usage: throughput [NODES]
#include <crep_gpu/crep_gpu.hpp>
#include <cstdio>
#include <string>

int main(int argc, char** argv) try {
  constexpr int kRestarts = 8;
  constexpr int kIterations = 20;
  const auto [graph, truth] = crep_gpu::generate_benchmark(
      {.nodes = argc > 1 ? std::stoul(argv[1]) : 100'000, .communities = 8});
  std::printf("%zu nodes, %zu edges\n", graph.nodes(), graph.edges());

  for (const crep_gpu::DeviceInfo& device : crep_gpu::list_devices().devices) {
    const auto result = crep_gpu::fit(graph, {.communities = 8,
                                              .restarts = kRestarts,
                                              .max_iterations = kIterations,
                                              .tolerance = 0.0,
                                              .device = device.name});
    std::printf("%s (%s): %.0f million edges a second through an iteration; cosine %.3f\n",
                device.name.c_str(), device.description.c_str(),
                1e-6 * double(graph.edges()) * kRestarts * kIterations / result.iterate_seconds,
                crep_gpu::compare(result.model, truth).cosine);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
