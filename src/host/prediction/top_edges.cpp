// Lists of the likeliest new edges, from the back end's search for those of single nodes.
#include <algorithm>
#include <numeric>
#include <tuple>

#include "base/parallel.hpp"
#include "host/graph/builder.hpp"
#include "host/graph/sides.hpp"
#include "host/model/model_view.hpp"
#include "host/prediction/predictor.hpp"
#include "host/prediction/signs.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

struct Found {
  kernels::Pair pair;
  double score;

  bool operator<(const Found& other) const {
    return std::tie(other.score, pair.source, pair.target) <
           std::tie(score, other.pair.source, other.pair.target);
  }
};

class TopEdges {
 public:
  TopEdges(const host::Subject& subject, const TopQuery& query, const ScoreSink& sink,
           const PredictOptions& options)
      : query_(query),
        sink_(sink),
        options_(options),
        labels_(subject.model.labels),
        undirected_(subject.undirected),
        most_(subject.model.nodes()),
        nodes_(query.nodes.value_or(std::vector<NodeId>(most_))),
        // A search takes some hundreds of rates.
        predictor_(subject, options.device, 500.0 * double(nodes_.size())) {
    const Model& model = subject.model;
    const Graph& graph = subject.graph;
    if (subject.hints) hinted_ = new_among(*subject.hints, subject.taken);
    if (!query.nodes) std::iota(nodes_.begin(), nodes_.end(), 0);
    for (const NodeId node : nodes_) host::check_node(model, node);
    // Nothing is known of a node without an edge, so its list would be arbitrary. One that this
    // graph lacks may have had edges when the model was made, and one with hints in other data.
    const std::vector<int> communities = hard_communities(model);
    std::vector<bool> has_edge(model.nodes());
    for (std::size_t i = 0; i < has_edge.size(); ++i) has_edge[i] = communities[i] >= 0;
    const std::vector<NodeId> places = host::positions_in_model(graph, model);
    for (std::size_t i = 0; !subject.hints && i < places.size(); ++i)
      has_edge[places[i]] = graph.offsets()[i + 1] > graph.offsets()[i];
    for (const NodeId target : graph.targets()) has_edge[places[target]] = true;
    std::erase_if(nodes_, [&](NodeId node) { return !has_edge[node]; });
    // In a two-mode graph, only sources have targets, and only targets have sources.
    const NodeSide asked =
        query.direction == Direction::kOut ? NodeSide::kSource : NodeSide::kTarget;
    if (labels_.is_two_mode())
      std::erase_if(nodes_, [&](NodeId node) { return labels_.sides()[node] != asked; });
  }

  bool run() {
    if (query_.count == 0) return true;
    if (query_.overall) return list_overall();
    return search(std::min(query_.count, most_), [&](std::vector<Found> found) {
      if (undirected_) drop_listed(found);
      emit(found);
    });
  }

 private:
  NodeId asked_end(const Found& edge) const {
    return query_.direction == Direction::kOut ? edge.pair.source : edge.pair.target;
  }

  NodeId other_end(const Found& edge) const {
    return edge.pair.source ^ edge.pair.target ^ asked_end(edge);
  }

  /// Takes out the pairs that the list of their other end has had, and notes the rest.
  void drop_listed(std::vector<Found>& found) {
    listed_.resize(most_);
    std::vector<Found> kept;
    for (std::size_t n = 0; n < found.size(); ++n) {
      std::vector<NodeId>& own = listed_[asked_end(found[n])];
      if (!std::ranges::binary_search(listed_[other_end(found[n])], asked_end(found[n]))) {
        own.push_back(other_end(found[n]));
        kept.push_back(found[n]);
      }
      if (n + 1 == found.size() || asked_end(found[n + 1]) != asked_end(found[n]))
        std::ranges::sort(own);
    }
    found = std::move(kept);
  }

  /// The pairs that have hints and no edge, with the end that is asked about as their source.
  Graph new_among(const Graph& hints, const Graph* taken) const {
    std::vector<host::EdgeChunk> pairs(1);
    host::for_edges(hints, [&](NodeId i, NodeId j, double) {
      if (predictor_.both().observed(i, j) > 0.0 || (taken != nullptr && taken->weight(i, j) > 0.0))
        return;
      query_.direction == Direction::kOut ? pairs[0].add(i, j) : pairs[0].add(j, i);
    });
    return host::build_graph(hints.labels(), std::move(pairs));
  }

  /// The back end's lists leave out the pairs that have hints, so each true list is the best of
  /// that one and of those.
  void add_hinted(std::span<const NodeId> nodes, std::size_t count,
                  std::vector<kernels::Ranked>& places) {
    std::vector<kernels::Pair> pairs;
    for (const NodeId node : nodes) {
      host::for_edges(hinted_, node, node + 1, [&](NodeId i, NodeId j, double) {
        pairs.push_back(query_.direction == Direction::kOut ? kernels::Pair{i, j}
                                                            : kernels::Pair{j, i});
      });
    }
    const std::vector<double> scores = predictor_.ranker().scores(pairs);
    for (std::size_t n = 0, next = 0; n < nodes.size(); ++n) {
      const auto own = std::span(places).subspan(n * count, count);
      std::vector<kernels::Ranked> all;
      for (const kernels::Ranked& place : own) {
        if (place.node != kernels::Ranked::kNobody) all.push_back(place);
      }
      host::for_edges(hinted_, nodes[n], nodes[n] + 1, [&](NodeId, NodeId j, double) {
        all.push_back({scores[next++], j});
      });
      std::ranges::sort(all, &kernels::Ranked::beats);
      all.resize(count, {0.0, kernels::Ranked::kNobody});
      std::ranges::copy(all, own.begin());
    }
  }

  /// Gives `take` the best edges of some nodes at a time.
  template <class Take>
  bool search(std::size_t count, const Take& take) {
    const bool out = query_.direction == Direction::kOut;
    // A GPU gives a thread to each node, and needs a great many to be busy.
    const bool on_host = predictor_.is_on_host();
    const std::size_t most_step = divide_up(host::kPairsAtOnce * (on_host ? 1 : 16), count);
    const std::size_t step =
        std::min(most_step, std::max<std::size_t>(on_host ? 4096 : 1 << 18, nodes_.size() / 256));
    for (std::size_t first = 0; first < nodes_.size(); first += step) {
      if (!host::report(options_, "listing new edges", first, nodes_.size())) return false;
      const auto some = std::span(nodes_).subspan(first, std::min(step, nodes_.size() - first));
      std::vector<kernels::Ranked> places =
          predictor_.ranker().top(out ? kernels::kOut : kernels::kIn, some, count, least_);
      if (hinted_.edges() > 0) add_hinted(some, count, places);
      std::vector<Found> found;
      for (std::size_t n = 0; n < places.size(); ++n) {
        const auto [score, other] = places[n];
        const NodeId node = some[n / count];
        const auto pair = out ? kernels::Pair{node, other} : kernels::Pair{other, node};
        if (other != kernels::Ranked::kNobody && host::may_join(labels_, pair.source, pair.target))
          found.push_back({pair, score});
      }
      take(std::move(found));
    }
    return true;
  }

  /// Asks every node for a few edges, and then for more from those whose last one made the list.
  bool list_overall() {
    std::ranges::sort(nodes_);
    nodes_.erase(std::unique(nodes_.begin(), nodes_.end()), nodes_.end());
    host::require_memory(
        2.0 * sizeof(Found) * std::min(double(query_.count), double(most_) * double(nodes_.size())),
        "the list of new edges", "lower --top");
    // An undirected pair is taken from the list of its lower end, if both were asked for.
    const std::vector<NodeId> asked = undirected_ ? nodes_ : std::vector<NodeId>();
    const auto is_second = [&](const Found& edge) {
      return other_end(edge) < asked_end(edge) &&
             std::ranges::binary_search(asked, other_end(edge));
    };
    std::vector<Found> best;
    for (std::size_t count = 1, known = 0; !nodes_.empty();
         known = std::exchange(count, std::min(4 * count, most_))) {
      std::vector<Found> lasts;
      const bool finished = search(count, [&](const std::vector<Found>& found) {
        for (std::size_t n = 0, rank = 0; n < found.size(); ++n) {
          rank = n > 0 && asked_end(found[n]) == asked_end(found[n - 1]) ? rank + 1 : 0;
          if (rank >= known && !is_second(found[n])) best.push_back(found[n]);
          if (rank + 1 == count) lasts.push_back(found[n]);
        }
        if (best.size() / 2 >= query_.count) cut(best);
      });
      if (!finished) return false;
      cut(best);
      nodes_.clear();
      for (const Found& last : lasts) {
        if (best.size() < query_.count || last < best.back()) nodes_.push_back(asked_end(last));
      }
    }
    for (std::size_t first = 0; first < best.size(); first += host::kPairsAtOnce)
      emit(std::span(best).subspan(first, std::min(host::kPairsAtOnce, best.size() - first)));
    return true;
  }

  void cut(std::vector<Found>& best) {
    std::sort(best.begin(), best.end());
    if (best.size() < query_.count) return;
    best.resize(query_.count);
    least_ = best.back().score;
  }

  void emit(std::span<const Found> found) const {
    std::vector<kernels::Pair> pairs(found.size());
    std::vector<double> scores(found.size());
    std::ranges::transform(found, pairs.begin(), &Found::pair);
    std::ranges::transform(found, scores.begin(), &Found::score);
    sink_(predictor_.describe(pairs, scores));
  }

  const TopQuery& query_;
  const ScoreSink& sink_;
  const PredictOptions& options_;
  const Labels& labels_;
  bool undirected_;
  std::size_t most_;
  std::vector<NodeId> nodes_;
  host::Predictor predictor_;
  Graph hinted_;
  /// Of an undirected graph: by node, the other ends that its list has had, in rising order.
  std::vector<std::vector<NodeId>> listed_;
  /// No lower score can make the list.
  double least_ = 0.0;
};

}  // namespace

bool top_new_edges(const Model& model, const Graph& graph, const TopQuery& query,
                   const ScoreSink& sink, const PredictOptions& options) {
  return host::stream_scores(options, sink, [&](const PredictOptions& own, const ScoreSink& to) {
    // The signs of a whole list are found at once.
    std::vector<PairScore> held;
    const ScoreSink hold = [&](std::span<const PairScore> part) {
      held.insert(held.end(), part.begin(), part.end());
    };
    const ScoreSink& next = prediction_table(model, graph) == ScoreTable::kSigned ? hold : to;
    const bool is_whole = host::for_subjects(
        model, graph, {own.in_layer, own.device}, [&](const host::Subject& subject) {
          return host::is_left_to_twin(model, graph, subject, own) ||
                 TopEdges(subject, query, next, own).run();
        });
    if (held.empty()) return is_whole;
    host::add_signs(model, graph, held, own);
    to(held);
    return is_whole;
  });
}

std::vector<PairScore> top_new_edges(const Model& model, const Graph& graph,
                                     std::span<const NodeId> sources, std::size_t count,
                                     const PredictOptions& options) {
  return host::entered(options.threads, [&] {
    const double pairs = double(sources.size()) * double(std::min(count, model.nodes()));
    return host::collect(pairs, [&](const ScoreSink& sink) {
      top_new_edges(model, graph, {std::vector(sources.begin(), sources.end()), count}, sink,
                    {options.device, options.threads, {}, options.in_layer});
    });
  });
}

}  // namespace crep_gpu
