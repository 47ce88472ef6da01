#include "host/evaluation/held_out.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/model/law.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {
namespace {

using kernels::Pair;

constexpr std::size_t kSlice = std::size_t{1} << 18;

/// Each pair's intensity, which ranks as its marginal mean does, its conditional mean, and its
/// log-probability.
using Scores = std::array<std::vector<double>, 3>;

class FoldScorer {
 public:
  FoldScorer(kernels::Backend& backend, const Model& model, const HeldOut& held_out)
      : graph_(held_out.graph), held_out_(held_out), model_(model), both_(backend, model, graph_) {}

  FoldScore run() {
    FoldScore result;
    result.held_out_likelihood = add_edges();
    result.held_out_edges = edges_[0].size();
    const std::size_t samples = held_out_.non_edge_samples;
    samples == 0 ? add_all_non_edges() : add_sampled_non_edges(samples);
    if (result.held_out_edges == 0 || count_ == 0.0) {
      throw InputError(
          fmt::format("fold {} holds no {}, so it has no AUC; use fewer --folds, or a larger graph",
                      held_out_.fold + 1, count_ == 0.0 ? "non-edge" : "edge"));
    }
    const auto error = [&](double sum, double squares) {
      return samples == 0
                 ? 0.0
                 : std::sqrt(std::max(0.0, squares - sum * sum / count_) / (count_ - 1.0) / count_);
    };
    result.auc = sums_[kBeaten] / count_;
    result.conditional_auc = sums_[kBeaten + 1] / count_;
    result.auc_error = error(sums_[kBeaten], sums_[kBeatenSquared]);
    result.conditional_auc_error = error(sums_[kBeaten + 1], sums_[kBeatenSquared + 1]);
    const double non_edges =
        (std::pow(double(graph_.nodes()), 2) - double(graph_.edges())) / held_out_.folds.count;
    result.held_out_likelihood += sums_[kTerms] * (samples == 0 ? 1.0 : non_edges / count_);
    return result;
  }

 private:
  /// For each score: the share of the edges that beat a non-edge, and its square. Then L.
  enum Sum : std::size_t { kBeaten = 0, kBeatenSquared = 2, kTerms = 4, kSums };

  bool is_held_out(NodeId i, NodeId j) const {
    return held_out_.folds.fold_of(i, j) == held_out_.fold;
  }
  bool is_held_out_non_edge(NodeId i, NodeId j) const {
    return is_held_out(i, j) && graph_.weight(i, j) == 0.0;
  }

  Scores score(const std::vector<Pair>& pairs) const {
    const std::vector<Dyad> dyads = both_.dyads(pairs, model_.eta > 0.0);
    Scores scores;
    for (auto& values : scores) values.resize(pairs.size());
    with_law(model_, [&](auto law) {
      parallel_ranges(pairs.size(), 4096, [&](std::size_t begin, std::size_t end) {
        for (std::size_t p = begin; p < end; ++p) {
          scores[0][p] = kernels::intensity(model_.eta, dyads[p].rate, dyads[p].reverse_rate);
          scores[1][p] = law.conditional(model_.eta, dyads[p]);
          scores[2][p] = law.log_probability(dyads[p].weight, scores[1][p]);
        }
      });
    });
    return scores;
  }

  /// Returns their terms of L.
  double add_edges() {
    std::vector<Pair> pairs;
    for_edges(graph_, [&](NodeId i, NodeId j, double) {
      if (is_held_out(i, j)) pairs.push_back({i, j});
    });
    edges_ = score(pairs);
    for (std::size_t kind = 0; kind < 2; ++kind) std::ranges::sort(edges_[kind]);
    return std::accumulate(edges_[2].begin(), edges_[2].end(), 0.0);
  }

  /// Ranks the non-edges that `find(item, pairs)` appends for each item, `step` items at a time.
  template <class Find>
  void add_non_edges(std::size_t items, std::size_t step, const Find& find) {
    for (std::size_t first = 0; first < items; first += step) {
      const std::size_t grain = divide_up(step, 64);
      std::vector<std::vector<Pair>> found(64);
      parallel_ranges(std::min(step, items - first), grain,
                      [&](std::size_t begin, std::size_t end) {
                        std::vector<Pair> pairs;
                        for (std::size_t item = begin; item < end; ++item)
                          find(first + item, pairs);
                        found[begin / grain] = std::move(pairs);
                      });
      std::vector<Pair> pairs;
      for (const auto& part : found) pairs.insert(pairs.end(), part.begin(), part.end());
      rank(score(pairs));
    }
  }

  void rank(const Scores& scores) {
    const auto sums = parallel_sums(
        scores[0].size(), kSums, [&](std::size_t begin, std::size_t end, double* sum) {
          for (std::size_t p = begin; p < end; ++p) {
            for (std::size_t kind = 0; kind < 2; ++kind) {
              const auto [low, high] =
                  std::equal_range(edges_[kind].begin(), edges_[kind].end(), scores[kind][p]);
              const double beaten = (double(edges_[kind].end() - high) + 0.5 * double(high - low)) /
                                    double(edges_[kind].size());
              sum[kBeaten + kind] += beaten;
              sum[kBeatenSquared + kind] += beaten * beaten;
            }
            sum[kTerms] += scores[2][p];
          }
        });
    for (std::size_t s = 0; s < kSums; ++s) sums_[s] += sums[s];
    count_ += double(scores[0].size());
  }

  void add_all_non_edges() {
    const std::size_t nodes = graph_.nodes();
    add_non_edges(nodes, divide_up(kSlice * held_out_.folds.count, nodes),
                  [&](std::size_t i, std::vector<Pair>& pairs) {
                    for (NodeId j = 0; j < nodes; ++j) {
                      if (is_held_out_non_edge(NodeId(i), j)) pairs.push_back({NodeId(i), j});
                    }
                  });
  }

  /// Uniform and independent, by rejection. A sample gives up only if the fold is all but full.
  void add_sampled_non_edges(std::size_t samples) {
    const auto nodes = NodeId(graph_.nodes());
    add_non_edges(samples, kSlice, [&](std::size_t sample, std::vector<Pair>& pairs) {
      kernels::Random random(held_out_.folds.seed, kernels::Purpose::kNonEdges, sample,
                             held_out_.fold);
      for (int tries = 64 * held_out_.folds.count; tries > 0; --tries) {
        const NodeId i = random.below(nodes);
        const NodeId j = random.below(nodes);
        if (is_held_out_non_edge(i, j)) return pairs.push_back({i, j});
      }
    });
  }

  const Graph& graph_;
  const HeldOut& held_out_;
  const Model& model_;
  ModelOnGraph both_;
  /// The held-out edges' scores, ascending.
  Scores edges_;
  std::array<double, kSums> sums_{};
  double count_ = 0.0;
};

}  // namespace

FoldScore score_held_out(kernels::Backend& backend, const Model& model, const HeldOut& held_out) {
  FoldScore score = FoldScorer(backend, model, held_out).run();
  score.log_pseudo_likelihood = model.log_pseudo_likelihood;
  score.eta = model.eta;
  score.iterations = model.iterations;
  return score;
}

}  // namespace crep_gpu::host
