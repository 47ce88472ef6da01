#include "host/prediction/signs.hpp"

#include <cmath>

#include "host/graph/layers.hpp"
#include "host/graph/shard.hpp"
#include "host/graph/sides.hpp"
#include "host/prediction/predictor.hpp"

namespace crep_gpu::host {

bool is_left_to_twin(const Model& model, const Graph& graph, const Subject& subject,
                     const PredictOptions& options) {
  if (prediction_table(model, graph) != ScoreTable::kSigned || subject.layer < 0 ||
      !options.in_layer.empty())
    return false;
  const std::string& own = model.layers[subject.layer].name;
  return sign_of(own) < 0 && std::ranges::any_of(model.layers, [&](const ModelLayer& x) {
           return sign_of(x.name) > 0 && kind_of(x.name) == kind_of(own);
         });
}

void add_signs(const Model& model, const Graph& graph, std::span<PairScore> scores,
               const PredictOptions& options) {
  if (prediction_table(model, graph) != ScoreTable::kSigned) return;
  // By pair: the hazards of a friendly tie and of a hostile one.
  std::vector<std::array<double, 2>> hazards(scores.size());
  std::vector<std::array<double, 2>> weights(scores.size());
  for_subjects(model, without_time(graph), {{}, options.device}, [&](const Subject& subject) {
    const std::string& name = model.layers[subject.layer].name;
    std::vector<std::size_t> rows;
    std::vector<kernels::Pair> pairs;
    for (std::size_t n = 0; n < scores.size(); ++n) {
      // A forecast is of all layers.
      if (scores[n].layer >= 0 && kind_of(model.layers[scores[n].layer].name) != kind_of(name))
        continue;
      rows.push_back(n), pairs.push_back({scores[n].source, scores[n].target});
    }
    if (rows.empty()) return true;
    const std::vector<double> own =
        Predictor(subject, options.device, double(pairs.size())).ranker().scores(pairs);
    // A node that has never sent or received has no rate. The degrees alone then tell the sign.
    const auto [sent, received] = degrees_of(subject.graph);
    const double edges = double(subject.graph.edges()) + 1e-9, usual = edges / double(sent.size());
    for (std::size_t p = 0; p < pairs.size(); ++p) {
      const auto [i, j] = pairs[p];
      hazards[rows[p]][sign_of(name) < 0 ? 1 : 0] +=
          own[p] + 1e-9 * (sent[i] + usual) * (received[j] + usual) / edges;
      weights[rows[p]][0] += sign_of(name) * subject.graph.weight(i, j);
      weights[rows[p]][1] += sign_of(name) * subject.graph.weight(j, i);
    }
    return true;
  });
  for (std::size_t n = 0; n < scores.size(); ++n) {
    PairScore& s = scores[n];
    const auto [friendly, hostile] = hazards[n];
    s.friendly_probability = friendly / (friendly + hostile);
    s.weight = weights[n][0], s.reverse_weight = weights[n][1];
    if (s.layer < 0) continue;
    s.score = may_join(model.labels, s.source, s.target) ? friendly + hostile : 0.0;
    s.calibrated_probability = -std::expm1(-s.score);
    if (kind_of(model.layers[s.layer].name).empty()) s.layer = -1;
  }
}

}  // namespace crep_gpu::host
