// The back end's steps for putting each node in one group. The rules of backend.hpp hold here too.
//
// They work on the graph of pairs: two nodes with an edge either way, or both ways, are one pair.
// Every sum is of integers, so no result depends on the order of the work.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "kernels/beliefs.hpp"
#include "kernels/by_node.hpp"
#include "kernels/common/description.hpp"
#include "kernels/mixture.hpp"
#include "kernels/replies.hpp"

namespace crep_gpu::kernels {

enum class Choice {
  kBest,
  /// In proportion to the odds. A node stays in the frontier for as long as it is in doubt.
  kDrawn,
  /// Likewise, and each node keeps a sum of its chances.
  kDrawnAndKept,
  /// No node moves, but each keeps the chance of its own group.
  kWeighed,
};

/// What a move must meet.
struct Rules {
  /// As in Terms.
  double penalty = 1.0;
  /// What it must gain, unless it is drawn. A smaller gain than the default may be rounding.
  float lead = 1e-3F;
  /// It may not take a group below the one size, or above the other.
  std::int32_t least = 0, most = INT32_MAX;
  /// As in Terms.
  double resolution = 0.0;
};

/// The objective of the full block model. Node i's log-odds of being in group k, of K, are
///
///     bonus[k] + sum_q pull[k][q] (its pairs to q) + pull[q][k] (its pairs from q)
///         - null_term[k] (its pairs out) - null_term[K + k] (its pairs in).
struct FlowOdds {
  std::vector<float> pull, null_term, bonus;
};

struct Sweep {
  std::uint64_t seed = 0;
  Choice choice = Choice::kBest;
  Rules rules{};
  /// Null for the planted partition. With these, every node chooses among all groups, and the level
  /// must be one that `Grouping::level` made.
  const FlowOdds* flows = nullptr;
};

/// The other group that suits a node best.
struct Offer {
  GroupId partner;
  float gain;
};

/// The pairs between two groups.
struct Bond {
  GroupId one, other;
  Link link;
};

/// The pairs from one group to another. A mutual pair runs half each way.
struct Flow {
  GroupId from;
  GroupId to;
  double pairs;
  /// The nats by which they stand above what the rate between groups suggests.
  double surprise;
};

struct FlowCounts {
  std::vector<Sums> groups;
  /// The pairs that begin in each group, those inside it too.
  std::vector<double> sent;
  /// Between groups that differ, in order.
  std::vector<Flow> flows;
  /// How much likelier than by chance two pairs between groups are to join the same two.
  double clumping = 1.0;
};

/// A graph whose nodes are sets of the original's nodes, and a partition of them. It is made of
/// scopes, between which it has no pair. Every node is in the frontier at first, and again after
/// any call that regroups them.
class Level {
 public:
  virtual ~Level() = default;
  virtual std::size_t nodes() const = 0;
  /// Every group is below it.
  virtual GroupId count() const = 0;
  /// The group of the nodes that the last `assign` gave none, until they are regrouped; or
  /// kNoGroup.
  virtual GroupId unassigned() const = 0;
  /// Each scope, as one group.
  virtual const std::vector<Sums>& scopes() const = 0;
  /// Of each group. Some may be empty, except after `refine`.
  virtual std::vector<Sums> sums() const = 0;
  /// Each node's group or, with `names`, its group's name.
  virtual ByNode<GroupId> groups(std::span<const GroupId> names = {}) const = 0;
  /// Each two groups that have any, once.
  virtual std::vector<Bond> bonds() const = 0;
  /// The flows are those of at least this surprise; with 0, all that have a pair. The level must be
  /// one that `Grouping::level` made.
  virtual FlowCounts flows(double surprise) const = 0;

  /// Groups are below `count`, and the nodes that have kNoGroup go into one more. A group whose
  /// pairs lie in several scopes must be refined first.
  virtual void assign(const ByNode<GroupId>& groups, GroupId count) = 0;
  /// The same, for groups whose sums are known, but for their scopes. The level has the
  /// graph's own nodes.
  virtual void restore(const ByNode<GroupId>& groups, std::vector<Sums> sums) = 0;
  /// Makes `count` more groups, of the nodes that do not have kNoGroup here.
  virtual void split_off(const ByNode<GroupId>& groups, GroupId count) = 0;
  /// Puts each node in a group of its own.
  virtual void make_singletons() = 0;
  /// These nodes, and no others, stay in their groups from now on, at coarser levels too. Refining
  /// does not part them.
  virtual void pin(std::span<const std::uint32_t> nodes) = 0;
  /// Offers each node of the frontier its neighbours' groups. The neighbours of those that move
  /// join the frontier.
  virtual void sweep(const Sweep& sweep) = 0;
  /// The moves of the last sweep. Asking waits for the device.
  virtual std::size_t moves() const = 0;
  /// Splits each group into its connected pieces, and numbers them by their first nodes. The nodes
  /// of a scope that have no pair are one piece. Returns how many there are.
  virtual GroupId refine() = 0;
  /// The level whose nodes are this one's groups, each alone.
  virtual std::unique_ptr<Level> coarsen() const = 0;
  /// Takes the groups that the level made by `coarsen` has come to.
  virtual void adopt(const Level& coarser) = 0;
  /// The same nodes, each alone and counting as one, with each group as a scope. Those that were
  /// assigned no group lose their pairs, and so do the groups that have a 0 in `kept`.
  virtual std::unique_ptr<Level> within(std::vector<std::uint8_t> kept = {}) const = 0;
  /// For each node; its own group if it has no neighbour in another.
  virtual std::vector<Offer> offers(const Rules& rules) = 0;
  /// Moves each node to the group in which it has kept the most chances, and returns their share.
  virtual ByNode<float> take_likeliest() = 0;
};

/// The groups of a pair's two nodes, and whether those nodes have a neighbour in common.
struct Closure {
  GroupId one, other;
  /// The product of the other pairs that the two have, and their mean.
  float paths, onward;
  bool closed;
};

/// The edges that a group's members send, and those that they receive.
struct EdgeTally {
  double ends, inside, returned;
};

/// The nodes whose main community one is.
struct MainMembers {
  static constexpr int kLeaders = 5;

  std::size_t size = 0;
  /// The sum of their shares elsewhere.
  double elsewhere = 0.0;
  /// Those with the most expected edges in it.
  std::vector<std::uint32_t> leaders{};
};

struct PairCounts {
  double pairs;
  /// The edges that are not returned and have a weight above 1.
  double repeated_one_way;
};

/// The graph of pairs.
class Grouping {
 public:
  virtual ~Grouping() = default;

  /// Its nodes in one scope, and in one group. If it is `weighted`, its heavy pairs are marked.
  virtual std::unique_ptr<Level> level(bool weighted) = 0;

  /// The same, with each connected component as a scope and as a group. One more has the nodes
  /// without a pair, if there are any.
  virtual std::unique_ptr<Level> components(bool weighted) = 0;
  virtual std::unique_ptr<Mixture> mixture(const MixtureSpec& spec) = 0;
  /// Not of a shard.
  virtual std::unique_ptr<Beliefs> beliefs(const BeliefSpec& spec) = 0;
  /// The model has the graph's nodes, in its order.
  virtual std::unique_ptr<ModelReplies> replies(const ModelView& model) = 0;
  /// Unless it is `weighted`, no edge is taken to be repeated.
  virtual PairCounts counts(bool weighted) = 0;

  /// Groups are below `count`, and one more has the nodes with kNoGroup.
  virtual std::vector<EdgeTally> tally(const ByNode<GroupId>& groups, GroupId count) = 0;
  /// Of each of so many communities. The nodes need not be the graph's.
  virtual std::vector<MainMembers> members(const ByNode<MainPart>& parts, GroupId count) = 0;
  /// Of a sample of the pairs, evenly spaced. The level has the graph's own nodes.
  virtual std::vector<Closure> closures(const Level& level) = 0;
};

}  // namespace crep_gpu::kernels
