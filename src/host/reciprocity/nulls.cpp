#include "host/reciprocity/nulls.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/parallel.hpp"
#include "base/spread.hpp"
#include "base/stopwatch.hpp"
#include "host/graph/graph_data.hpp"
#include "host/reciprocity/edge_set.hpp"
#include "host/runtime/entry.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {
namespace {

/// A sweep tries as many swaps as there are edges. A mutual pair outlives s swaps for each edge
/// with a chance of about exp(-4 s). So many are made before the first draw, and between two.
constexpr double kSwapsToForget = 5.0;
constexpr double kSwapsBetweenDraws = 0.7;
/// A graph in which few swaps are possible gets no more sweeps than these.
constexpr int kMostSweepsToForget = 60;
constexpr int kMostSweepsBetween = 8;
/// Each chain has so many draws or more, as it must first forget the graph.
constexpr int kDrawsOfAChain = 10;
constexpr int kMostChains = 16;

/// One Markov chain of graphs.
class SwapChain {
 public:
  SwapChain(const Graph& graph, std::span<const NodeId> groups, std::uint64_t seed)
      : groups_(groups), set_(graph.edges()), seed_(seed) {
    arcs_.reserve(graph.edges());
    for_edges(graph, 0, graph.nodes(), [&](NodeId i, NodeId j, double) {
      arcs_.push_back({i, j});
    });
    for (const Arc arc : arcs_) set_.insert(arc);
    starts_.resize(groups.empty() ? 2 : std::ranges::max(groups) + 2);
    starts_.back() = arcs_.size();
  }

  /// It goes by the sources' groups and the targets' in turn.
  void sweep() {
    if (starts_.size() > 2) sort_by(sweeps_ % 2 == 0 ? &Arc::source : &Arc::target);
    ++sweeps_;
    for (std::size_t k = 0; k + 1 < starts_.size(); ++k)
      swap_among(std::span(arcs_).subspan(starts_[k], starts_[k + 1] - starts_[k]));
  }

  /// The edges that are returned. It adds each to its two ends in `by_node`, unless that is empty.
  std::size_t count_returned(std::span<std::size_t> by_node) const {
    constexpr std::size_t kAhead = 32;
    std::size_t count = 0;
    for (std::size_t e = 0; e < arcs_.size(); ++e) {
      const Arc later = arcs_[std::min(e + kAhead, arcs_.size() - 1)];
      if (later.source < later.target) set_.prefetch({later.target, later.source});
      const auto [i, j] = arcs_[e];
      if (i > j || !set_.contains({j, i})) continue;
      count += 2;
      if (!by_node.empty()) ++by_node[i], ++by_node[j];
    }
    return count;
  }

  std::size_t tried = 0, made = 0;

 private:
  void sort_by(NodeId Arc::*end) {
    std::ranges::fill(starts_, 0);
    for (const Arc& arc : arcs_) ++starts_[groups_[arc.*end] + 1];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    std::vector<std::size_t> next = starts_;
    spare_.resize(arcs_.size());
    for (const Arc& arc : arcs_) spare_[next[groups_[arc.*end]]++] = arc;
    arcs_.swap(spare_);
  }

  /// A batch is drawn, and its memory fetched, before any of its swaps is tried.
  void swap_among(std::span<Arc> arcs) {
    constexpr std::size_t kBatch = 32;
    std::array<std::pair<Arc*, Arc*>, kBatch> batch{};
    for (std::size_t done = 0; done < arcs.size(); done += kBatch) {
      const auto some = std::span(batch).first(std::min(kBatch, arcs.size() - done));
      for (auto& [one, other] : some) {
        const std::uint64_t bits = kernels::hash_pair(seed_ + (tried >> 32), NodeId(tried), 0);
        ++tried;
        one = &arcs[(bits >> 32) * arcs.size() >> 32];
        other = &arcs[(bits & UINT32_MAX) * arcs.size() >> 32];
        __builtin_prefetch(one), __builtin_prefetch(other);
      }
      for (const auto& [one, other] : some) {
        for (const Arc arc :
             {*one, *other, {one->source, other->target}, {other->source, one->target}})
          set_.prefetch(arc);
      }
      for (const auto& [one, other] : some) swap_targets(*one, *other);
    }
  }

  void swap_targets(Arc& one, Arc& other) {
    const Arc first{one.source, other.target};
    const Arc second{other.source, one.target};
    if (first.source == first.target || second.source == second.target || set_.contains(first) ||
        set_.contains(second))
      return;
    set_.erase(one), set_.erase(other);
    set_.insert(one = first), set_.insert(other = second);
    ++made;
  }

  std::span<const NodeId> groups_;
  std::vector<Arc> arcs_, spare_;
  /// Where each group's edges begin.
  std::vector<std::size_t> starts_;
  EdgeSet set_;
  std::uint64_t seed_;
  std::size_t sweeps_ = 0;
};

struct ChainResult {
  std::vector<double> draws;
  std::vector<std::size_t> mutual;
  std::size_t tried = 0, made = 0;
};

ChainResult run_chain(SwapChain chain, std::size_t edges, int draws, std::size_t nodes,
                      Monitor& monitor) {
  ChainResult result{{}, std::vector<std::size_t>(nodes)};
  int sweeps = 0;
  for (; sweeps < kMostSweepsToForget && double(chain.made) < kSwapsToForget * double(edges) &&
         monitor.proceed();
       ++sweeps)
    chain.sweep();
  // It is fixed from here on: waiting for so many swaps would favour the graphs that allow most.
  const int between = int(
      std::clamp(std::ceil(kSwapsBetweenDraws * double(edges) * sweeps / double(chain.made + 1)),
                 1.0, double(kMostSweepsBetween)));
  for (int draw = 0; draw < draws && monitor.proceed(); ++draw) {
    for (int n = 0; n < between; ++n) chain.sweep();
    result.draws.push_back(double(chain.count_returned(result.mutual)) / double(edges));
  }
  result.tried = chain.tried;
  result.made = chain.made;
  return result;
}

void judge_mixing(NullReciprocity& null, std::span<const ChainResult> chains) {
  double products = 0.0, pairs = 0.0, drift = 0.0;
  for (const ChainResult& chain : chains) {
    const std::vector<double>& x = chain.draws;
    for (std::size_t n = 1; n < x.size(); ++n, ++pairs)
      products += (x[n] - null.mean) * (x[n - 1] - null.mean);
    for (std::size_t n = 0; n < x.size() / 2; ++n) drift += x[n] - x[x.size() - 1 - n];
  }
  if (null.sd == 0.0 || pairs == 0.0) return;
  null.autocorrelation = products / pairs / (null.sd * null.sd);
  null.mixed = null.autocorrelation < 0.3 + 2.0 / std::sqrt(pairs) &&
               std::abs(drift) < 5.0 * null.sd * std::sqrt(double(null.draws.size()));
}

}  // namespace

NullReciprocity draw_null(const Graph& graph, std::span<const NodeId> groups, int draws,
                          std::uint64_t seed, Monitor& monitor, std::vector<double>* mutual) {
  const Stopwatch clock;
  // An even number shares out well.
  const int count = std::clamp(draws / (2 * kDrawsOfAChain) * 2, 2, kMostChains);
  require_memory(56.0 * double(graph.edges()) * std::min(count, thread_count()),
                 "drawing the null graphs", "use fewer --threads");
  std::vector<ChainResult> chains(count);
  parallel_for(chains.size(), [&](std::size_t c) {
    chains[c] = run_chain(
        {graph, groups, kernels::hash_pair(seed, NodeId(c), groups.empty() ? 0 : 1)}, graph.edges(),
        (draws + int(c)) / count, mutual != nullptr ? graph.nodes() : 0, monitor);
  });
  NullReciprocity null;
  if (monitor.cancelled()) return null;
  if (mutual != nullptr) mutual->assign(graph.nodes(), 0.0);
  for (const ChainResult& chain : chains) {
    null.draws.insert(null.draws.end(), chain.draws.begin(), chain.draws.end());
    null.swaps += chain.tried;
    null.acceptance += double(chain.made);
    for (std::size_t i = 0; i < chain.mutual.size(); ++i)
      (*mutual)[i] += double(chain.mutual[i]) / draws;
  }
  null.acceptance /= double(null.swaps);
  const Spread spread = spread_of(null.draws);
  const bool varies = std::ranges::min(null.draws) < std::ranges::max(null.draws);
  null.mean = varies ? spread.mean : null.draws[0];
  null.sd = varies ? spread.standard_deviation : 0.0;
  judge_mixing(null, chains);
  null.seconds = clock.seconds();
  return null;
}

std::vector<std::size_t> mutual_pairs(const Graph& graph) {
  std::vector<std::size_t> counts(graph.nodes());
  SwapChain(graph, {}, 0).count_returned(counts);
  return counts;
}

}  // namespace crep_gpu::host
