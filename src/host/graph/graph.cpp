#include "crep_gpu/graph.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "crep_gpu/error.hpp"
#include "host/graph/builder.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

constexpr const char* kOverflow =
    "the weights add up to more than a float64 holds; scale them down";

void check_edge_arrays(std::size_t sources, std::size_t targets, std::span<const double> weights) {
  if (sources != targets || (!weights.empty() && weights.size() != sources)) {
    throw InputError(fmt::format(
        "there are {} sources, {} targets and {} weights; give one of each for every edge", sources,
        targets, weights.size()));
  }
  for (std::size_t e = 0; e < weights.size(); ++e) {
    if (std::isfinite(weights[e]) && weights[e] >= 0.0) continue;
    throw InputError(fmt::format("edge {} has weight {}; weights must be finite and not negative",
                                 e, weights[e]));
  }
}

}  // namespace

Graph host::GraphData::finish() && {
  const auto fits_a_byte = [](double weight) { return weight <= 255.0 && weight == int(weight); };
  const std::vector<double> sums =
      parallel_sums(weights.size(), 2, [&](std::size_t begin, std::size_t end, double* sum) {
        const std::span part(weights.data() + begin, end - begin);
        sum[0] = std::accumulate(part.begin(), part.end(), 0.0);
        sum[1] = std::ranges::all_of(part, fits_a_byte) ? 0.0 : 1.0;
      });
  total_weight = sums[0];
  byte_weights = sums[1] == 0.0;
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
                .total_weight = copy != nullptr ? copy->total_weight() : total,
                .self_loops = self_loops,
                .looped_nodes = looped_nodes,
                .resident = std::move(graph),
                .host_copy = std::make_shared<HostCopy>()});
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
  check_edge_arrays(sources.size(), targets.size(), weights);
  const std::size_t nodes = labels.size();
  for (std::size_t e = 0; e < sources.size(); ++e) {
    if (sources[e] < nodes && targets[e] < nodes) continue;
    throw InputError(fmt::format(
        "edge {} joins positions {} and {}, but there are {} nodes; use from_ids for arbitrary ids",
        e, sources[e], targets[e], nodes));
  }
  return host::entered(0, [&] {
    return host::build_graph(std::move(labels), host::EdgeSpan{sources, targets, weights});
  });
}

Graph Graph::from_ids(std::span<const std::int64_t> sources, std::span<const std::int64_t> targets,
                      std::span<const double> weights) {
  check_edge_arrays(sources.size(), targets.size(), weights);
  return host::entered(0, [&] {
    std::vector<std::int64_t> ids(sources.begin(), sources.end());
    ids.insert(ids.end(), targets.begin(), targets.end());
    parallel_sort(ids);
    const Labels labels(
        std::vector<std::int64_t>(ids.begin(), std::unique(ids.begin(), ids.end())));
    ids = std::vector<std::int64_t>();

    const auto positions = [known = labels.integers()](std::span<const std::int64_t> ends) {
      std::vector<NodeId> result(ends.size());
      parallel_ranges(ends.size(), 1 << 14, [&](std::size_t begin, std::size_t end) {
        for (std::size_t e = begin; e < end; ++e) {
          result[e] = NodeId(std::ranges::lower_bound(known, ends[e]) - known.begin());
        }
      });
      return result;
    };
    return host::build_graph(labels,
                             host::EdgeSpan{positions(sources), positions(targets), weights});
  });
}

std::size_t Graph::nodes() const { return data_->labels.size(); }
std::size_t Graph::edges() const {
  return data_->resident ? data_->resident->summary().edges : data_->targets.size();
}
double Graph::total_weight() const { return data_->total_weight; }
std::size_t Graph::self_loops_dropped() const { return data_->self_loops; }
std::span<const NodeId> Graph::looped_nodes() const { return data_->looped_nodes; }
const Labels& Graph::labels() const { return data_->labels; }
std::span<const std::uint64_t> Graph::offsets() const { return host::GraphData::of(*this).offsets; }
std::span<const NodeId> Graph::targets() const { return host::GraphData::of(*this).targets; }
std::span<const double> Graph::weights() const { return host::GraphData::of(*this).weights; }

double Graph::weight(NodeId source, NodeId target) const {
  if (source >= nodes()) return 0.0;
  const host::GraphData& data = host::GraphData::of(*this);
  const NodeId* const first = data.targets.data();
  const NodeId* const end = first + data.offsets[source + 1];
  const NodeId* const found = std::lower_bound(first + data.offsets[source], end, target);
  return found != end && *found == target ? data.weights[found - first] : 0.0;
}

bool host::has_unit_weights(const Graph& graph) {
  if (const auto& resident = GraphData::head_of(graph).resident) return resident->summary().binary;
  return std::ranges::all_of(graph.weights(), [](double weight) { return weight == 1.0; });
}

std::vector<NodeId> host::match_labels(const Labels& from, const Labels& to) {
  std::vector<NodeId> positions(from.size());
  if (from == to) {
    std::iota(positions.begin(), positions.end(), 0);
    return positions;
  }
  for (std::size_t i = 0; i < from.size(); ++i) positions[i] = to.find(from[i]).value_or(kAbsent);
  return positions;
}

Graph Graph::binary() const {
  if (layers_) return host::with_each_layer(*this, &Graph::binary);
  if (host::has_unit_weights(*this)) return *this;
  if (data_->resident)
    return host::entered(0, [&] { return data_->on_device(data_->resident->binary()); });
  return host::entered(0, [&] {
    host::GraphData data = host::assemble_rows(labels(), [&](std::size_t i, const auto& emit) {
      host::for_edges(*this, i, i + 1, [&](NodeId, NodeId target, double) { emit(target, 1.0); });
    });
    data.self_loops = data_->self_loops;
    data.looped_nodes = data_->looped_nodes;
    return std::move(data).finish();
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
