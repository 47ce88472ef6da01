// The one interface between the host's algorithms and a device.
//
// Calls are coarse: a whole pass, never an edge. Graphs and parameters stay in the back end's
// memory, and only the calls that return numbers wait for the device. Equal calls give equal bits.
// Each object must outlive the objects that it makes. On a shard, each rank takes the sums over its
// own nodes' edges, and all then hold the same results.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "kernels/common/events.hpp"
#include "kernels/common/specs.hpp"
#include "kernels/csr.hpp"
#include "kernels/grouping.hpp"
#include "kernels/model.hpp"
#include "kernels/ranking.hpp"

namespace crep_gpu::kernels {

class __attribute__((visibility("default"))) DeviceFault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class __attribute__((visibility("default"))) OutOfDeviceMemory : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// What a fit will hold in memory.
struct ProblemSize {
  std::size_t nodes = 0;
  std::size_t edges = 0;
  bool float64 = false;
  /// Columns of the spectral embedding; 0 if there is none.
  int dimensions = 0;
  /// As in CsrView.
  bool byte_weights = false;
  /// The graph is a shard, and `edges` is this rank's share.
  bool sharded = false;
};

/// One restart's parameters, row-major. `w` has K entries if assortative, otherwise K x K.
struct Parameters {
  std::span<double> u;
  std::span<double> v;
  std::span<double> w;
};

/// Doubles in a GPU's memory.
using Held = std::shared_ptr<const double>;

/// A nodes x dimensions matrix Z, for subspace iteration. It begins as noise.
///
/// D is the diagonal of regularised strengths: in plus out, plus the mean of that over nodes.
class Embedding {
 public:
  virtual ~Embedding() = default;
  /// Z <- inverse(D) (A + A') Z - shift Z
  virtual void multiply(double shift) = 0;
  /// Z' D Z
  virtual std::vector<double> gram() = 0;
  /// Z <- Z matrix
  virtual void transform(std::span<const double> matrix) = 0;
  virtual std::vector<double> rows(std::span<const std::uint32_t> nodes) = 0;
};

/// The memberships that one lane starts from.
struct LaneSeed {
  std::uint64_t seed = 0;
  std::uint32_t restart = 0;
  /// K unit vectors; each node favours the one nearest to its embedding. Empty for pure noise.
  std::vector<double> centroids;
  /// Or else the community that each node favours.
  std::vector<GroupId> favourites{};
};

/// Several restarts that share each pass, one in each lane.
class Batch {
 public:
  virtual ~Batch() = default;

  /// Draws both memberships of every lane.
  virtual void seed(std::span<const LaneSeed> lanes, const Embedding* embedding) = 0;
  /// Gives every lane these memberships (nodes x K).
  virtual void load(Side side, std::span<const double> memberships) = 0;
  /// Su or Sv, as [k][lane]. Call it for both sides once the memberships are in place.
  virtual std::vector<double> sum_columns(Side side) = 0;
  /// `w` is [k][q][lane], or [k][lane] if assortative.
  virtual void set_globals(std::span<const double> w, std::span<const double> eta) = 0;

  virtual void pass(const PassSpec& pass) = 0;
  /// That pass over kOut, and then one over kIn unless the batch is paired.
  virtual void iterate(const PassSpec& first, bool paired) {
    pass(first);
    if (!paired) pass({.side = kIn, .momentum = first.momentum});
  }
  /// Each lane's L and eta as they stood before the last measuring pass.
  virtual Measurement measurement() = 0;

  /// Goes on with these lanes alone, whose count is a smaller power of two. What was kept stays.
  virtual void narrow(const LaneChoice& choice) = 0;

  /// Appends all that the next iteration depends on, which does not include what was kept.
  virtual void save(std::string& bytes) = 0;
  /// Takes the place of a start. False if the bytes are not of a batch of this size.
  virtual bool restore(std::string_view bytes) = 0;

  /// Sets a lane's parameters aside, in place of those kept before. In a batch that was made with
  /// one lane they stay where they are, so read them before the next update.
  virtual void keep(int lane) = 0;
  virtual void read_kept(const Parameters& destination) = 0;
  /// What was kept of u or v, left in a GPU's memory. `read_kept` skips an empty destination.
  virtual Held hold_kept(Side /*side*/) { return nullptr; }
};

/// A graph in the back end's memory: each edge at both its ends, with its reverse weight.
class Network {
 public:
  virtual ~Network() = default;
  virtual std::unique_ptr<Embedding> make_embedding(int dimensions, std::uint64_t seed) = 0;
  virtual std::unique_ptr<Batch> make_batch(const BatchSpec& spec) = 0;
};

/// Evaluates a model on ordered pairs, in float64.
class Scorer {
 public:
  virtual ~Scorer() = default;
  /// lambda0 of each pair.
  virtual std::vector<double> rates(std::span<const Pair> pairs) = 0;
  /// phi of each pair, for a dense model: K^2 numbers, or K if it is assortative.
  virtual void block_shares(std::span<const Pair> pairs, std::span<double> phi) = 0;
  /// The graph has the model's nodes, and must outlive the ranker.
  virtual std::unique_ptr<Ranker> beside(const CsrView& graph, const RankSpec& spec) = 0;
};

/// Some edges. Empty `weights` mean 1 each.
struct EdgeChunk {
  std::vector<std::uint32_t> sources;
  std::vector<std::uint32_t> targets;
  std::vector<double> weights;
  /// Of each edge, if there are any. Only the host reads them.
  std::vector<std::uint32_t> layers{};
  /// Likewise, for a log.
  std::vector<std::uint32_t> slices{};

  void add(std::uint32_t source, std::uint32_t target) {
    sources.push_back(source);
    targets.push_back(target);
  }
  void add(std::uint32_t source, std::uint32_t target, double weight) {
    add(source, target);
    weights.push_back(weight);
  }
};

struct DrawnEdges {
  std::vector<EdgeChunk> chunks;
  /// A GPU gives their graph instead.
  std::shared_ptr<const Resident> graph{};
};

struct WeightSummary {
  bool equal = false;
  bool whole = false;
  /// The mean square over the squared mean.
  double unevenness = 1.0;
  /// The least weight if all are multiples of it, or else 1 if all are whole. Otherwise they are no
  /// counts, and it is 0.
  double unit = 0.0;
};

class Backend {
 public:
  virtual ~Backend() = default;

  /// `cpu` or `cuda:N`. A GPU's bits do not depend on the width of a batch.
  virtual std::string name() const = 0;
  /// Whether the back end's memory is the host's, and host threads may drive it side by side.
  virtual bool is_host() const = 0;
  /// For all that is queued on its stream.
  virtual void wait() const {}
  virtual std::size_t free_memory() const = 0;
  /// The bytes that a copy within its memory reads and writes in a second. It is measured anew.
  virtual double copy_rate() const = 0;
  /// The most elements in a row of one lane.
  virtual int max_columns() const = 0;
  /// The widest batch like this that is worth running: a power of two, with kMaxLanes slots at
  /// most.
  virtual int max_lanes(const BatchSpec& spec, bool float64) const = 0;
  /// The bytes that a network, its embedding and one batch take together.
  virtual std::size_t footprint(const ProblemSize& size, const BatchSpec& spec) const = 0;

  /// A copy in the device's memory, or null if that is the host's.
  virtual std::shared_ptr<const Resident> adopt(const CsrView& /*graph*/) { return nullptr; }
  /// Likewise, of bytes that are the host's, or `resident` in the device's memory already.
  virtual std::shared_ptr<const void> hold(std::span<const std::byte> /*bytes*/,
                                           bool /*resident*/) {
    return nullptr;
  }
  /// The network makes either paired batches or the other kind.
  virtual std::unique_ptr<Network> upload(const CsrView& graph, bool float64, bool paired) = 0;
  virtual std::unique_ptr<Grouping> make_grouping(const CsrView& graph) = 0;
  /// The fold's pairs with an edge from every `step`-th node: each edge, and then its reverse if
  /// there is one, or else itself again.
  virtual std::vector<Pair> list_pairs(const CsrView& graph, const Fold& fold,
                                       std::size_t step) = 0;
  virtual WeightSummary summarise_weights(const CsrView& graph) = 0;
  /// The edges of every event in the plan, whose tables it makes.
  virtual DrawnEdges draw(const ModelView& model, std::span<const Block> blocks,
                          SamplePlan plan) = 0;
  /// The model's arrays must outlive the scorer.
  virtual std::unique_ptr<Scorer> make_scorer(const ModelView& model) = 0;
};

}  // namespace crep_gpu::kernels
