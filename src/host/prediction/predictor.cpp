#include "host/prediction/predictor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "crep_gpu/error.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/sides.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/fallback.hpp"

namespace crep_gpu::host {
namespace {

template <class Law>
PairScore describe_one(kernels::Pair pair, kernels::Etas eta, const Dyad& d) {
  PairScore score{pair.source, pair.target, d.weight, d.reverse_weight, d.rate};
  score.marginal = Law::marginal(eta, d.rate, d.reverse_rate);
  score.conditional = Law::conditional(eta, d);
  score.probability = Law::probability(score.marginal);
  score.conditional_probability = Law::probability(score.conditional);
  score.rho = Law::community_share(eta, d);
  score.cr = Law::community_ratio(eta, d.rate, d.reverse_rate);
  score.d = score.cr - Law::community_ratio(reversed(eta), d.reverse_rate, d.rate);
  return score;
}

}  // namespace

void check_node(const Model& model, NodeId node) {
  if (node < model.nodes()) return;
  throw InputError(
      fmt::format("the model has no position {}, as it has {} nodes; find positions with labels.at",
                  node, model.nodes()));
}

std::unique_ptr<kernels::Backend> open_device_for(const Model& model, std::string_view device,
                                                  double pairs) {
  require_marginals(model);
  const auto entries = double(view_of(model).memberships[kernels::kOut].entries);
  const double matrix = 8.0 * entries;
  const double made = (model.links ? 4.0 : 1.25) * matrix;
  auto backend = open_device(
      device, {pairs * entries / double(model.nodes()), [&](const kernels::Backend& gpu) {
                 return 2.0 * matrix + made < double(gpu.free_memory());
               }});
  if (backend->is_host())
    require_memory(made, "scoring this model", "use a machine with more memory");
  return backend;
}

kernels::RankSpec rank_spec(const Subject& subject) {
  kernels::RankSpec spec = rank_spec(subject.model);
  if (subject.hints) spec.hints = csr_view(*subject.hints);
  return spec;
}

Predictor::Predictor(const Subject& subject, std::string_view device, double pairs)
    : subject_(subject),
      model_(subject.model),
      backend_(open_device_for(model_, device, pairs)),
      both_(*backend_, model_, subject.graph) {}

std::vector<PairScore> Predictor::describe(std::span<const kernels::Pair> pairs,
                                           std::span<const double> scores,
                                           const Surprise* surprise) const {
  const std::vector<Dyad> dyads = both_.dyads(pairs);
  std::vector<PairScore> result(pairs.size());
  with_law(model_, [&]<class Law>(Law) {
    parallel_ranges(pairs.size(), 4096, [&](std::size_t begin, std::size_t end) {
      for (std::size_t p = begin; p < end; ++p) {
        result[p] = describe_one<Law>(pairs[p], etas_of(model_, pairs[p]), dyads[p]);
        result[p].layer = subject_.layer;
        if (surprise != nullptr) result[p].surprise = surprise->of(pairs[p], dyads[p]);
        if (!model_.links || scores.empty()) continue;
        result[p].score =
            may_join(model_.labels, pairs[p].source, pairs[p].target) ? scores[p] : 0.0;
        result[p].calibrated_probability = -std::expm1(-result[p].score);
      }
    });
  });
  return result;
}

kernels::Ranker& Predictor::ranker() {
  if (!ranker_) {
    reordered_ = place(on_nodes_of(model_, subject_.graph), *backend_);
    ranker_ = both_.scorer().beside(csr_view(reordered_), rank_spec(subject_));
  }
  return *ranker_;
}

bool report(const PredictOptions& options, std::string_view stage, std::size_t done,
            std::size_t total) {
  return !options.progress || options.progress({done, total, 0, NAN, stage});
}

std::vector<PairScore> collect(double count, const std::function<void(const ScoreSink&)>& produce) {
  require_memory(count * sizeof(PairScore), fmt::format("scoring {} pairs", count),
                 "ask for fewer at a time");
  std::vector<PairScore> all;
  all.reserve(std::size_t(count));
  produce(
      [&](std::span<const PairScore> part) { all.insert(all.end(), part.begin(), part.end()); });
  return all;
}

bool stream_scores(const PredictOptions& options, const ScoreSink& sink,
                   const std::function<bool(const PredictOptions&, const ScoreSink&)>& produce) {
  std::size_t delivered = 0;
  return entered_with_fallback(options, [&](const PredictOptions& own) {
    std::size_t to_skip = delivered;
    return produce(own, [&](std::span<const PairScore> part) {
      const std::size_t skipped = std::min(to_skip, part.size());
      to_skip -= skipped;
      delivered += part.size() - skipped;
      sink(part.subspan(skipped));
    });
  });
}

}  // namespace crep_gpu::host
