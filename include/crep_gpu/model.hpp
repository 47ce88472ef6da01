#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "crep_gpu/export.hpp"
#include "crep_gpu/labels.hpp"
#include "crep_gpu/matrix.hpp"
#include "crep_gpu/timeline.hpp"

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

/// u, v and w of a model whose nodes are each in a few communities.
struct SparseParameters {
  SparseMatrix out_membership{};
  SparseMatrix in_membership{};
  /// w_kq is `affinity(k, q) + out_background[k] * in_background[q]`.
  SparseMatrix affinity{};
  std::vector<double> out_background{};
  std::vector<double> in_background{};

  bool operator==(const SparseParameters&) const = default;
};

/// One kind of tie, under `presence`. It shares the model's memberships; see `layer_model`.
struct ModelLayer {
  std::string name{};
  std::size_t edges = 0;
  double eta = 0.0;
  double eta_error = std::numeric_limits<double>::quiet_NaN();
  /// The nats by which the communities shorten its description. It tells nothing unless they are
  /// above 0.
  double savings = 0.0;
  /// The nodes that have an edge in it, in rising order, and the edges that each begins and gets.
  std::vector<NodeId> nodes{};
  std::vector<double> out_strength{};
  std::vector<double> in_strength{};
  /// From 0 to 1: how far a node's strengths are drawn towards its part of those in all layers.
  double pooling = 0.0;
  /// Its w, as in SparseParameters.
  SparseMatrix affinity{};
  std::vector<double> out_background{};
  std::vector<double> in_background{};
  /// As Model::weights.
  std::vector<double> weights{};
};

/// What an attribute of the nodes says about their communities.
struct ModelAttribute {
  std::string name{};
  /// The nats by which the communities shorten its description.
  double savings = 0.0;
  /// It has savings, and does not follow from a better one, so it informs the memberships.
  bool used = false;
  /// Its categories, or its ranges of numbers. These and the counts are empty without savings.
  std::vector<std::string> values{};
  /// For numbers: where each range but the first begins.
  std::vector<double> cuts{};
  /// values x communities: the members that have each.
  SparseMatrix counts{};
  /// The nodes that the prior on a community's values is worth.
  double concentration = 1.0;
};

/// Each of a level's communities lies inside one of the next.
struct CommunityLevel {
  /// Its communities' numbers are below it.
  std::size_t communities = 0;
  /// The nats by which it shortens the description: for the level that was searched against one
  /// group, and for any other against the levels from that one on.
  double savings = 0.0;
  /// Each node's main community, or -1.
  std::vector<int> groups{};
  /// The search found this one, and the others follow from it.
  bool searched = false;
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

  /// If it is set, it holds u, v and w, and the three dense matrices are empty.
  std::optional<SparseParameters> sparse{};
  /// nodes x communities: the chance that each membership is right. Only `find_communities` knows
  /// it. No rate depends on it, and it is ignored unless it has that shape.
  SparseMatrix confidence{};
  /// Of the communities; empty for one that has none, and altogether if none has.
  std::vector<std::string> names{};
  /// JSON: what `remember_graph` has kept of the graph that it was made of. It may be empty.
  std::string reading{};
  /// Under `presence`, if nodes differ in how often they answer: for each node, the odds of its own
  /// eta over those of `eta`. It is ignored unless it has that size. See `node_etas`.
  std::vector<double> eta_odds{};
  /// Under `presence`, if the graph had weights: each edge of a sample draws one of these.
  std::vector<double> weights{};
  /// If it was made of a graph with layers. All the fields above are then of their sum.
  std::vector<ModelLayer> layers{};
  std::vector<ModelAttribute> attributes{};
  /// If it was made of a log. The fields above then have each node's last community.
  std::optional<Timeline> timeline{};
  /// If it is sparse, its table has a row for each node, and not for each membership.
  bool row_per_node = false;
  /// It is what an interrupted run had so far. `read_model` leaves a note of that.
  bool unfinished = false;
  /// Finest first, if `find_communities` found several. An update carries them over. No rate
  /// depends on them, and they are ignored unless one has the model's main communities.
  std::vector<CommunityLevel> levels{};

  std::size_t nodes() const {
    return sparse ? sparse->out_membership.rows() : out_membership.rows();
  }
  /// The columns of u and v.
  std::size_t communities() const {
    return sparse ? sparse->out_membership.columns : out_membership.columns();
  }
  /// K: the communities that are reported. An averaged model has a column for each in each fit.
  std::size_t distinct_communities() const { return communities() / std::size_t(averaged); }
};

/// Throws InputError unless the shapes agree and every parameter is finite and not negative.
CREP_GPU_API void validate(const Model& model);

/// Each node's eta, which for most models is the common one.
CREP_GPU_API std::vector<double> node_etas(const Model& model);

/// One layer as an ordinary sparse model, on all the nodes.
CREP_GPU_API Model layer_model(const Model& model, const std::string& name);

/// The same model in the other form. The dense one takes 16 bytes for each node and community. An
/// averaged model, or one that smooths its memberships, has no sparse form.
CREP_GPU_API Model to_dense(Model model);
CREP_GPU_API Model to_sparse(Model model);

/// Of a model's parameters, and of the files and tables that are written from it.
enum class ModelForm { kAsItIs, kDense, kSparse };

/// Out-going (u) or in-coming (v).
enum class Direction { kOut, kIn };

/// The share of each node's expected community edges that falls to each community.
///
/// Rows sum to 1, or are zero for a node without such edges. Unlike raw memberships, the shares do
/// not depend on how a fit happened to split the scale between u, v and w. A tied model pools the
/// two directions, and gives the same for each. An averaged model's fits are matched and pooled,
/// here and below, into its K distinct communities.
CREP_GPU_API Matrix membership_shares(const Model& model, Direction direction);

/// The same without the zeros. With no direction, it is of the edges both ways.
CREP_GPU_API SparseMatrix sparse_shares(const Model& model,
                                        std::optional<Direction> direction = {});

struct Membership {
  NodeId node = 0;
  /// -1, with a share of 0, for a node that is in none.
  int community = -1;
  /// How much of the node belongs there: the share of its expected edges, both ways.
  double share = 0.0;
  /// The chance that the membership is right; NaN if the model does not know it.
  double confidence = std::numeric_limits<double>::quiet_NaN();
};

/// Node after node, and each one's largest first. Shares under a millionth are left out.
CREP_GPU_API std::vector<Membership> list_memberships(const Model& model);

/// The community that holds most of each node's expected edges, both ways; -1 if it has none.
CREP_GPU_API std::vector<int> hard_communities(const Model& model);

/// K x K: the weight that each community is expected to send to each, apart from replies.
CREP_GPU_API Matrix community_flows(const Model& model);
/// The same among some communities only, in the order given.
CREP_GPU_API Matrix flows_among(const Model& model, std::span<const int> communities);

}  // namespace crep_gpu
