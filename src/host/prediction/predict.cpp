#include "crep_gpu/predict.hpp"
#include "base/order.hpp"

#include <algorithm>
#include <array>

#include "host/prediction/predictor.hpp"
#include "host/prediction/signs.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/fallback.hpp"

namespace crep_gpu {
namespace {

bool predict_for(const host::Subject& subject, std::span<const NodePair> pairs,
                 const ScoreSink& sink, const PredictOptions& options) {
  host::Predictor predictor(subject, options.device, double(pairs.size()));
  for (std::size_t first = 0; first < pairs.size(); first += host::kPairsAtOnce) {
    std::vector<kernels::Pair> part;
    for (const auto [i, j] :
         pairs.subspan(first, std::min(host::kPairsAtOnce, pairs.size() - first))) {
      host::check_node(subject.model, std::max(i, j));
      part.push_back({i, j});
    }
    sink(predictor.describe(
        part, subject.model.links ? predictor.ranker().scores(part) : std::vector<double>()));
  }
  return true;
}

bool explain_for(const host::Subject& subject, std::optional<NodeId> node, const ScoreSink& sink,
                 const PredictOptions& options) {
  const Graph& graph = subject.graph;
  const host::Predictor predictor(subject, options.device, node ? 0.0 : double(graph.edges()));
  if (node) host::check_node(subject.model, *node);
  const host::Surprise surprise(subject.model, graph);
  const auto offsets = graph.offsets();
  for (std::size_t begin = 0, end = 0; begin < graph.nodes(); begin = end) {
    if (!host::report(options, "explaining edges", offsets[begin], graph.edges() + 1)) return false;
    end = std::ranges::lower_bound(offsets, offsets[begin] + host::kPairsAtOnce) - offsets.begin();
    std::vector<kernels::Pair> pairs = predictor.both().edges(begin, end);
    std::erase_if(pairs, [&](kernels::Pair p) {
      if (subject.undirected) return node ? p.source != node : p.source > p.target;
      return node && p.source != node && p.target != node;
    });
    sink(predictor.describe(pairs, {}, &surprise));
  }
  return true;
}

}  // namespace

std::span<const ScoreColumn> score_columns(ScoreTable table) {
  using S = PairScore;
  static constexpr std::array<ScoreColumn, 9> kPrediction{
      {{"weight", &S::weight},
       {"reverse_weight", &S::reverse_weight},
       {"lambda0", &S::lambda0},
       {"marginal", &S::marginal},
       {"conditional", &S::conditional},
       {"probability", &S::probability},
       {"conditional_probability", &S::conditional_probability},
       {"score", &S::score},
       {"calibrated_probability", &S::calibrated_probability}}};
  static constexpr std::array<ScoreColumn, 8> kExplanation{{{"weight", &S::weight},
                                                            {"reverse_weight", &S::reverse_weight},
                                                            {"lambda0", &S::lambda0},
                                                            {"rho", &S::rho},
                                                            {"m_ij", &S::marginal},
                                                            {"cr_ij", &S::cr},
                                                            {"d_ij", &S::d},
                                                            {"surprise", &S::surprise}}};
  static constexpr std::array<ScoreColumn, 3> kForecast{
      {kPrediction[2], kPrediction[7], kPrediction[8]}};
  static constexpr std::array<ScoreColumn, 3> kPairs{
      {kPrediction[0], kPrediction[2], kPrediction[5]}};
  static constexpr std::array<ScoreColumn, 4> kPairLinks{
      {kPrediction[0], kPrediction[2], kPrediction[7], kPrediction[8]}};
  static constexpr std::array<ScoreColumn, 5> kSigned{
      {kPrediction[0],
       kPrediction[1],
       kPrediction[7],
       kPrediction[8],
       {"friendly_probability", &S::friendly_probability}}};
  if (table == ScoreTable::kSigned) return kSigned;
  if (table == ScoreTable::kPairs) return kPairs;
  if (table == ScoreTable::kPairLinks) return kPairLinks;
  if (table == ScoreTable::kForecast) return kForecast;
  if (table == ScoreTable::kExplanation) return kExplanation;
  return std::span(kPrediction).first(kPrediction.size() - (table == ScoreTable::kLinks ? 0 : 2));
}

std::vector<PairScore> predict(const Model& model, const Graph& graph,
                               std::span<const NodePair> pairs, const PredictOptions& options) {
  return host::entered_with_fallback(options, [&](const PredictOptions& own) {
    std::vector<PairScore> scores = host::collect(double(pairs.size()), [&](const ScoreSink& sink) {
      host::for_subjects(model, graph, {own.in_layer, own.device},
                         [&](const host::Subject& subject) {
                           return host::is_left_to_twin(model, graph, subject, own) ||
                                  predict_for(subject, pairs, sink, own);
                         });
    });
    host::add_signs(model, graph, scores, own);
    return scores;
  });
}

bool explain(const Model& model, const Graph& graph, std::optional<NodeId> node,
             const ScoreSink& sink, const PredictOptions& options) {
  return host::stream_scores(options, sink, [&](const PredictOptions& own, const ScoreSink& to) {
    return host::for_subjects(model, graph, {own.in_layer}, [&](const host::Subject& subject) {
      return explain_for(subject, node, to, own);
    });
  });
}

bool surprising_edges(const Model& model, const Graph& graph, std::optional<NodeId> node,
                      std::size_t count, const ScoreSink& sink, const PredictOptions& options) {
  std::vector<PairScore> best;
  const auto keep = [&](std::span<const PairScore> part) {
    const double bar = best.size() == count && count > 0 ? best.back().surprise : -1.0;
    std::ranges::copy_if(part, std::back_inserter(best),
                         [&](const PairScore& s) { return s.surprise > bar; });
    sort_falling(best, &PairScore::surprise);
    best.resize(std::min(best.size(), count));
  };
  if (!explain(model, graph, node, keep, options)) return false;
  sink(best);
  return true;
}

std::vector<PairScore> explain(const Model& model, const Graph& graph, std::optional<NodeId> node,
                               const PredictOptions& options) {
  return host::entered(options.threads, [&] {
    return host::collect(node ? 0.0 : double(graph.edges()), [&](const ScoreSink& sink) {
      explain(model, graph, node, sink, {options.device, options.threads, {}, options.in_layer});
    });
  });
}

}  // namespace crep_gpu
