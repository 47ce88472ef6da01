// For programs whose data is on a GPU already. It is not part of crep_gpu.hpp, and it needs neither
// CUDA's headers nor its libraries. docs/gpu.md is its guide.
//
// No call changes the calling thread's current device or its last CUDA error.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "crep_gpu/communities.hpp"
#include "crep_gpu/export.hpp"
#include "crep_gpu/fit.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/sample.hpp"

struct CUstream_st;

namespace crep_gpu::cuda {

/// The same type as cudaStream_t.
using Stream = CUstream_st*;

/// Device memory in a stream's order, aligned to 256 bytes. It is called on a thread of the
/// library's, with the device current.
class Allocator {
 public:
  virtual ~Allocator() = default;
  /// Null if there is no room.
  virtual void* allocate(std::size_t bytes, Stream stream) = 0;
  virtual void deallocate(void* memory, std::size_t bytes, Stream stream) noexcept = 0;
};

/// The stream must outlive all that is made with it.
struct Resources {
  int device = 0;
  /// Null is the legacy default stream.
  Stream stream = nullptr;
  /// Null takes a memory pool of the library's.
  std::shared_ptr<Allocator> allocator{};
};

enum class Type { kInt32, kUint32, kInt64, kFloat32, kFloat64 };

/// Numbers side by side in device memory.
struct Array {
  Array() = default;
  Array(const void* values, Type element) : data(values), type(element) {}
  Array(const std::int32_t* values) : Array(values, Type::kInt32) {}
  Array(const std::uint32_t* values) : Array(values, Type::kUint32) {}
  Array(const std::int64_t* values) : Array(values, Type::kInt64) {}
  Array(const float* values) : Array(values, Type::kFloat32) {}
  Array(const double* values) : Array(values, Type::kFloat64) {}

  const void* data = nullptr;
  Type type = Type::kFloat64;
};

/// As Graph::from_edges, from positions in device memory that are read in the stream's order. With
/// 0 `nodes`, the highest position is the last node.
///
/// The graph stays on the device. `fit`, `cross_validate` and `find_communities` then run there, on
/// this stream and with this allocator. Whatever needs its arrays on the host fetches them once.
CREP_GPU_API Graph from_edges(const Resources& resources, std::size_t nodes, std::size_t edges,
                              Array sources, Array targets, Array weights = {});

/// Waits for all that is queued on the stream.
CREP_GPU_API void wait(const Resources& resources);

/// Each array is a copy, is complete when the call returns, and is freed with its last pointer.
/// That waits for the whole device, as cudaFree does. With your own allocator it is freed in the
/// order of its stream instead, so work on another stream that reads it must be over by then.
struct Edges {
  int device = 0;
  std::size_t count = 0;
  /// Sorted by source, and then by target.
  std::shared_ptr<const std::uint32_t> sources{}, targets{};
  std::shared_ptr<const double> weights{};
};

/// Of a graph from this header's functions.
CREP_GPU_API Edges edges_of(const Graph& graph);

struct Fit {
  /// Its model has no rows of u and v.
  FitResult result{};
  int device = 0;
  /// Nodes x K, row-major.
  std::shared_ptr<const double> out_membership{}, in_membership{};
};

/// Fits a graph from this header's functions, and leaves u and v on its device. Those of a plain
/// fit of the pseudo-likelihood never leave it, so with a full w its in-communities are not
/// renumbered to match the out-communities. Other fits are finished on the host.
CREP_GPU_API Fit fit(const Graph& graph, const FitOptions& options);

struct Communities {
  /// Its model has no rows of u and v and no eta for each node, and its levels have no groups.
  CommunityResult result{};
  int device = 0;
  /// By node: its main community or -1, and the same at each level, finest first.
  std::shared_ptr<const std::int32_t> community{};
  std::vector<std::shared_ptr<const std::int32_t>> levels{};
  /// So many memberships, as in `list_memberships`: node after node, and each one's main community
  /// first. A node without an edge has none.
  std::size_t count = 0;
  std::shared_ptr<const std::int32_t> nodes{}, communities{};
  std::shared_ptr<const float> shares{}, confidence{};
};

/// Finds the communities of a graph from this header's functions, and leaves the memberships on its
/// device. Under `presence` they never leave it, and the notes then do not compare the model's
/// samples with the graph. With another law, `fixed`, `init`, `nodes` or `assortative`, the model
/// is finished on the host.
CREP_GPU_API Communities find_communities(const Graph& graph, const CommunityOptions& options = {});

/// The graph stays on the device.
CREP_GPU_API Graph sample(const Resources& resources, const Model& model,
                          const SampleOptions& options = {});

}  // namespace crep_gpu::cuda
