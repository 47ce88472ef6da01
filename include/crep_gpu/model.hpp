#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include <optional>
#include "crep_gpu/export.hpp"
#include "crep_gpu/labels.hpp"
#include "crep_gpu/matrix.hpp"

namespace crep_gpu {

/// The law that a model is fitted by, and that its scores and samples follow.
enum class Likelihood {
  kPseudo,    ///< `pseudo`: the paper's; each edge given its reverse
  kJoint,     ///< `joint`: that of the paper's sampler
  kPresence,  ///< `presence`: exact for unweighted graphs; eta is the chance of a reply
};

/// The names that the command line uses. The parser throws an OptionError that lists them.
CREP_GPU_API std::string_view to_string(Likelihood likelihood);
CREP_GPU_API Likelihood parse_likelihood(std::string_view name);

/// How `--preset links` mixes its terms into a pair's score. docs/prediction.md defines them.
struct LinkWeights {
  /// From 0 to 1: how far memberships are drawn towards the neighbours'.
  double smoothing = 0.0;
  double rate = 1.0;
  double reverse = 0.0;
  double two_steps = 0.0;
  double three_steps = 0.0;

  bool operator==(const LinkWeights&) const = default;
};

/// The parameters of CRep. Given A_ji, the weight A_ij is Poisson with mean
/// `u_i' w v_j + eta A_ji`, unless the likelihood is `presence`.
struct Model {
  Labels labels{};
  Matrix out_membership{};   ///< u: nodes x communities
  Matrix in_membership{};    ///< v: nodes x communities
  Matrix affinity{};         ///< w: communities x communities
  double eta = 0.0;          ///< the reciprocity coefficient
  bool assortative = false;  ///< w is diagonal
  /// L, of whichever likelihood, on the graph that the model was fitted to; NaN if it was not
  /// fitted.
  double log_pseudo_likelihood = std::numeric_limits<double>::quiet_NaN();
  int iterations = 0;
  /// What made the model, as a JSON object. Empty if unknown.
  std::string settings{};
  /// It was fitted to the presence of edges, so it takes every observed weight as 1.
  bool binary = false;
  Likelihood likelihood = Likelihood::kPseudo;
  /// Each node has one set of shares: its u and its v are multiples of one another.
  bool tied = false;
  /// The standard error of eta. NaN if eta was held, and for `pseudo`, whose eta is biased.
  double eta_error = std::numeric_limits<double>::quiet_NaN();

  /// It is the mean of this many fits, whose communities lie side by side.
  int averaged = 1;
  /// If it has them, `predict` ranks pairs by `score`.
  std::optional<LinkWeights> links{};

  /// L by its general name.
  double log_likelihood() const { return log_pseudo_likelihood; }
  std::size_t nodes() const { return out_membership.rows(); }
  /// The columns of u and v.
  std::size_t communities() const { return out_membership.columns(); }
  /// K: the communities that are reported. An averaged model has a column for each in each fit.
  std::size_t distinct_communities() const { return communities() / std::size_t(averaged); }
};

/// Throws InputError unless the shapes agree and every parameter is finite and not negative.
CREP_GPU_API void validate(const Model& model);

/// Out-going (u) or in-coming (v).
enum class Direction { kOut, kIn };

/// The share of each node's expected community edges that falls to each community.
///
/// Rows sum to 1, or are zero for a node without such edges. Unlike raw memberships, the shares do
/// not depend on how a fit happened to split the scale between u, v and w. A tied model pools the
/// two directions, and gives the same for each. An averaged model's fits are matched and pooled,
/// here and below, into its K distinct communities.
CREP_GPU_API Matrix membership_shares(const Model& model, Direction direction);

/// The community that holds most of each node's expected edges, both ways; -1 if it has none.
CREP_GPU_API std::vector<int> hard_communities(const Model& model);

/// K x K: the weight that each community is expected to send to each, apart from replies.
CREP_GPU_API Matrix community_flows(const Model& model);

}  // namespace crep_gpu
