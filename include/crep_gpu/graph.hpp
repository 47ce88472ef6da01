#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <ranges>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "crep_gpu/export.hpp"
#include "crep_gpu/labels.hpp"

namespace crep_gpu {

namespace host {
struct GraphData;
struct LayerData;
}  // namespace host

struct GraphLayer;

/// One event of a log.
struct TimedEdge {
  NodeId source = 0;
  NodeId target = 0;
  double time = 0.0;
};

/// How to read a date such as 01/02/03.
enum class DateOrder {
  kAuto,        ///< `auto`: by the other dates of its column, if they settle it
  kDayFirst,    ///< `day-first`
  kMonthFirst,  ///< `month-first`
  kYearFirst,   ///< `year-first`
};

CREP_GPU_API DateOrder parse_date_order(std::string_view name);

/// Numbers side by side in memory: a vector, an array or a span, of integers or floating-point
/// numbers of 32 or 64 bits. It does not own them.
class Numbers {
 public:
  using Span = std::variant<std::span<const std::int32_t>, std::span<const std::uint32_t>,
                            std::span<const long>, std::span<const unsigned long>,
                            std::span<const long long>, std::span<const unsigned long long>,
                            std::span<const float>, std::span<const double>>;

  Numbers() = default;
  template <std::ranges::contiguous_range Range>
  Numbers(const Range& values)
      : span_(std::span<const std::ranges::range_value_t<Range>>(std::ranges::data(values),
                                                                 std::ranges::size(values))) {}

  const Span& span() const { return span_; }

 private:
  Span span_;
};

/// A directed, weighted network in compressed rows. Immutable, and cheap to copy.
///
/// Every way to make one adds up repeated edges, leaves out edges of weight zero, and drops and
/// counts self-loops. Empty `weights` mean 1 each. A negative or non-finite weight is an
/// InputError.
///
/// It may have layers, which keep several kinds of tie apart, and may be a log with slices of time.
/// It is then their sum, and whatever knows nothing of them sees only that. A signed network has
/// its ties in layers by their signs; see `sign_of`.
class CREP_GPU_API Graph {
 public:
  Graph();

  /// From positions below `nodes`, labelled 0, 1, and so on. Nodes may be isolated.
  static Graph from_edges(std::size_t nodes, std::span<const NodeId> sources,
                          std::span<const NodeId> targets, std::span<const double> weights = {});
  /// The same, from arrays of other types, such as `int`, `int64_t` and `float`.
  template <std::ranges::contiguous_range Sources, std::ranges::contiguous_range Targets,
            class Weights = std::span<const double>>
  static Graph from_edges(std::size_t nodes, const Sources& sources, const Targets& targets,
                          const Weights& weights = {}) {
    return from_numbers(nodes, sources, targets, weights);
  }
  /// From positions in `labels`. Nodes may be isolated. If the labels have sides, it is two-mode.
  static Graph from_edges(Labels labels, std::span<const NodeId> sources,
                          std::span<const NodeId> targets, std::span<const double> weights = {});
  /// From integer ids of any size or sign, which become the labels, in ascending order.
  static Graph from_ids(std::span<const std::int64_t> sources,
                        std::span<const std::int64_t> targets,
                        std::span<const double> weights = {});
  /// With a layer for each graph. Their nodes meet by label.
  static Graph from_layers(std::span<const std::string> names, std::span<const Graph> graphs);
  /// A log, cut as ReadOptions::slices says. `take_notes` tells how.
  static Graph from_events(Labels labels, std::span<const TimedEdge> events,
                           const std::string& slices = {}, std::span<const double> weights = {});
  /// A log with a slice for each graph. The names are numbers or dates, in rising order.
  static Graph from_slices(std::span<const std::string> names, std::span<const Graph> graphs,
                           std::span<const TimedEdge> events = {});

  std::size_t nodes() const;
  /// The number of distinct ordered pairs.
  std::size_t edges() const;
  double total_weight() const;
  std::size_t self_loops_dropped() const;
  /// The nodes that had them. They may repeat.
  std::span<const NodeId> looped_nodes() const;
  const Labels& labels() const;

  /// Whether this is one rank's part of a graph, as crep_gpu/shard.hpp makes it. The counts above
  /// are then of the whole, but for `looped_nodes`, and the edges cannot be read.
  bool is_shard() const;

  /// The edges of node i are those from `offsets()[i]` up to `offsets()[i + 1]`, sorted by target.
  std::span<const std::uint64_t> offsets() const;
  std::span<const NodeId> targets() const;
  std::span<const double> weights() const;
  /// A_ij, or 0 where there is no edge.
  double weight(NodeId source, NodeId target) const;

  /// The same edges, each of weight 1.
  Graph binary() const;

  /// Empty unless it has layers.
  std::span<const GraphLayer> layers() const;
  /// Empty unless it is a log. They are named after their value or their start, from the earliest.
  std::span<const GraphLayer> slices() const;
  /// Those that a log was cut from, if they are known. A date is in seconds since 1970.
  std::span<const TimedEdge> events() const;
  /// The edges of one layer, or without layers of one slice, on all the nodes. A layer of a log is
  /// a log.
  Graph layer(const std::string& name) const;
  /// The same graph without its layers or slices.
  Graph summed() const;

  /// Same labels in the same order, same edges, and same layers or slices.
  bool operator==(const Graph& other) const;

 private:
  static Graph from_numbers(std::size_t nodes, Numbers sources, Numbers targets, Numbers weights);

  friend struct host::GraphData;
  friend struct host::LayerData;
  std::shared_ptr<const host::GraphData> data_;
  std::shared_ptr<const host::LayerData> layers_;
};

/// A layer or a slice holds only the nodes that have an edge in it, so that its size follows its
/// edges.
struct GraphLayer {
  std::string name{};
  /// Their positions in the whole graph, in rising order.
  std::vector<NodeId> nodes{};
  /// On those nodes, which it labels 0, 1, and so on.
  Graph graph{};

  bool operator==(const GraphLayer&) const = default;
};

/// 1 for a layer named `friendly` or `NAME (friendly)`, -1 for one named `hostile` or
/// `NAME (hostile)`, and otherwise 0.
inline int sign_of(std::string_view layer) {
  if (layer == "friendly" || layer.ends_with(" (friendly)")) return 1;
  return layer == "hostile" || layer.ends_with(" (hostile)") ? -1 : 0;
}

/// A layer's name without its sign. It may be empty.
inline std::string kind_of(const std::string& layer) {
  return sign_of(layer) == 0 ? layer
                             : layer.substr(0, layer.ends_with(')') ? layer.rfind(" (") : 0);
}

/// Whether these layers, of a graph or a model, all have signs, and some are hostile.
template <class Layers>
bool are_signed(const Layers& layers) {
  bool any_is_hostile = false;
  for (const auto& layer : layers) {
    if (sign_of(layer.name) == 0) return false;
    any_is_hostile = any_is_hostile || sign_of(layer.name) < 0;
  }
  return any_is_hostile;
}

/// The same graph, with a side for each node. Throws InputError if an edge lies within one.
CREP_GPU_API Graph with_sides(const Graph& graph, std::vector<NodeSide> sides);

/// Ways to trim a graph. Those that are set run in this order.
struct Filters {
  /// The paper's: keep nodes with an in-edge and an out-edge (once, and a self-loop counts as
  /// both), then the largest weak component.
  bool paper = false;
  /// Drop nodes without an in-edge or an out-edge until none is left.
  bool core = false;
  /// Keep the largest weak component.
  bool giant = false;
};

CREP_GPU_API Graph filter(const Graph& graph, const Filters& filters);

/// Each measures a weight x against the median m, so that the weights' unit does not matter.
enum class WeightTransform {
  kNone,  ///< `none`
  kUnit,  ///< `unit`: x / m
  kSqrt,  ///< `sqrt`: the root of x / m
  kLog,   ///< `log`: log2(1 + x / m)
};

CREP_GPU_API WeightTransform parse_weight_transform(std::string_view name);
CREP_GPU_API Graph transform_weights(const Graph& graph, WeightTransform transform);

}  // namespace crep_gpu
