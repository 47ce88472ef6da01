// What only a GPU offers: the plug-in's entry point, and the taking of arrays that are on the
// device.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "kernels/backend.hpp"

namespace crep_gpu::kernels {

/// The usual state of a machine without a GPU, and so no cause for a note.
class __attribute__((visibility("default"))) NoDriver : public DeviceFault {
 public:
  NoDriver() : DeviceFault("no NVIDIA driver is installed; use --device cpu") {}
};

struct GpuInfo {
  std::string description;
  std::size_t memory = 0;
};

struct GpuResources {
  int device = 0;
  /// A cudaStream_t. Without one, the back end makes its own.
  std::optional<void*> stream{};
  /// Both or neither. They work in the stream's order, and the first may return null.
  std::function<void*(std::size_t bytes)> allocate{};
  std::function<void(void* memory, std::size_t bytes)> release{};
};

/// In the order of the public cuda::Type.
enum class Element { kInt32, kUint32, kInt64, kFloat32, kFloat64 };

struct TypedArray {
  const void* data = nullptr;
  Element type = Element::kInt32;
};

/// Edges in device memory, in any order. Without weights, each weighs 1.
struct LooseEdges {
  /// 0 takes one more than the highest position.
  std::size_t nodes = 0;
  std::size_t count = 0;
  TypedArray sources, targets, weights;
};

struct BuiltGraph {
  /// Null if an edge is bad.
  std::shared_ptr<const Resident> graph;
  /// The first edge whose end is out of range, or whose weight is negative or not finite.
  std::size_t bad_edge = 0;
  std::vector<std::uint32_t> looped_nodes{};
};

struct KernelTime {
  std::string name;
  std::size_t launches = 0;
  double seconds = 0.0;
};

/// What the CUDA back end's shared object offers. It is loaded on demand, so that a CPU run neither
/// loads nor needs NVIDIA's libraries. Each call throws DeviceFault with the cause.
struct GpuPlugin {
  /// Of the build. The plug-in and the library share these types, so their versions must agree.
  const char* version;
  /// 0 if the driver works, and sees no GPU.
  int (*count)();
  GpuInfo (*describe)(int index);
  std::unique_ptr<Backend> (*open)(const GpuResources& resources);
  BuiltGraph (*build)(const GpuResources& resources, const LooseEdges& edges);
  /// Between these two, each kernel in the process is waited for and timed.
  void (*start_profile)();
  std::vector<KernelTime> (*stop_profile)();
};

}  // namespace crep_gpu::kernels
