#include "crep_gpu/predict.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/inference/model_view.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "kernels/common/scoring.hpp"

namespace crep_gpu {
namespace {

constexpr std::size_t kPairsAtOnce = std::size_t{1} << 20;

/// A model on a device, and the observed graph by the model's positions.
class Predictor {
 public:
  Predictor(const Model& model, const Graph& graph, const PredictOptions& options, double pairs)
      : model_(model), graph_(graph), in_graph_(model.nodes(), host::kAbsent) {
    host::require_marginals(model);
    in_model_ = host::positions_in_model(graph, model);
    for (NodeId i = 0; i < graph.nodes(); ++i) in_graph_[in_model_[i]] = i;
    const double bytes = 32.0 * double(model.out_membership.values().size());
    backend_ = host::open_device(
        options.device, {pairs * double(model.communities()), [&](const kernels::Backend& backend) {
                           return bytes < double(backend.free_memory());
                         }});
    scorer_ = backend_->make_scorer(host::view_of(model));
  }

  void check_node(NodeId node) const {
    if (node < model_.nodes()) return;
    throw InputError(fmt::format(
        "the model has no position {}, as it has {} nodes; find positions with labels.at", node,
        model_.nodes()));
  }

  double observed(NodeId i, NodeId j) const {
    const double weight = graph_.weight(in_graph_[i], in_graph_[j]);
    return model_.binary && weight > 0.0 ? 1.0 : weight;
  }

  std::vector<PairScore> score(std::span<const NodePair> pairs) const {
    host::require_memory(double(pairs.size()) * sizeof(PairScore),
                         fmt::format("scoring {} pairs", pairs.size()), "ask for fewer at a time");
    std::vector<PairScore> scores(pairs.size());
    for (std::size_t first = 0; first < pairs.size(); first += kPairsAtOnce) {
      std::vector<kernels::Pair> both_ways;
      for (const auto [i, j] : pairs.subspan(first, std::min(kPairsAtOnce, pairs.size() - first))) {
        check_node(std::max(i, j));
        both_ways.insert(both_ways.end(), {{i, j}, {j, i}});
      }
      const std::vector<double> rates = scorer_->rates(both_ways);
      kernels::parallel_ranges(rates.size() / 2, 4096, [&](std::size_t begin, std::size_t end) {
        for (std::size_t p = begin; p < end; ++p)
          scores[first + p] = score_one(pairs[first + p], rates[2 * p], rates[2 * p + 1]);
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
    const std::vector<double> rates = scorer_->rates(pairs);
    std::vector<std::vector<std::pair<double, NodeId>>> best(sources.size());
    kernels::parallel_for(sources.size(), [&](std::size_t s) {
      // By minus the score, so that the lower position wins a tie.
      auto& ranked = best[s];
      for (NodeId j = 0; j < nodes; ++j) {
        if (j == sources[s] || observed(sources[s], j) > 0.0) continue;
        ranked.emplace_back(-(rates[s * nodes + j] + model_.eta * observed(j, sources[s])), j);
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
    host::for_edges(graph_, [&](NodeId i, NodeId j, double) {
      if (!node || in_model_[i] == node || in_model_[j] == node)
        pairs.push_back({in_model_[i], in_model_[j]});
    });
    return pairs;
  }

 private:
  PairScore score_one(NodePair pair, double forward, double backward) const {
    const double eta = model_.eta;
    const double damping = 1.0 - eta * eta;
    const auto cr = [&](double own, double other) {
      return damping * kernels::community_share(own, eta * other);
    };
    PairScore score{pair.source, pair.target, observed(pair.source, pair.target),
                    observed(pair.target, pair.source), forward};
    score.marginal = (forward + eta * backward) / damping;
    score.conditional = forward + eta * score.reverse_weight;
    score.probability = -std::expm1(-score.marginal);
    score.conditional_probability = -std::expm1(-score.conditional);
    score.rho = kernels::community_share(forward, eta * score.reverse_weight);
    score.cr = cr(forward, backward);
    score.d = score.cr - cr(backward, forward);
    return score;
  }

  const Model& model_;
  const Graph& graph_;
  std::vector<NodeId> in_graph_;
  std::vector<NodeId> in_model_;
  std::unique_ptr<kernels::Backend> backend_;
  std::unique_ptr<kernels::Scorer> scorer_;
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
    const std::size_t step = kernels::divide_up(kPairsAtOnce, model.nodes());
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
