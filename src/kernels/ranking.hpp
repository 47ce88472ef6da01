// The back end's steps for ranking pairs. The rules of backend.hpp hold here too, and
// docs/prediction.md defines the terms.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "kernels/common/eta_score.hpp"
#include "kernels/common/laws.hpp"
#include "kernels/csr.hpp"

namespace crep_gpu::kernels {

/// As the public LinkWeights.
struct LinkMix {
  double smoothing = 0.0, rate = 0.0, reverse = 0.0, two_steps = 0.0, three_steps = 0.0;
};

struct RankSpec {
  LawId law = LawId::kPseudo;
  double eta = 0.0;
  /// Every weight counts as 1.
  bool binary = false;
  /// Without it, a pair's score is its conditional mean.
  std::optional<LinkMix> links{};
  /// As Model::eta_odds.
  std::span<const double> eta_odds{};
  /// With `links`: a graph whose weights add to the scores of its pairs. `top` leaves those pairs
  /// out.
  std::optional<CsrView> hints{};
};

struct Ranked {
  static constexpr std::uint32_t kNobody = UINT32_MAX;

  /// The lower position wins a tie.
  CREP_HOST_DEVICE bool beats(const Ranked& other) const {
    return score > other.score || (score == other.score && node < other.node);
  }

  double score;
  std::uint32_t node;
};

/// The entries that the ranker's graph was not shown.
struct HeldOut {
  /// The ranker's graph, with the held-out edges.
  CsrView whole;
  /// One fold of so many is held out. With 0 folds, it is every pair that is no edge or loop of the
  /// ranker's graph, and conditional scores then see only that graph.
  int folds = 0;
  int fold = 0;
  std::uint64_t seed = 0;
  /// The non-edges: those given, or else so many samples, or else all.
  std::span<const Pair> non_edges{};
  std::size_t samples = 0;
  /// The k of Hits@k.
  int hits = 1;
  /// The nodes that may send and that may receive, or none if all may.
  std::array<std::vector<std::uint32_t>, 2> ends{};
};

/// The public FoldScore describes each. Arrays have the plain score, and then the conditional one.
struct HeldOutScore {
  std::size_t edges = 0;
  std::size_t non_edges = 0;
  double auc[2]{};
  double auc_error[2]{};
  double likelihood = 0.0;
  double expected_edges = 0.0;
  double average_precision = 0.0;
  double hits = 0.0;
};

/// A held-out pair, with what its score is made of.
struct LinkExample {
  /// With smoothing s, its rate is `(1 - s)^2 plain + s (1 - s) crossed + s^2 smoothed`.
  float plain, crossed, smoothed;
  float reverse, two_steps, three_steps;
  /// The held-out pairs that it stands for; 0 if none.
  float count;
};

struct LinkExamples {
  std::vector<LinkExample> edges, non_edges;
};

/// A model beside a graph.
class Ranker {
 public:
  virtual ~Ranker() = default;

  virtual std::vector<double> scores(std::span<const Pair> pairs) = 0;
  /// For each node, `count` places with the best ends of the out-edges or in-edges that it lacks,
  /// best first. Those that score under `least` are left out, and spare places hold kNobody.
  virtual std::vector<Ranked> top(Side side, std::span<const std::uint32_t> nodes,
                                  std::size_t count, double least) = 0;
  /// The sum of the pairs' terms of L.
  virtual double pair_terms() = 0;
  /// Over the pairs with an edge, or a sample of them on a large graph.
  virtual EtaSlopes eta_slopes(double eta) = 0;
  virtual HeldOutScore evaluate(const HeldOut& held_out) = 0;
  /// About `held_out.samples` at the most of each kind. The ranker must have a smoothing of 1.
  virtual LinkExamples examples(const HeldOut& held_out) = 0;
};

}  // namespace crep_gpu::kernels
