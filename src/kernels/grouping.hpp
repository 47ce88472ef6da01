// The back end's steps for putting each node in one group. The rules of backend.hpp hold here too.
//
// They work on the graph of pairs: two nodes with an edge either way, or both ways, are one pair.
// A pair's weight is damped, and the weights have a mean of 1. A mutual pair runs half each way.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace crep_gpu::kernels {

using GroupId = std::uint32_t;

/// One level of a multilevel search for high modularity. Each node begins in a group of its own.
class Level {
 public:
  virtual ~Level() = default;

  virtual std::size_t nodes() const = 0;
  /// Offers each node, whose surroundings have changed, its neighbours' groups. Returns the moves.
  virtual std::size_t move(std::uint64_t seed) = 0;
  /// The level whose nodes are this one's groups.
  virtual std::unique_ptr<Level> coarsen() = 0;
  /// Takes the groups that the level made by `coarsen` has come to.
  virtual void adopt(const Level& coarser) = 0;
};

struct Flow {
  GroupId from;
  GroupId to;
  double weight;
};

/// Sums over groups. Nodes without edges are left out.
struct GroupCounts {
  std::vector<double> sizes, sent, received, inside;
  /// Between groups that differ, in order of `from`. Empty unless they were asked for.
  std::vector<Flow> flows;
};

/// Node i's log-odds of being in group k are `bonus[k]` plus
///
///     pull[k] (its weight with k) - crowding[k] (its degree) (the rest of k's degree)
///
/// if `pull` has K entries, and then only its neighbours' groups are open to it. If it has K x K,
///
///     sum_q pull[k][q] (its weight to q) + pull[q][k] (its weight from q)
///         - crowding[k] (its out-degree) - crowding[K + k] (its in-degree).
struct GroupOdds {
  std::vector<float> pull, crowding, bonus;
};

/// How often pairs lie in triangles.
struct Closure {
  struct Pair {
    GroupId one, other;
    /// The product of the two nodes' numbers of other neighbours.
    double reach;
    /// They have a neighbour in common.
    bool closed;
  };

  /// A sample of the pairs, evenly spread.
  std::vector<Pair> pairs;
  /// For each group, the sum of d (d - 1) over its nodes' numbers of neighbours.
  std::vector<double> wedges;
  /// The sum of d over all nodes.
  double ends = 0.0;
};

enum class Choice {
  kBest,
  kDrawn,  ///< in proportion to the odds
  /// Likewise, and each node's probabilities are added to its shares.
  kDrawnAndKept,
};

/// The nodes of a graph, each in a group. It begins with one group.
class Grouping {
 public:
  virtual ~Grouping() = default;

  virtual GroupId count() const = 0;
  virtual std::vector<GroupId> groups() const = 0;
  virtual void assign(std::span<const GroupId> groups, GroupId count) = 0;
  /// Group k becomes `names[k]`, below `count`.
  virtual void rename(std::span<const GroupId> names, GroupId count) = 0;
  virtual GroupCounts counts(bool with_flows) const = 0;
  virtual Closure closure(std::size_t samples) const = 0;

  /// Lets each node choose once, and returns the moves. No group loses its last node.
  virtual std::size_t move(const GroupOdds& odds, Choice choice, std::uint64_t seed) = 0;
  /// Nodes x groups: the sum of what was kept since the groups were last assigned or renamed.
  virtual std::span<const float> shares() = 0;

  /// The pairs inside groups, each group with a modularity of its own at this resolution.
  virtual std::unique_ptr<Level> inside(double resolution) const = 0;
  /// Takes the groups of a level that `inside` made.
  virtual void adopt(const Level& level) = 0;
};

}  // namespace crep_gpu::kernels
