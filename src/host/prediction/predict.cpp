#include "crep_gpu/predict.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

constexpr std::size_t kPairsAtOnce = std::size_t{1} << 20;

/// A model on a device, and the observed graph by the model's positions.
class Predictor {
 public:
  Predictor(const Model& model, const Graph& graph, const PredictOptions& options, double pairs)
      : model_(model), graph_(graph) {
    host::require_marginals(model);
    const double bytes = 32.0 * double(model.out_membership.values().size());
    backend_ = host::open_device(
        options.device, {pairs * double(model.communities()), [&](const kernels::Backend& backend) {
                           return bytes < double(backend.free_memory());
                         }});
    both_.emplace(*backend_, model, graph);
  }

  void check_node(NodeId node) const {
    if (node < model_.nodes()) return;
    throw InputError(fmt::format(
        "the model has no position {}, as it has {} nodes; find positions with labels.at", node,
        model_.nodes()));
  }

  std::vector<PairScore> score(std::span<const NodePair> pairs) const {
    host::require_memory(double(pairs.size()) * sizeof(PairScore),
                         fmt::format("scoring {} pairs", pairs.size()), "ask for fewer at a time");
    std::vector<PairScore> scores(pairs.size());
    for (std::size_t first = 0; first < pairs.size(); first += kPairsAtOnce) {
      std::vector<kernels::Pair> part;
      for (const auto [i, j] : pairs.subspan(first, std::min(kPairsAtOnce, pairs.size() - first))) {
        check_node(std::max(i, j));
        part.push_back({i, j});
      }
      const std::vector<host::Dyad> dyads = both_->dyads(part);
      parallel_ranges(dyads.size(), 4096, [&](std::size_t begin, std::size_t end) {
        for (std::size_t p = begin; p < end; ++p)
          scores[first + p] = score_one(pairs[first + p], dyads[p]);
      });
    }
    return scores;
  }

  /// Appends the best new edges of a few sources.
  void add_top(std::span<const NodeId> sources, std::size_t count,
               std::vector<NodePair>& chosen) const {
    const std::size_t nodes = model_.nodes();
    std::vector<kernels::Pair> pairs;
    pairs.reserve(sources.size() * nodes);
    for (const NodeId i : sources) {
      check_node(i);
      for (NodeId j = 0; j < nodes; ++j) pairs.push_back({i, j});
    }
    const std::vector<host::Dyad> dyads = both_->dyads(pairs, false);
    std::vector<std::vector<std::pair<double, NodeId>>> best(sources.size());
    parallel_for(sources.size(), [&](std::size_t s) {
      // By minus the score, so that the lower position wins a tie.
      auto& ranked = best[s];
      for (NodeId j = 0; j < nodes; ++j) {
        const host::Dyad& dyad = dyads[s * nodes + j];
        if (j == sources[s] || dyad.weight > 0.0) continue;
        ranked.emplace_back(
            -host::with_law(model_, [&](auto law) { return law.conditional(model_.eta, dyad); }),
            j);
      }
      const auto end = ranked.begin() + std::ptrdiff_t(std::min(count, ranked.size()));
      std::partial_sort(ranked.begin(), end, ranked.end());
      ranked.erase(end, ranked.end());
    });
    for (std::size_t s = 0; s < sources.size(); ++s) {
      for (const auto& entry : best[s]) chosen.push_back({sources[s], entry.second});
    }
  }

  std::vector<NodePair> edges_of(std::optional<NodeId> node) const {
    if (node) check_node(*node);
    std::vector<NodePair> pairs;
    for (const auto [i, j] : both_->edges(0, graph_.nodes())) {
      if (!node || i == node || j == node) pairs.push_back({i, j});
    }
    return pairs;
  }

 private:
  PairScore score_one(NodePair pair, const host::Dyad& d) const {
    return host::with_law(model_, [&, eta = model_.eta](auto law) {
      PairScore score{pair.source, pair.target, d.weight, d.reverse_weight, d.rate};
      score.marginal = law.marginal(eta, d.rate, d.reverse_rate);
      score.conditional = law.conditional(eta, d);
      score.probability = law.probability(score.marginal);
      score.conditional_probability = law.probability(score.conditional);
      score.rho = law.community_share(eta, d);
      score.cr = law.community_ratio(eta, d.rate, d.reverse_rate);
      score.d = score.cr - law.community_ratio(eta, d.reverse_rate, d.rate);
      return score;
    });
  }

  const Model& model_;
  const Graph& graph_;
  std::unique_ptr<kernels::Backend> backend_;
  std::optional<host::ModelOnGraph> both_;
};

}  // namespace

std::span<const ScoreColumn> score_columns(ScoreTable table) {
  using S = PairScore;
  static constexpr std::array<ScoreColumn, 7> kPrediction{
      {{"weight", &S::weight},
       {"reverse_weight", &S::reverse_weight},
       {"lambda0", &S::lambda0},
       {"marginal", &S::marginal},
       {"conditional", &S::conditional},
       {"probability", &S::probability},
       {"conditional_probability", &S::conditional_probability}}};
  static constexpr std::array<ScoreColumn, 7> kExplanation{{{"weight", &S::weight},
                                                            {"reverse_weight", &S::reverse_weight},
                                                            {"lambda0", &S::lambda0},
                                                            {"rho", &S::rho},
                                                            {"m_ij", &S::marginal},
                                                            {"cr_ij", &S::cr},
                                                            {"d_ij", &S::d}}};
  return table == ScoreTable::kPrediction ? kPrediction : kExplanation;
}

std::vector<PairScore> predict(const Model& model, const Graph& graph,
                               std::span<const NodePair> pairs, const PredictOptions& options) {
  return host::entered(options.threads, [&] {
    return Predictor(model, graph, options, double(pairs.size())).score(pairs);
  });
}

std::vector<PairScore> top_new_edges(const Model& model, const Graph& graph,
                                     std::span<const NodeId> sources, std::size_t count,
                                     const PredictOptions& options) {
  return host::entered(options.threads, [&] {
    const Predictor predictor(model, graph, options,
                              double(sources.size()) * double(model.nodes()));
    host::require_memory(
        double(sources.size()) * double(std::min(count, model.nodes())) * sizeof(PairScore),
        "the list of new edges", "lower --top");
    const std::size_t step = divide_up(kPairsAtOnce, model.nodes());
    std::vector<NodePair> chosen;
    for (std::size_t s = 0; s < sources.size(); s += step)
      predictor.add_top(sources.subspan(s, std::min(step, sources.size() - s)), count, chosen);
    return predictor.score(chosen);
  });
}

std::vector<PairScore> explain(const Model& model, const Graph& graph, std::optional<NodeId> node,
                               const PredictOptions& options) {
  return host::entered(options.threads, [&] {
    const Predictor predictor(model, graph, options, node ? 0.0 : double(graph.edges()));
    return predictor.score(predictor.edges_of(node));
  });
}

}  // namespace crep_gpu
