// A pair is an edge with probability 1 - exp(-score), and the graph has it with `seen` times that.
#include "host/inference/link_weights.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/parallel.hpp"

namespace crep_gpu::host {
namespace {

enum Term : std::size_t { kRate, kReverse, kTwoSteps, kThreeSteps, kTerms };
using Terms = std::array<double, kTerms>;

/// A small graph hides few edges, so each weight is drawn towards this with the force of one edge.
constexpr Terms kPriorWeights{0.75, 0.25, 0.25, 0.25};
constexpr double kLeastScore = 1e-12;

class Slice {
 public:
  Slice(const kernels::LinkExamples& examples, double smoothing, double seen) : seen_(seen) {
    const double rest = 1.0 - smoothing;
    for (const auto* kind : {&examples.edges, &examples.non_edges}) {
      for (const kernels::LinkExample& e : *kind) {
        if (e.count == 0.0F) continue;
        const double rate =
            rest * rest * e.plain + smoothing * (rest * e.crossed + smoothing * e.smoothed);
        pairs_.push_back(
            {{rate, e.reverse, e.two_steps, e.three_steps}, e.count, kind == &examples.edges});
        edges_ += pairs_.back().edge ? e.count : 0.0;
      }
    }
  }

  /// A multiplicative step towards the most probable weights.
  Terms step(const Terms& weights) const {
    const auto sums = over_pairs(weights, 2 * kTerms, [&](const Pair& pair, double p, double* sum) {
      const double up = pair.edge ? 1.0 / p : 0.0;
      const double down = pair.edge ? 1.0 : seen_ * (1.0 - p) / (1.0 - seen_ * p + kLeastScore);
      for (std::size_t t = 0; t < kTerms; ++t) {
        sum[t] += pair.count * pair.terms[t] * up;
        sum[kTerms + t] += pair.count * pair.terms[t] * down;
      }
    });
    Terms next{};
    for (std::size_t t = 0; t < kTerms; ++t)
      next[t] = (weights[t] * sums[t] + 1.0) / (sums[kTerms + t] + 1.0 / kPriorWeights[t]);
    return next;
  }

  double merit(const Terms& weights) const {
    return over_pairs(weights, 1,
                      [&](const Pair& pair, double p, double* sum) {
                        *sum += pair.count *
                                std::log(pair.edge ? seen_ * p : 1.0 - seen_ * p + kLeastScore);
                      })[0] /
           (edges_ + 1.0);
  }

  /// Scales the weights until the probabilities add up to the edges. The fit to the whole graph
  /// then sees more edges, so its rates and paths grow, and reverse edges take over part of their
  /// work.
  Terms calibrated(Terms weights, double hidden) const {
    double replies = 0.0;
    for (int round = 0; round < 8; ++round) {
      const auto sums = over_pairs(weights, 2, [&](const Pair& pair, double p, double* sum) {
        sum[0] += pair.count * seen_ * p;
        sum[1] +=
            pair.count * seen_ * p * weights[kReverse] * pair.terms[kReverse] / pair.score(weights);
      });
      for (double& weight : weights) weight *= (edges_ + 1.0) / (sums[0] + 1.0);
      replies = sums[1] / (sums[0] + 1.0);
    }
    const double shrinking = std::max(0.25, 1.0 - hidden / (1.0 - replies));
    for (const Term t : {kRate, kTwoSteps, kThreeSteps}) weights[t] *= shrinking;
    return weights;
  }

  /// The share of the edges that a term accounts for.
  double share_of(Term term, const Terms& weights) const {
    return over_pairs(weights, 1,
                      [&](const Pair& pair, double, double* sum) {
                        if (pair.edge)
                          *sum +=
                              pair.count * weights[term] * pair.terms[term] / pair.score(weights);
                      })[0] /
           (edges_ + 1.0);
  }

 private:
  struct Pair {
    double score(const Terms& weights) const {
      return std::inner_product(terms.begin(), terms.end(), weights.begin(), kLeastScore);
    }

    Terms terms;
    double count;
    bool edge;
  };

  /// `add(pair, its probability, sums)`
  template <class Add>
  std::vector<double> over_pairs(const Terms& weights, std::size_t width, const Add& add) const {
    return parallel_sums(pairs_.size(), width,
                         [&](std::size_t begin, std::size_t end, double* sum) {
                           for (std::size_t n = begin; n < end; ++n)
                             add(pairs_[n], -std::expm1(-pairs_[n].score(weights)), sum);
                         });
  }

  std::vector<Pair> pairs_;
  double seen_;
  double edges_ = 0.0;
};

}  // namespace

WeighedLinks weigh_links(const kernels::LinkExamples& examples, double hidden, double missing) {
  constexpr int kSteps = 40;
  // Paths cost time wherever they are counted, which a smaller share of the edges does not repay.
  constexpr double kLeastShare = 0.01;
  WeighedLinks best{{}, -INFINITY};
  for (const double smoothing : {0.0, 0.25, 0.5, 0.75, 1.0}) {
    const Slice slice(examples, smoothing, 1.0 - missing);
    Terms weights = kPriorWeights;
    for (int step = 0; step < kSteps; ++step) weights = slice.step(weights);
    const double merit = slice.merit(weights);
    if (merit <= best.merit) break;
    for (const Term t : {kTwoSteps, kThreeSteps}) {
      if (slice.share_of(t, weights) < kLeastShare) weights[t] = 0.0;
    }
    weights = slice.calibrated(weights, hidden);
    best = {
        {smoothing, weights[kRate], weights[kReverse], weights[kTwoSteps], weights[kThreeSteps]},
        merit};
  }
  return best;
}

}  // namespace crep_gpu::host
