// Deliberate mistakes, one for each of the simulator's checks. The argument names the mistake.
#include <cstdio>
#include <string_view>

namespace {

__global__ void fill(int* values) { values[threadIdx.x] = int(threadIdx.x); }
__global__ void copy_from(int* values, const int* source) {
  values[threadIdx.x] = source[threadIdx.x];
}
__global__ void strided(int* values) { values[threadIdx.x * 8] = 1; }
__global__ void half_busy(int* values) {
  if (threadIdx.x % 2 == 0)
    for (int n = 0; n < 100; ++n) atomicAdd(values, n);
}

__global__ void read_shared(int* values, int offset) {
  __shared__ int shared[64];
  shared[threadIdx.x] = 1;
  __syncthreads();
  values[threadIdx.x] = shared[threadIdx.x + offset];
}

__global__ void split_barrier(int* values) {
  if (threadIdx.x < 16) {
    __syncthreads();
  } else {
    values[threadIdx.x] = __shfl_sync(0xffffffffU, 1, 0);
  }
}

__global__ void shuffle_outside(int* values) {
  if (threadIdx.x < 16) values[threadIdx.x] = __shfl_sync(0xffffU, values[threadIdx.x], 20);
}

__global__ void race(int* values) {
  volatile int* const shared = values;
  shared[threadIdx.x + 1] = shared[threadIdx.x] + 2;
}

__global__ void unknown(int* values) {
  asm volatile("prmt.b32.f4e %0, %0, %0, 1;" : "+r"(values[0]));
}

/// Every thread adds to one sum, and the first then adds a hundred times more.
__global__ void crowd(int* values) {
  const int times = blockIdx.x + threadIdx.x == 0 ? 101 : 1;
#pragma unroll 1
  for (int n = 0; n < times; ++n) values[1 + threadIdx.x] = atomicAdd(values, int(threadIdx.x));
}

}  // namespace

int main(int argc, char** argv) {
  const std::string_view name = argc > 1 ? argv[1] : "";
  int* values = nullptr;
  int* unwritten = nullptr;
  int* pinned = nullptr;
  if (cudaMalloc(&values, 1024) != cudaSuccess) return 1;
  cudaMalloc(&unwritten, 1024);
  cudaMallocHost(&pinned, 1024);
  fill<<<1, 256>>>(values);

  if (name == "out-of-bounds") fill<<<1, 257>>>(values);
  if (name == "shared-out-of-bounds") read_shared<<<1, 64>>>(values, 1);
  if (name == "misaligned")
    fill<<<1, 1>>>(reinterpret_cast<int*>(reinterpret_cast<char*>(values) + 2));
  if (name == "uninitialised") copy_from<<<1, 1>>>(values, unwritten);
  if (name == "shared-uninitialised") read_shared<<<1, 32>>>(values, 1);
  if (name == "host-access") std::printf("%d\n", values[0]);
  if (name == "empty-grid") fill<<<0, 1>>>(values);
  if (name == "tall-grid") fill<<<dim3(1, 65536), 1>>>(values);
  if (name == "wide-block") fill<<<1, 1025>>>(values);
  if (name == "deadlock") split_barrier<<<1, 32>>>(values);
  if (name == "shuffle") shuffle_outside<<<1, 32>>>(values);
  if (name == "race") race<<<1, 32>>>(values);
  if (name == "unknown") unknown<<<1, 1>>>(values);
  if (name == "wasteful") strided<<<1, 32>>>(unwritten);
  if (name == "wasteful") half_busy<<<1, 32>>>(unwritten);
  if (name == "crowded") crowd<<<3, 64>>>(values);
  if (name == "reused-upload") {
    int source = 32;
    cudaMemcpyAsync(values + 32, &source, sizeof source, cudaMemcpyHostToDevice);
    *static_cast<volatile int*>(&source) = 7;
    cudaDeviceSynchronize();
  }
  cudaFree(unwritten);
  if (name == "use-after-free") fill<<<1, 1>>>(unwritten);

  int pageable = 0;
  cudaMemcpyAsync(pinned, values, 1024, cudaMemcpyDeviceToHost);
  cudaMemcpyAsync(&pageable, values + 32, sizeof(int), cudaMemcpyDeviceToHost);
  if (name == "unsynchronised") std::printf("%d\n", pinned[0]);
  if (name == "unsynchronised-pageable") std::printf("%d ", pageable);
  cudaDeviceSynchronize();
  std::printf("%d\n", pageable);
  cudaFreeHost(pinned);
  if (name != "leak") cudaFree(values);
  return 0;
}
