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
};

struct Sweep {
  std::uint64_t seed = 0;
  Choice choice = Choice::kBest;
  Rules rules{};
};

/// The merge that costs a node of a coarse level least.
struct Offer {
  GroupId partner;
  float gain;
};

/// A graph whose nodes are sets of the original's nodes, each in a group. It is made of scopes,
/// between which it has no pair. Every node is in the frontier at first, and again after `assign`
/// or `adopt`.
class Level {
 public:
  virtual ~Level() = default;

  virtual std::size_t nodes() const = 0;
  /// Every group is below it.
  virtual GroupId count() const = 0;
  /// Each scope, as one group.
  virtual std::vector<Sums> scopes() const = 0;
  virtual std::vector<GroupId> groups() const = 0;
  /// Of each group. Some may be empty, except after `refine`.
  virtual std::vector<Sums> sums() const = 0;
  /// Groups are below `count`. One whose pairs lie in several scopes must be refined first.
  virtual void assign(std::span<const GroupId> groups, GroupId count) = 0;
  /// Puts each node in a group of its own.
  virtual void scatter() = 0;
  /// These nodes, and no others, stay in their groups from now on, at coarser levels too. Refining
  /// does not part them.
  virtual void pin(std::span<const std::uint32_t> nodes) = 0;

  /// Offers each node of the frontier its neighbours' groups. The neighbours of those that move
  /// join the frontier. Returns the number of moves.
  virtual std::size_t move(const Sweep& sweep) = 0;
  /// Splits each group into its connected pieces, and numbers them by their first nodes. Returns
  /// how many there are.
  virtual GroupId refine() = 0;
  /// The level whose nodes are this one's groups, each alone.
  virtual std::unique_ptr<Level> coarsen() const = 0;
  /// Takes the groups that the level made by `coarsen` has come to.
  virtual void adopt(const Level& coarser) = 0;
  /// The same nodes, each alone and counting as one, with each group as a scope.
  virtual std::unique_ptr<Level> within() const = 0;
  /// Its groups as nodes that count as one each, with the pairs between them, in one scope and
  /// group.
  virtual std::unique_ptr<Level> between() const = 0;

  /// For each node, the other group that suits it best; its own if it has no neighbour in another.
  virtual std::vector<Offer> offers(const Rules& rules) = 0;
  /// Moves each node to the group in which it has kept the most chances, and returns their share.
  /// `refine` or `assign` must come next.
  virtual std::vector<float> take_likeliest() = 0;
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
};

/// Node i's log-odds of being in group k, of K, are
///
///     bonus[k] + sum_q pull[k][q] (its pairs to q) + pull[q][k] (its pairs from q)
///         - null_term[k] (its pairs out) - null_term[K + k] (its pairs in).
struct FlowOdds {
  std::vector<float> pull, null_term, bonus;
};

/// A pair, and whether its two nodes have a neighbour in common.
struct Closure {
  std::uint32_t one, other;
  /// The product of the other pairs that the two have, and their mean.
  double paths, onward;
  bool closed;
};

/// The edges that a group's members send, and those that they receive.
struct EdgeTally {
  double ends, inside, returned;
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

  virtual std::unique_ptr<Mixture> mixture(const MixtureSpec& spec) = 0;
  /// Not of a shard.
  virtual std::unique_ptr<Beliefs> beliefs(const BeliefSpec& spec) = 0;
  /// The model has the graph's nodes, in its order.
  virtual std::unique_ptr<Replies> replies(const ModelView& model) = 0;
  /// Unless it is `weighted`, no edge is taken to be repeated.
  virtual PairCounts counts(bool weighted) = 0;

  /// Groups are below `count`, here and below.
  virtual std::vector<EdgeTally> tally(std::span<const GroupId> groups, GroupId count) = 0;
  /// Of about so many pairs, evenly spaced.
  virtual std::vector<Closure> closures(std::size_t samples) = 0;

  /// The flows are those of at least this surprise; with 0, all that have a pair.
  virtual FlowCounts flows(std::span<const GroupId> groups, GroupId count, double surprise) = 0;
  /// Lets each node choose once among all groups. Returns the chance of each node's choice, or 0
  /// if it has no pair.
  virtual std::vector<float> move_by_flows(std::span<GroupId> groups, const FlowOdds& odds,
                                           Choice choice, std::uint64_t seed) = 0;
};

}  // namespace crep_gpu::kernels
