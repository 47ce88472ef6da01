#include "host/graph/shard.hpp"

#include <cmath>

namespace crep_gpu::host {
namespace {

using kernels::append_values;
using kernels::Communicator;
using kernels::Tag;

class Alone final : public Communicator {
 public:
  std::size_t rank() const override { return 0; }
  std::size_t size() const override { return 1; }
  int local_rank() const override { return 0; }
  bool is_working() const override { return true; }
  std::vector<std::string> exchange(std::vector<std::string> parts, Tag /*tag*/) override {
    return parts;
  }
};

/// No label holds a NUL, so that ends each.
void append_label(std::string& bytes, const std::string& label) { bytes.append(label) += '\0'; }
void append_label(std::string& bytes, std::int64_t label) {
  bytes.append(reinterpret_cast<const char*>(&label), sizeof label);
}

void append_labels(std::vector<std::int64_t>& labels, std::string_view bytes) {
  append_values(labels, bytes);
}
void append_labels(std::vector<std::string>& labels, std::string_view bytes) {
  for (; !bytes.empty(); bytes.remove_prefix(labels.back().size() + 1))
    labels.emplace_back(bytes.substr(0, bytes.find('\0')));
}

/// Most ranks know most labels. So each label first goes to the rank of its hash, which tells it to
/// all once.
template <class Label, class Own>
std::vector<Label> distinct_labels(Communicator& communicator, std::size_t count, const Own& own) {
  std::vector<std::string> parts(communicator.size());
  for (std::size_t i = 0; i < count; ++i) {
    const Label label = own(i);
    append_label(
        parts[(std::hash<Label>()(label) * 0x9e3779b97f4a7c15U >> 32) % communicator.size()],
        label);
  }
  std::vector<Label> labels;
  for (const std::string& part : communicator.exchange(std::move(parts), Tag::kNodes))
    append_labels(labels, part);
  std::ranges::sort(labels);
  labels.erase(std::unique(labels.begin(), labels.end()), labels.end());
  std::string bytes;
  for (const Label& label : std::exchange(labels, {})) append_label(bytes, label);
  for (const std::string& part : communicator.gather_parts(std::move(bytes), Tag::kNodes))
    append_labels(labels, part);
  return labels;
}

/// It empties them.
std::string packed_edges(EdgeChunk& edges) {
  std::string part;
  part.reserve(8 * (edges.sources.size() + edges.weights.size()) + 1);
  const auto take = [&](auto& values) {
    part.append(reinterpret_cast<const char*>(values.data()), std::span(values).size_bytes());
    values.clear();
  };
  take(edges.sources), take(edges.targets), take(edges.weights);
  return part;
}

EdgeChunk unpacked_edges(std::string_view bytes, bool weighted) {
  const std::size_t ends = bytes.size() / (weighted ? 4 : 2);
  EdgeChunk edges;
  append_values(edges.sources, bytes.substr(0, ends));
  append_values(edges.targets, bytes.substr(ends, ends));
  append_values(edges.weights, bytes.substr(2 * ends));
  return edges;
}

void balance_by_ends(ShardData& shard, std::span<const EdgeChunk> chunks) {
  std::vector<std::uint64_t> ends(shard.nodes);
  for (const EdgeChunk& chunk : chunks) {
    for (const NodeId i : chunk.sources) ++ends[i];
    for (const NodeId j : chunk.targets) ++ends[j];
  }
  ends = shard.communicator->add(ends, Tag::kNodes);
  shard.balance(shard.nodes, [&](std::size_t i) { return ends[i]; });
}

/// Returns the edges that have an end among this rank's nodes. A chunk is freed once it is sent.
std::vector<EdgeChunk> deal_edges(const ShardData& shard, std::vector<EdgeChunk> chunks) {
  constexpr std::size_t kEdgesInRound = std::size_t{1} << 18;
  constexpr std::size_t kRun = kernels::Shard::kRun;
  Communicator& communicator = *shard.communicator;
  std::vector<std::uint32_t> owners;
  for (std::uint32_t r = 0; r < communicator.size(); ++r)
    owners.resize(divide_up(shard.starts[r + 1], kRun), r);
  const bool weighted = !communicator.all(
      std::ranges::all_of(chunks, [](const EdgeChunk& c) { return c.weights.empty(); }));
  std::vector<EdgeChunk> held, dealt(communicator.size());
  for (std::size_t c = 0, e = 0; !communicator.all(c == chunks.size());) {
    for (std::size_t taken = 0; c < chunks.size() && taken < kEdgesInRound;) {
      const EdgeChunk& chunk = chunks[c];
      for (; e < chunk.sources.size() && taken < kEdgesInRound; ++e, ++taken) {
        const NodeId i = chunk.sources[e], j = chunk.targets[e];
        const auto give = [&](EdgeChunk& to) {
          weighted ? to.add(i, j, chunk.weights.empty() ? 1.0 : chunk.weights[e]) : to.add(i, j);
        };
        give(dealt[owners[i / kRun]]);
        if (owners[j / kRun] != owners[i / kRun]) give(dealt[owners[j / kRun]]);
      }
      if (e < chunk.sources.size()) break;
      chunks[c++] = {};
      e = 0;
    }
    std::vector<std::string> parts(communicator.size());
    std::ranges::transform(dealt, parts.begin(), packed_edges);
    for (const std::string& part : communicator.exchange(std::move(parts), Tag::kEdges))
      held.push_back(unpacked_edges(part, weighted));
  }
  return held;
}

Degrees held_degrees(const GraphData& data) {
  std::vector<std::uint32_t> out(data.labels.size()), in(out.size());
  for (std::size_t i = 0; i < out.size(); ++i)
    out[i] = std::uint32_t(data.offsets[i + 1] - data.offsets[i]);
  for (const NodeId j : data.targets) ++in[j];
  return {std::move(out), std::move(in)};
}

void count_degrees(ShardData& shard, const GraphData& data) {
  shard.degrees = held_degrees(data);
  for (auto& side : shard.degrees)
    side = shard.communicator->gather(
        std::vector(side.begin() + shard.first(), side.begin() + shard.last()), Tag::kNodes);
  shard.edges = std::accumulate(shard.degrees[0].begin(), shard.degrees[0].end(), std::size_t{0});
}

/// The ranks take turns to add the weights, in the order of `GraphData::finish`, so that the sum
/// has the bits of one process's.
double total_of_weights(const ShardData& shard, std::span<const double> own, std::size_t first) {
  const std::size_t grain = grain_of_sums(shard.edges, 2);
  // Of the finished pieces, and of the last one.
  std::vector<double> sums(2);
  for (std::size_t r = 0; r < shard.communicator->size(); ++r) {
    for (std::size_t e = 0, end = 0; r == shard.communicator->rank() && e < own.size(); e = end) {
      if ((first + e) % grain == 0) sums[0] += std::exchange(sums[1], 0.0);
      end = std::min(own.size(), e + grain - (first + e) % grain);
      sums[1] = std::accumulate(own.data() + e, own.data() + end, sums[1]);
    }
    sums =
        shard.communicator->gather(r == shard.communicator->rank() ? sums : std::vector<double>());
  }
  return sums[0] + sums[1];
}

std::size_t edges_before(const ShardData& shard) {
  return std::accumulate(shard.degrees[0].begin(), shard.degrees[0].begin() + shard.first(),
                         std::size_t{0});
}

/// Gives the rows what they must know of the whole graph.
Graph finish_shard(std::shared_ptr<ShardData> shard, GraphData data) {
  Communicator& communicator = *shard->communicator;
  count_degrees(*shard, data);
  const std::span own(data.weights.data() + data.offsets[shard->first()],
                      data.weights.data() + data.offsets[shard->last()]);
  data.total_weight = total_of_weights(*shard, own, edges_before(*shard));
  data.byte_weights = communicator.all(std::ranges::all_of(own, fits_a_byte));
  data.unit_weights = communicator.all(std::ranges::all_of(own, [](double w) { return w == 1.0; }));
  if (data.unit_weights) data.weights = {};
  data.self_loops = communicator.sum(data.self_loops);
  data.shard = std::move(shard);
  return std::move(data).seal();
}

}  // namespace

Communicator& alone() {
  static Alone communicator;
  return communicator;
}

Degrees degrees_of(const Graph& graph) {
  return graph.is_shard() ? shard_of(graph)->degrees : held_degrees(GraphData::of(graph));
}

std::size_t edges_here(const Graph& graph) {
  const ShardData* const shard = shard_of(graph);
  if (shard == nullptr) return graph.edges();
  std::size_t ends = 0;
  for (const auto& side : shard->degrees)
    ends = std::accumulate(side.begin() + shard->first(), side.begin() + shard->last(), ends);
  return ends / 2;
}

OwnEdges::OwnEdges(const Graph& graph) {
  const GraphData& data = GraphData::held(graph);
  const ShardData* const shard = shard_of(graph);
  const std::size_t begin = shard != nullptr ? data.offsets[shard->first()] : 0;
  const std::size_t end = data.offsets[shard != nullptr ? shard->last() : graph.nodes()];
  targets = {data.targets.data() + begin, end - begin};
  if (shard == nullptr || !has_unit_weights(graph))
    weights = {data.weights.data() + begin, end - begin};
  if (shard != nullptr) first = edges_before(*shard);
}

Labels pool_labels(Communicator& communicator, const Labels& own, std::span<EdgeChunk> chunks) {
  Labels all;
  if (communicator.all(own.all_integers())) {
    auto ids = distinct_labels<std::int64_t>(
        communicator, own.size(), [ids = own.integers()](std::size_t i) { return ids[i]; });
    parallel_sort(ids);
    all = Labels(std::move(ids));
  } else {
    all = Labels::sorted(distinct_labels<std::string>(communicator, own.size(),
                                                      [&](std::size_t i) { return own[i]; }));
  }
  if (all == own) return all;
  const std::vector<NodeId> positions = match_labels(own, all);
  parallel_for(chunks.size(), [&](std::size_t c) {
    for (auto* ends : {&chunks[c].sources, &chunks[c].targets}) {
      for (NodeId& node : *ends) node = positions[node];
    }
  });
  return all;
}

Graph build_shard(std::shared_ptr<Communicator> communicator, Labels labels,
                  std::vector<EdgeChunk> chunks, bool undirected) {
  auto shard = std::make_shared<ShardData>();
  shard->communicator = std::move(communicator);
  shard->nodes = labels.size();
  balance_by_ends(*shard, chunks);
  chunks = deal_edges(*shard, std::move(chunks));
  return finish_shard(shard, build_rows(std::move(labels), std::move(chunks), undirected));
}

Graph cut_shard(std::shared_ptr<Communicator> communicator, const Graph& whole) {
  auto shard = std::make_shared<ShardData>();
  shard->communicator = std::move(communicator);
  shard->nodes = whole.nodes();
  const Degrees ends = degrees_of(whole);
  shard->balance(whole.nodes(),
                 [&](std::size_t i) { return std::size_t{ends[0][i]} + ends[1][i]; });
  const auto own = kernels::Owned::of(shard.get());
  return finish_shard(shard, assemble_rows(whole.labels(), [&](std::size_t row, const auto& emit) {
                        for_edges(whole, row, row + 1, [&](NodeId i, NodeId j, double weight) {
                          if (own.has(i) || own.has(j)) emit(j, weight);
                        });
                      }));
}

Graph gathered(const Graph& graph) {
  const ShardData* const shard = shard_of(graph);
  if (shard == nullptr) return graph;
  const OwnEdges own(graph);
  EdgeChunk all;
  for (NodeId i = 0; i < graph.nodes(); ++i)
    all.sources.resize(all.sources.size() + shard->degrees[0][i], i);
  all.targets =
      shard->communicator->gather(std::vector(own.targets.begin(), own.targets.end()), Tag::kLinks);
  all.weights =
      shard->communicator->gather(std::vector(own.weights.begin(), own.weights.end()), Tag::kLinks);
  return build_graph(graph.labels(), EdgeSpan{all.sources, all.targets, all.weights});
}

}  // namespace crep_gpu::host
