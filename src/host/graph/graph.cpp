#include "crep_gpu/graph.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "crep_gpu/error.hpp"
#include "host/graph/builder.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "host/graph/shard.hpp"
#include "host/graph/sides.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

constexpr const char* kOverflow =
    "the weights add up to more than a float64 holds; scale them down";

/// The numbers as T: themselves if they are, or else a copy in `store`. A position that does not
/// fit is an error.
template <class T>
std::span<const T> numbers_as(const Numbers& numbers, Buffer<T>& store) {
  if (const auto* same = std::get_if<std::span<const T>>(&numbers.span())) return *same;
  std::visit(
      [&](const auto given) {
        store = Buffer<T>(given.size());
        parallel_ranges(given.size(), 1 << 16, [&](std::size_t begin, std::size_t end) {
          for (std::size_t e = begin; e < end; ++e) {
            const auto value = double(given[e]);
            if (std::is_integral_v<T> &&
                !(value >= 0.0 && value <= INT32_MAX && value == T(value))) {
              throw InputError(fmt::format(
                  "edge {} has the end {}, which is no position; use from_ids for arbitrary ids", e,
                  given[e]));
            }
            store[e] = T(given[e]);
          }
        });
      },
      numbers.span());
  return store;
}

}  // namespace

void host::refuse_shard() {
  throw OptionError(
      "the graph is a shard, which only find_communities and fit can take; give this a whole "
      "graph");
}

Graph host::GraphData::finish() && {
  const std::vector<double> sums =
      parallel_sums(weights.size(), 2, [&](std::size_t begin, std::size_t end, double* sum) {
        const std::span part(weights.data() + begin, end - begin);
        sum[0] = std::accumulate(part.begin(), part.end(), 0.0);
        sum[1] = std::ranges::all_of(part, fits_a_byte) ? 0.0 : 1.0;
      });
  total_weight = sums[0];
  byte_weights = sums[1] == 0.0;
  return std::move(*this).seal();
}

Graph host::GraphData::seal() && {
  if (!std::isfinite(total_weight)) throw InputError(kOverflow);
  Graph graph;
  graph.data_ = std::make_shared<const GraphData>(std::move(*this));
  return graph;
}

Graph host::GraphData::on_device(std::shared_ptr<const kernels::Resident> graph,
                                 const Graph* copy) const {
  const double total = graph->summary().total_weight;
  if (!std::isfinite(total)) throw InputError(kOverflow);
  auto data = std::make_shared<GraphData>(
      GraphData{.labels = labels,
                .total_weight = copy != nullptr || shard ? total_weight : total,
                .self_loops = self_loops,
                .looped_nodes = looped_nodes,
                .resident = std::move(graph),
                .host_copy = std::make_shared<HostCopy>(),
                .shard = shard,
                .unit_weights = unit_weights});
  if (copy != nullptr) data->host_copy->data = on_host(*copy).data_;
  Graph result;
  result.data_ = std::move(data);
  return result;
}

const host::GraphData& host::GraphData::fetched(const GraphData& head) {
  std::call_once(head.host_copy->fetched, [&] {
    if (head.host_copy->data) return;
    enter(0, [&] {
      const kernels::GraphSummary& size = head.resident->summary();
      GraphData data{head.labels, Buffer<std::uint64_t>(size.nodes + 1), Buffer<NodeId>(size.edges),
                     Buffer<double>(size.edges)};
      data.self_loops = head.self_loops;
      data.looped_nodes = head.looped_nodes;
      head.resident->download(data.offsets.data(), data.targets.data(), data.weights.data());
      head.host_copy->data = std::move(data).finish().data_;
    });
  });
  return *head.host_copy->data;
}

Graph host::GraphData::on_host(const Graph& graph) {
  if (!graph.data_->resident) return graph;
  fetched(*graph.data_);
  Graph result;
  result.data_ = graph.data_->host_copy->data;
  return result;
}

Graph::Graph() : data_(std::make_shared<const host::GraphData>()) {}

Graph Graph::from_edges(std::size_t nodes, std::span<const NodeId> sources,
                        std::span<const NodeId> targets, std::span<const double> weights) {
  return from_edges(host::entered(0, [&] { return Labels::sequence(nodes); }), sources, targets,
                    weights);
}

Graph Graph::from_edges(Labels labels, std::span<const NodeId> sources,
                        std::span<const NodeId> targets, std::span<const double> weights) {
  const host::EdgeSpan edges{sources, targets, weights};
  host::check_edges(labels.size(), edges);
  return host::entered(0, [&] {
    Graph graph = host::build_graph(std::move(labels), edges);
    host::require_across(graph);
    return graph;
  });
}

Graph Graph::from_numbers(std::size_t nodes, Numbers sources, Numbers targets, Numbers weights) {
  return host::entered(0, [&] {
    Buffer<NodeId> from, to;
    Buffer<double> sizes;
    return from_edges(Labels::sequence(nodes), numbers_as(sources, from), numbers_as(targets, to),
                      numbers_as(weights, sizes));
  });
}

Graph Graph::from_ids(std::span<const std::int64_t> sources, std::span<const std::int64_t> targets,
                      std::span<const double> weights) {
  return host::entered(0, [&] {
    const auto [labels, edges] = host::edges_by_id(sources, targets, weights);
    return host::build_graph(labels, host::EdgeSpan{edges.sources, edges.targets, weights});
  });
}

std::size_t Graph::nodes() const { return data_->labels.size(); }
std::size_t Graph::edges() const {
  if (data_->shard) return data_->shard->edges;
  return data_->resident ? data_->resident->summary().edges : data_->targets.size();
}
bool Graph::is_shard() const { return data_->shard != nullptr; }
double Graph::total_weight() const { return data_->total_weight; }
std::size_t Graph::self_loops_dropped() const { return data_->self_loops; }
std::span<const NodeId> Graph::looped_nodes() const { return data_->looped_nodes; }
const Labels& Graph::labels() const { return data_->labels; }
std::span<const std::uint64_t> Graph::offsets() const { return host::GraphData::of(*this).offsets; }
std::span<const NodeId> Graph::targets() const { return host::GraphData::of(*this).targets; }
std::span<const double> Graph::weights() const { return host::GraphData::of(*this).weights; }

double Graph::weight(NodeId source, NodeId target) const {
  return source < nodes() ? host::GraphData::of(*this).weight(source, target) : 0.0;
}

bool host::has_unit_weights(const Graph& graph) {
  if (graph.is_shard()) return GraphData::head_of(graph).unit_weights;
  if (const auto& resident = GraphData::head_of(graph).resident) return resident->summary().binary;
  // No whole weight is below 1.
  return graph.edges() == 0 ||
         (GraphData::head_of(graph).byte_weights && graph.total_weight() == double(graph.edges()));
}

std::vector<NodeId> host::match_labels(const Labels& from, const Labels& to) {
  std::vector<NodeId> positions(from.size());
  if (from == to) {
    std::iota(positions.begin(), positions.end(), 0);
    return positions;
  }
  for (std::size_t i = 0; i < from.size(); ++i) {
    const auto side = from.is_two_mode() ? std::optional(from.sides()[i]) : std::nullopt;
    const auto found = to.find(from[i], side);
    positions[i] =
        found && !(side && to.is_two_mode() && to.sides()[*found] != side) ? *found : kAbsent;
  }
  return positions;
}

Graph Graph::binary() const {
  if (layers_) return host::with_each_layer(*this, &Graph::binary);
  if (host::has_unit_weights(*this)) return *this;
  return host::entered(0, [&] {
    host::GraphData data{.labels = labels(),
                         .total_weight = double(edges()),
                         .self_loops = data_->self_loops,
                         .byte_weights = true,
                         .looped_nodes = data_->looped_nodes,
                         .shard = data_->shard,
                         .unit_weights = true};
    if (data_->resident) return data.on_device(data_->resident->binary());
    data.offsets = Buffer<std::uint64_t>(data_->offsets.size());
    data.targets = Buffer<NodeId>(data_->targets.size());
    if (!is_shard()) data.weights = Buffer<double>(edges());
    std::ranges::copy(data_->offsets, data.offsets.begin());
    parallel_ranges(data.targets.size(), 1 << 16, [&](std::size_t begin, std::size_t end) {
      std::copy_n(&data_->targets[begin], end - begin, &data.targets[begin]);
      if (!is_shard()) std::fill_n(&data.weights[begin], end - begin, 1.0);
    });
    return std::move(data).seal();
  });
}

bool Graph::operator==(const Graph& other) const {
  return labels() == other.labels() && std::ranges::equal(offsets(), other.offsets()) &&
         std::ranges::equal(targets(), other.targets()) &&
         std::ranges::equal(weights(), other.weights()) &&
         std::ranges::equal(layers(), other.layers()) &&
         std::ranges::equal(slices(), other.slices());
}

}  // namespace crep_gpu
