// A pipeline that stays on the GPU: one kernel makes edges, crep_gpu fits them, and another kernel
// reads the memberships. All of it runs on the program's own stream.
#include <crep_gpu/cuda.hpp>
#include <cstdio>
#include <stdexcept>

namespace {

constexpr int kNodes = 256;
constexpr int kGroups = 2;
constexpr int kDegree = 8;

void check(cudaError_t status) {
  if (status != cudaSuccess) throw std::runtime_error(cudaGetErrorString(status));
}

/// Node i is in group i % kGroups, and links within it.
__global__ void make_edges(int* sources, int* targets) {
  const unsigned edge = blockIdx.x * kNodes + threadIdx.x;
  const unsigned scrambled = edge * edge * 2654435761U >> 16;
  sources[edge] = int(threadIdx.x);
  targets[edge] = int(scrambled % (kNodes / kGroups) * kGroups + threadIdx.x % kGroups);
}

/// Counts the nodes that are with node 0 just if they are in its group.
__global__ void count_right(const double* memberships, int* right) {
  const double* const row = memberships + threadIdx.x * kGroups;
  const bool together = (row[0] > row[1]) == (memberships[0] > memberships[1]);
  if (together == (threadIdx.x % kGroups == 0)) atomicAdd(right, 1);
}

int run(cudaStream_t stream) {
  constexpr int kEdges = kNodes * kDegree;
  int* ends = nullptr;
  check(cudaMallocAsync(&ends, 2 * kEdges * sizeof(int), stream));
  make_edges<<<kDegree, kNodes, 0, stream>>>(ends, ends + kEdges);

  namespace cuda = crep_gpu::cuda;
  const auto graph = cuda::from_edges({.stream = stream}, kNodes, kEdges, ends, ends + kEdges);
  const cuda::Fit fit =
      cuda::fit(graph, {.communities = kGroups, .assortative = true, .restarts = 2});

  int right = 0;
  check(cudaMemsetAsync(ends, 0, sizeof right, stream));
  count_right<<<1, kNodes, 0, stream>>>(fit.out_membership.get(), ends);
  check(cudaMemcpyAsync(&right, ends, sizeof right, cudaMemcpyDeviceToHost, stream));
  check(cudaFreeAsync(ends, stream));
  check(cudaStreamSynchronize(stream));
  return right;
}

}  // namespace

int main() try {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
  const int right = run(stream);
  check(cudaStreamDestroy(stream));
  std::printf("%d of %d nodes are in their planted group\n", right, kNodes);
  return right == kNodes ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
