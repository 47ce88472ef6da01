#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "crep_gpu/export.hpp"
#include "crep_gpu/fit.hpp"
#include "crep_gpu/graph.hpp"

namespace crep_gpu {

/// Deals all N^2 entries, the diagonal too, into folds by a hash, so that no mask is stored.
struct CREP_GPU_API Folds {
  int count = 5;
  std::uint64_t seed = kDefaultSeed;

  int fold_of(NodeId source, NodeId target) const;
  /// The graph with this fold's entries set to zero. It keeps every node.
  Graph training_graph(const Graph& graph, int fold) const;
};

struct CrossValidationOptions {
  /// The values of K to try.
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
};

struct FoldScore {
  /// The chance that a held-out edge outscores a held-out non-edge, ties counting half. The score
  /// is m_ij; for the conditional AUC, lambda0_ij + eta A_ji with the full graph's A_ji.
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
};

/// Means over the folds, and standard deviations between them.
struct CrossValidationScore {
  int communities = 0;
  double auc = 0.0;
  double auc_spread = 0.0;
  double conditional_auc = 0.0;
  double conditional_auc_spread = 0.0;
  double held_out_likelihood = 0.0;
  std::vector<FoldScore> folds{};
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

}  // namespace crep_gpu
