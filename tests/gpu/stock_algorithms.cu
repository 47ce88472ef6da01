// Stock Thrust and CUB against the standard library. Exits with 0 if all agree.
#include <thrust/device_vector.h>
#include <thrust/reduce.h>
#include <thrust/scan.h>
#include <thrust/sort.h>

#include <algorithm>
#include <cstdio>
#include <cub/block/block_reduce.cuh>
#include <cub/device/device_segmented_reduce.cuh>
#include <map>
#include <numeric>
#include <random>
#include <vector>

namespace {

using Host = std::vector<int>;
using Device = thrust::device_vector<int>;
constexpr int kThreads = 96;

__global__ void sum_blocks(const int* values, int* sums) {
  using Reduce = cub::BlockReduce<int, kThreads>;
  __shared__ Reduce::TempStorage storage;
  const int sum = Reduce(storage).Sum(values[blockIdx.x * kThreads + threadIdx.x]);
  if (threadIdx.x == 0) sums[blockIdx.x] = sum;
}

int failures = 0;

void expect(const char* name, const Device& actual, const Host& expected) {
  Host copy(expected.size());
  thrust::copy_n(actual.begin(), copy.size(), copy.begin());
  std::printf("%s of %zu: %s\n", name, expected.size(), copy == expected ? "right" : "WRONG");
  failures += copy == expected ? 0 : 1;
}

void check(int size) {
  std::mt19937 random(size);
  Host keys(size);
  Host values(size);
  for (int& key : keys) key = int(random() % 301) * 70'001 - 9'000'000;
  for (int& value : values) value = int(random() % 2000) - 900;
  const Device device_values = values;
  const int* const raw_values = device_values.data().get();
  Device result(size);

  Host expected(size);
  std::inclusive_scan(values.begin(), values.end(), expected.begin());
  thrust::inclusive_scan(device_values.begin(), device_values.end(), result.begin());
  expect("scan", result, expected);

  Host order(size);
  std::iota(order.begin(), order.end(), 0);
  Device device_keys = keys;
  Device device_order = order;
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return keys[a] < keys[b]; });
  std::sort(keys.begin(), keys.end());
  thrust::stable_sort_by_key(device_keys.begin(), device_keys.end(), device_order.begin());
  expect("sorted keys", device_keys, keys);
  expect("sorted values", device_order, order);

  Host offsets{0};
  expected.clear();
  while (offsets.back() < size) {
    const int begin = offsets.back();
    offsets.push_back(int(std::upper_bound(keys.begin(), keys.end(), keys[begin]) - keys.begin()));
    expected.push_back(std::accumulate(values.begin() + begin, values.begin() + offsets.back(), 0));
  }
  thrust::reduce_by_key(device_keys.begin(), device_keys.end(), device_values.begin(),
                        device_order.begin(), result.begin());
  expect("reduce by key", result, expected);

  const Device device_offsets = offsets;
  const int* const starts = device_offsets.data().get();
  Device segments(expected.size());
  std::size_t bytes = sizeof(int);
  cub::DeviceSegmentedReduce::Sum(result.data().get(), bytes, raw_values, segments.data().get(),
                                  int(expected.size()), starts, starts + 1);
  expect("segmented reduce", segments, expected);

  expected.assign(size / kThreads, 0);
  for (std::size_t i = 0; i < expected.size() * kThreads; ++i) expected[i / kThreads] += values[i];
  sum_blocks<<<size / kThreads, kThreads>>>(raw_values, result.data().get());
  expect("block reduce", result, expected);
}

}  // namespace

int main() {
  // Within one tile, and over many with a partial last one.
  for (const int size : {101, 30'011}) check(size);
  return failures;
}
