#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <limits>
#include <span>
#include "crep_gpu/export.hpp"
#include "crep_gpu/fit.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/predict.hpp"

namespace crep_gpu {

/// Deals all N^2 entries, the diagonal too, into folds by a hash, so that no mask is stored.
struct CREP_GPU_API Folds {
  int count = 5;
  std::uint64_t seed = kDefaultSeed;

  int fold_of(NodeId source, NodeId target) const;
  /// The graph with this fold's entries set to zero. It keeps every node.
  Graph training_graph(const Graph& graph, int fold) const;
};

inline constexpr int kDefaultHits = 100;

struct CrossValidationOptions {
  /// The values of K to try. With `fit.links` it may be empty, and each fold then chooses its own.
  std::vector<int> communities{};
  int folds = Folds().count;
  /// Shapes each fit, but for its K. Its seed also deals the folds, and its device, threads,
  /// progress, checkpoint and cluster serve the whole run.
  FitOptions fit{};
  /// Afterwards, fit the whole graph at the best K.
  bool refit = false;
  /// Up to this many nodes, every held-out entry is scored and the AUC is exact.
  std::size_t exact_nodes = 5000;
  /// Above that, each fold scores its edges and this many random non-edges.
  std::size_t non_edge_samples = 1'000'000;
  /// The k of Hits@k.
  int hits = kDefaultHits;
};

struct FoldScore {
  /// The chance that a held-out edge outscores a held-out non-edge, ties counting half. The score
  /// is m_ij; for the conditional AUC, lambda0_ij + eta A_ji with the full graph's A_ji. With
  /// LinkWeights it is `score`, whose reverse edge is the training graph's or the full graph's.
  double auc = 0.0;
  double conditional_auc = 0.0;
  /// Standard errors from sampling non-edges; 0 if the AUC is exact.
  double auc_error = 0.0;
  double conditional_auc_error = 0.0;
  /// The terms of L for the held-out entries.
  double held_out_likelihood = 0.0;
  std::size_t held_out_edges = 0;
  /// Of the fit to the training graph.
  double log_pseudo_likelihood = 0.0;
  double eta = 0.0;
  int iterations = 0;
  /// These two rank as the AUC does, with the non-edges weighted to be as many as the edges. They
  /// and the next are NaN for a job from a checkpoint that did not hold them.
  double average_precision = std::numeric_limits<double>::quiet_NaN();
  /// The share of the edges that fewer than k non-edges match or beat.
  double hits = std::numeric_limits<double>::quiet_NaN();
  /// The sum of the held-out entries' conditional or calibrated probabilities.
  double expected_edges = std::numeric_limits<double>::quiet_NaN();
  int communities = 0;
};

/// Means over the folds, and standard deviations between them.
struct CrossValidationScore {
  /// The folds' median, if each chose its own.
  int communities = 0;
  double auc = 0.0;
  double auc_spread = 0.0;
  double conditional_auc = 0.0;
  double conditional_auc_spread = 0.0;
  double held_out_likelihood = 0.0;
  std::vector<FoldScore> folds{};
  double average_precision = 0.0;
  double hits = 0.0;
};

struct CrossValidationResult {
  /// In the order of the options. A cancelled run lists only the K whose folds all finished.
  std::vector<CrossValidationScore> results{};
  /// The place in `results` of the highest AUC; the first of equals.
  std::size_t best = 0;
  bool exact = true;
  bool cancelled = false;
  std::optional<FitResult> refit{};
  std::string device{};
  /// As in FitResult, without those of the refit.
  std::size_t jobs = 0;
  std::size_t jobs_resumed = 0;
};

/// Throws OptionError if `cross_validate` would refuse these options whatever the graph.
CREP_GPU_API void validate(const CrossValidationOptions& options);

/// The paper's protocol. Held-out entries are zeros in training, as reverse weights too.
CREP_GPU_API CrossValidationResult cross_validate(const Graph& graph,
                                                  const CrossValidationOptions& options);

struct EvaluationOptions {
  /// What the edges are ranked among, each counting once. If there are none, it is every pair that
  /// is no edge, taken and weighted as in cross-validation.
  std::vector<NodePair> non_edges{};
  int hits = kDefaultHits;
  std::size_t exact_nodes = CrossValidationOptions().exact_nodes;
  std::size_t non_edge_samples = CrossValidationOptions().non_edge_samples;
  std::uint64_t seed = kDefaultSeed;
  std::string device = "auto";
  int threads = 0;
  /// The layer that the edges were held out of. A model and a graph with layers need it.
  std::string in_layer{};
};

/// The fields are those of FoldScore, but every score sees only the graph that it is given.
struct Evaluation {
  double auc = 0.0;
  double conditional_auc = 0.0;
  double auc_error = 0.0;
  double conditional_auc_error = 0.0;
  double average_precision = 0.0;
  double hits = 0.0;
  /// The numbers that were ranked.
  std::size_t edges = 0;
  std::size_t non_edges = 0;
};

/// Ranks edges that were held out of `graph`, which the model was fitted to. Nodes are the model's
/// positions. A held-out edge that is in the graph is an InputError.
CREP_GPU_API Evaluation evaluate(const Model& model, const Graph& graph,
                                 std::span<const NodePair> edges,
                                 const EvaluationOptions& options = {});

}  // namespace crep_gpu
