// A graph, as it is handed to a back end.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "kernels/common/random.hpp"
#include "kernels/communicator.hpp"

namespace crep_gpu::kernels {

class Backend;

/// One of `count` folds, into which a hash of the seed deals all N^2 entries.
struct Fold {
  CREP_HOST_DEVICE bool holds(std::uint32_t i, std::uint32_t j) const {
    const bool swap = j < i;
    return both_ways ? hash_pair(seed, swap ? j : i, swap ? i : j) % count == std::uint64_t(index)
                     : fold_of(seed, count, i, j) == index;
  }

  std::uint64_t seed;
  int count;
  int index;
  /// A pair's two entries go together.
  bool both_ways = false;
};

struct GraphSummary {
  std::size_t nodes = 0;
  std::size_t edges = 0;
  double total_weight = 0.0;
  /// Every weight is 1.
  bool binary = false;
};

/// Copies, in a GPU's memory.
struct DeviceEdges {
  std::shared_ptr<const std::uint32_t> sources, targets;
  std::shared_ptr<const double> weights;
};

/// A graph in a GPU's memory. It never changes, any thread may use it, and it may outlive the back
/// end that made it.
class Resident {
 public:
  virtual ~Resident() = default;

  virtual const GraphSummary& summary() const = 0;
  virtual bool is_symmetric() const = 0;
  virtual int device() const = 0;
  /// A back end on the stream and the allocator that made it.
  virtual std::unique_ptr<Backend> open() const = 0;
  virtual void download(std::uint64_t* offsets, std::uint32_t* targets, double* weights) const = 0;
  virtual DeviceEdges edges() const = 0;
  virtual std::shared_ptr<const Resident> binary() const = 0;
  virtual std::shared_ptr<const Resident> without(const Fold& fold) const = 0;
};

/// Compressed rows, each sorted by target, without repeats or self-loops.
struct CsrView {
  std::span<const std::uint64_t> offsets;
  std::span<const std::uint32_t> targets;
  std::span<const double> weights;
  /// The back end works on `weights * weight_scale`, whose sum is `scaled_total`.
  double weight_scale = 1.0;
  double scaled_total = 0.0;
  /// Every weight is a whole number up to 255, so a back end may store it in a byte.
  bool byte_weights = false;
  /// If set, the graph is on the back end's device already, and the spans are empty.
  std::shared_ptr<const Resident> resident{};
  /// If set, these are the edges that have an end among this rank's nodes, `scaled_total` is of the
  /// whole graph, and every call is collective. Only fits and the search take a shard. Its
  /// `weights` are left out if all are 1.
  const Shard* shard = nullptr;

  std::size_t nodes() const { return resident ? resident->summary().nodes : offsets.size() - 1; }
  std::size_t edges() const { return resident ? resident->summary().edges : targets.size(); }
};

}  // namespace crep_gpu::kernels
