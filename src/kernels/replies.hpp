// The back end's steps for fitting an eta to each node, under the law of presence-inl.hpp. The
// rules of backend.hpp hold here too.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "kernels/by_node.hpp"
#include "kernels/common/approaches.hpp"
#include "kernels/common/description.hpp"

namespace crep_gpu::kernels {

/// All that a pass over the pairs reads of a far node, unless that is in several communities.
struct alignas(16) Replier {
  static constexpr GroupId kMixed = 1U << 31;

  CREP_HOST_DEVICE bool is_mixed() const { return group >= kMixed && group != kNoGroup; }
  /// Of a node that has a community.
  CREP_HOST_DEVICE GroupId main() const { return group % kMixed; }

  /// By Side: what its rates are multiplied by.
  float strength[2]{1.0F, 1.0F};
  /// The chance that it returns an approach, once nodes have their own.
  float eta = 0.0F;
  /// In a Mixture: its main community, plus kMixed if it has others.
  GroupId group = kNoGroup;
};

/// Nodes that send 0, under 4, under 16, or more unanswered edges have a prior mean of their own.
inline constexpr int kSenderKinds = 4;

/// The sums over some nodes of each ReplySum, and then of these.
enum ReplyTotal : int {
  kHeld = kReplySums,  ///< kAsked times the node's eta
  kGive,               ///< kSlope times the derivative of the node's eta by its log-odds
  kKindAnswered,       ///< by kind: kAnswered over kAsked and the weight of the prior
  kKindAsked = kKindAnswered + kSenderKinds,  ///< and kAsked likewise
  kLikelihood = kKindAsked + kSenderKinds,    ///< the pairs' terms of L
  kReplyTotals,
};
using ReplyTotals = std::array<double, kReplyTotals>;
using ReplySums = std::array<double, kReplySums>;

/// A node whose pairs are all but sure to be mutual, or not to be, says little against that.
CREP_HOST_DEVICE double noise_of(double spread) { return spread + 0.25; }

/// EM can leave neither 0 nor 1, so an eta stays this far from both.
inline constexpr double kEtaMargin = 1e-4;

using Variances = std::array<double, 16>;

/// The nodes' etas, and their sums from the last pass over the pairs.
class Replies {
 public:
  virtual ~Replies() = default;

  /// A node's excess of mutual pairs is about its slope times its own eta less the common one, plus
  /// noise. This is the log-likelihood that a sample of the nodes gain if etas vary by so much.
  virtual Variances gains(const Variances& variances) const = 0;
  /// Gives each node the eta that its excess suggests, under a beta prior that is worth so many
  /// approaches. Without a variance, each keeps the one that it has.
  virtual void start_etas(double variance, double prior_weight) = 0;
  /// The M-step, with the prior's mean for each kind.
  virtual void step_etas(const std::array<double, kSenderKinds>& means) = 0;
  /// Multiplies each one's odds, and returns the new kHeld.
  virtual double shift_etas(double factor) = 0;

  /// Up to kHeld, for each of so many groups.
  virtual std::vector<ReplyTotals> by_group(const ByNode<GroupId>& groups, GroupId count) const = 0;
  virtual std::vector<Replier> nodes() const = 0;
  virtual std::vector<ReplySums> sums() const = 0;
};

/// With the rates of any model, on the pairs of a graph.
class ModelReplies : public Replies {
 public:
  virtual void load(std::span<const Replier> nodes) = 0;
  /// A pass over the pairs. `common` is the eta of all nodes together.
  virtual ReplyTotals expect(double common) = 0;
};

}  // namespace crep_gpu::kernels
