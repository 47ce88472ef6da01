#include "kernels/cuda/device.cuh"
#include "kernels/cuda/graph.hpp"
#include "kernels/portable/tally.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

using namespace portable;

struct CsrArrays {
  Csr view() const {
    return {{offsets.size() - 1, targets.size(), offsets.data(), targets.data()}, weights.data()};
  }

  DeviceArray<Count> offsets;
  DeviceArray<std::uint32_t> targets;
  DeviceArray<double> weights;
};

GraphSummary summarise(const Gpu& gpu, const Csr graph) {
  const auto totals = sums<2>(gpu, graph.entries, [=] CREP_PORTABLE(std::size_t e, double* sum) {
    sum[0] += graph.weights[e];
    sum[1] += graph.weights[e] != 1.0 ? 1.0 : 0.0;
  });
  return {graph.nodes, graph.entries, totals[0], totals[1] == 0.0};
}

bool has_equal_opposites(const Gpu& gpu, const Csr graph) {
  return sums<1>(gpu, graph.entries, [=] CREP_PORTABLE(std::size_t e, double* sum) {
           const auto [i, j] = graph.pair_at(e);
           *sum += graph.weights[e] != graph.weight(j, i) ? 1.0 : 0.0;
         })[0] == 0.0;
}

/// The edges outside the fold, with their weights or with 1.
CsrArrays filtered(const Gpu& gpu, const Csr graph, const Fold fold, bool binary) {
  const auto starts = places(gpu, graph.entries, 1, [=] CREP_PORTABLE(std::size_t e) {
    const auto [i, j] = graph.pair_at(e);
    return fold.holds(i, j) ? 0 : 1;
  });
  const std::size_t count = total_of(gpu, starts);
  CsrArrays result{{gpu.context, graph.nodes + 1}, {gpu.context, count}, {gpu.context, count}};
  const Count* const place = starts.data();
  Count* const offsets = result.offsets.data();
  std::uint32_t* const targets = result.targets.data();
  double* const weights = result.weights.data();
  gpu.each(std::max(graph.entries, graph.nodes + 1), [=] CREP_PORTABLE(std::size_t n) {
    if (n <= graph.nodes) offsets[n] = place[graph.offsets[n]];
    if (n >= graph.entries || place[n] == place[n + 1]) return;
    targets[place[n]] = graph.far[n];
    weights[place[n]] = binary ? 1.0 : graph.weights[n];
  });
  return result;
}

DeviceArray<std::uint32_t> sources_of(const Gpu& gpu, const Csr graph) {
  DeviceArray<std::uint32_t> result(gpu.context, graph.entries);
  std::uint32_t* const sources = result.data();
  gpu.each(graph.entries,
           [=] CREP_PORTABLE(std::size_t e) { sources[e] = graph.pair_at(e).source; });
  return result;
}

/// From the first `count` of sorted keys. Without weights, each weighs 1.
CsrArrays merged(const Gpu& gpu, std::size_t nodes, const Count* keys, const Count* weights,
                 std::size_t count) {
  const PairKeys code(nodes);
  const auto runs = select<Count>(
      gpu, count + 1,
      [=] CREP_PORTABLE(std::size_t e) { return e == 0 || e == count || keys[e] != keys[e - 1]; },
      [] CREP_PORTABLE(std::size_t e) { return Count{e}; });
  const std::size_t edges = runs.size() - 1;
  CsrArrays result{{gpu.context, nodes + 1}, {gpu.context, edges}, {gpu.context, edges}};
  const Count* const first = runs.data();
  Count* const offsets = result.offsets.data();
  std::uint32_t* const targets = result.targets.data();
  double* const totals = result.weights.data();
  gpu.each(std::max(edges, nodes + 1), [=] CREP_PORTABLE(std::size_t n) {
    if (n <= nodes)
      offsets[n] = bisect(edges, [&](std::size_t e) { return keys[first[e]] < code.key(n, 0); });
    if (n >= edges) return;
    targets[n] = code.pair(keys[first[n]]).target;
    double total = weights == nullptr ? double(first[n + 1] - first[n]) : 0.0;
    for (Count e = first[n]; weights != nullptr && e < first[n + 1]; ++e)
      total += std::bit_cast<double>(weights[e]);
    totals[n] = total;
  });
  return result;
}

class CudaGraph final : public Resident, public std::enable_shared_from_this<CudaGraph> {
 public:
  /// If it is known to be `binary`, it is not looked through.
  CudaGraph(const Context& context, CsrArrays arrays, bool binary = false)
      : context_(context.shared_from_this()),
        arrays_(std::move(arrays)),
        summary_(binary ? GraphSummary{view().nodes, view().entries, double(view().entries), true}
                        : summarise({context}, view())) {}

  Csr view() const { return arrays_.view(); }
  const GraphSummary& summary() const override { return summary_; }
  bool is_symmetric() const override { return has_equal_opposites({*context_}, view()); }
  int device() const override { return context_->device(); }
  std::unique_ptr<Backend> open() const override { return backend_on(context_); }

  void download(std::uint64_t* offsets, std::uint32_t* targets, double* weights) const override {
    arrays_.offsets.download({offsets, summary_.nodes + 1});
    arrays_.targets.download({targets, summary_.edges});
    arrays_.weights.download({weights, summary_.edges});
  }

  DeviceEdges edges() const override {
    const Gpu gpu{*context_};
    const auto sources = share(*context_, sources_of(gpu, view()));
    const auto targets = share(*context_, gpu.copy(arrays_.targets.data(), arrays_.targets.size()));
    const auto weights = share(*context_, gpu.copy(arrays_.weights.data(), arrays_.weights.size()));
    return {sources, targets, weights};
  }

  std::shared_ptr<const Resident> binary() const override {
    constexpr Fold kNothing{0, 1, -1};
    return std::make_shared<CudaGraph>(*context_, filtered({*context_}, view(), kNothing, true),
                                       true);
  }

  std::shared_ptr<const Resident> without(const Fold& fold) const override {
    return std::make_shared<CudaGraph>(*context_, filtered({*context_}, view(), fold, false));
  }

 private:
  std::shared_ptr<const Context> context_;
  CsrArrays arrays_;
  GraphSummary summary_;
};

/// Positions up to 2^53 are exact.
CREP_HOST_DEVICE double element(const TypedArray& array, std::size_t n) {
  if (array.data == nullptr) return 1.0;
  if (array.type == Element::kInt32) return static_cast<const std::int32_t*>(array.data)[n];
  if (array.type == Element::kUint32) return static_cast<const std::uint32_t*>(array.data)[n];
  if (array.type == Element::kInt64) return double(static_cast<const std::int64_t*>(array.data)[n]);
  if (array.type == Element::kFloat32) return static_cast<const float*>(array.data)[n];
  return static_cast<const double*>(array.data)[n];
}

/// How far the first bad edge is from the end, or 0; and one more than the highest position.
std::vector<Count> survey(const Gpu& gpu, const LooseEdges edges) {
  const double limit = edges.nodes > 0 ? double(edges.nodes) : double(INT32_MAX);
  const auto result = gpu.zeros<Count>(2);
  auto* const most = reinterpret_cast<unsigned long long*>(result.data());
  const std::size_t threads = std::min(edges.count, Gpu::workers());
  gpu.each(threads, [=] __device__(std::size_t first) {
    double highest = 0.0;
    for (std::size_t e = first; e < edges.count; e += threads) {
      const double i = element(edges.sources, e);
      const double j = element(edges.targets, e);
      const double weight = element(edges.weights, e);
      if (!(fmin(i, j) >= 0.0 && fmax(i, j) < limit && weight >= 0.0 && weight < INFINITY)) {
        atomicMax(most, edges.count - e);
        return;
      }
      highest = fmax(highest, fmax(i, j));
    }
    atomicMax(most + 1, Count(highest) + 1);
  });
  return result.download();
}

void require_on_device(const Context& context, const void* pointer) {
  cudaPointerAttributes where{};
  context.call("looking at an array",
               [&](cudaStream_t) { return cudaPointerGetAttributes(&where, pointer); });
  if (where.type == cudaMemoryTypeManaged ||
      (where.type == cudaMemoryTypeDevice && where.device == context.device()))
    return;
  throw DeviceFault("the edges are not in the memory of " + context.name() +
                    "; name their device, or use Graph::from_edges");
}

}  // namespace

PlacedGraph Gpu::place(const CsrView& graph) const {
  const auto resident = graph.resident ? graph.resident : upload_graph(context, graph);
  Csr view = static_cast<const CudaGraph&>(*resident).view();
  view.own = Owned::of(graph.shard);
  return {view, resident};
}

std::shared_ptr<const Resident> upload_graph(const Context& context, const CsrView& graph) {
  const Phase phase("crep: upload the graph");
  CsrArrays arrays{{context, graph.offsets}, {context, graph.targets}, {context, graph.edges()}};
  if (graph.weights.empty()) {
    fill(Gpu{context}, arrays.weights.data(), graph.edges(), 1.0);
  } else {
    arrays.weights.upload(graph.weights);
  }
  return std::make_shared<CudaGraph>(context, std::move(arrays), graph.weights.empty());
}

BuiltGraph build_graph(const Context& context, const LooseEdges& given) {
  const Phase phase("crep: build the graph");
  const Gpu gpu{context};
  const LooseEdges edges = given;
  for (const void* const array : {edges.sources.data, edges.targets.data, edges.weights.data}) {
    if (array != nullptr && edges.count > 0) require_on_device(context, array);
  }
  const std::vector<Count> found = survey(gpu, edges);
  if (found[0] > 0) return {nullptr, edges.count - found[0]};
  const std::size_t nodes = std::max<std::size_t>(edges.nodes, found[1]);
  const PairKeys code(nodes);
  // What is dropped gets a key past every other.
  const Count dropped = code.key(nodes, 0);
  DeviceArray<Count> keys(context, edges.count);
  DeviceArray<Count> weights(context, edges.weights.data != nullptr ? edges.count : 0);
  Count* const key = keys.data();
  Count* const bits = weights.data();
  gpu.each(edges.count, [=] CREP_PORTABLE(std::size_t e) {
    const auto i = Count(element(edges.sources, e));
    const auto j = Count(element(edges.targets, e));
    const double weight = element(edges.weights, e);
    key[e] = weight == 0.0 ? dropped + nodes : i == j ? dropped + i : code.key(i, j);
    if (bits != nullptr) bits[e] = std::bit_cast<Count>(weight);
  });
  bits != nullptr ? gpu.sort(keys, weights, code.bits()) : gpu.sort(keys, code.bits());
  const Count* const sorted = keys.data();
  const std::size_t count = edges.count;
  const auto loops = select<std::uint32_t>(
      gpu, count, [=] CREP_PORTABLE(std::size_t e) { return sorted[e] - dropped < nodes; },
      [=] CREP_PORTABLE(std::size_t e) { return std::uint32_t(sorted[e] - dropped); });
  const auto kept = std::size_t(sums<1>(gpu, 1, [=] CREP_PORTABLE(std::size_t, double* sum) {
    *sum = double(bisect(count, [&](std::size_t e) { return sorted[e] < dropped; }));
  })[0]);
  return {std::make_shared<CudaGraph>(context, merged(gpu, nodes, sorted, weights.data(), kept)), 0,
          loops.download()};
}

std::shared_ptr<const Resident> count_edges(const Context& context, std::size_t nodes,
                                            DeviceArray<std::uint64_t> keys) {
  const Gpu gpu{context};
  gpu.sort(keys, PairKeys(nodes).bits());
  return std::make_shared<CudaGraph>(context,
                                     merged(gpu, nodes, keys.data(), nullptr, keys.size()));
}

std::vector<Pair> list_pairs(const Context& context, const CsrView& graph, const Fold& fold,
                             std::size_t step) {
  return portable::list_pairs(Gpu{context}, graph, fold, step);
}

WeightSummary summarise_weights(const Context& context, const CsrView& graph) {
  return portable::summarise_weights(Gpu{context}, graph);
}

}  // namespace crep_gpu::kernels::cuda
