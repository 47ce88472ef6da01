// The back end's steps for weighing each node's group when much else is known: its attributes, the
// kinds of its ties, or its groups at other times. The rules of backend.hpp hold here too.
//
// A row of the graph is a *visit*: one node in one slice of time. Without time, each node has one.
// A visit's belief is a chance for each group, and follows from its neighbours' beliefs by the
// mean-field rule. A node's visits form a Markov chain, which is smoothed forwards and backwards.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/mixture.hpp"

namespace crep_gpu::kernels {

/// The likeliest groups, from the likeliest down, with their chances as shares. What is left is
/// spread over the others by their sizes.
struct Belief {
  static constexpr int kKept = 3;

  Membership membership[kKept];
};

/// Pairs are sorted into so many kinds by their weights, each a quarter of an octave wide.
inline constexpr int kPairKinds = 16;

/// One group in one slice.
struct GroupOdds {
  /// What a pair with a member adds to the log-odds of being in it, and what any pair takes away.
  float gain, null_term;
  /// Its share of the nodes. With 0, no node is in it.
  float size;
  /// The last group that it has given off, the slice in which it did (0 if never), and the odds
  /// that a member went along.
  GroupId child = 0;
  std::uint32_t parted = 0;
  float leaving = 0.0F;
};

/// The nodes' attributes. Each has its own rows of the counts. In group k, value v of attribute a
/// is `(1 + counts[v][k] / priors[v]) * concentrations[a] / sizes[a][k]` times as likely as
/// overall.
struct AttributePrior {
  /// [node][attribute], and kNoGroup where it is missing.
  std::span<const std::uint32_t> values{};
  /// By node: the group in which it was counted, and is taken out again.
  std::span<const GroupId> homes{};
  Table counts{};
  std::span<const double> priors{}, concentrations{}, sizes{};
  /// By value: the group that it points to most.
  std::span<const GroupId> favourites{};
};

struct BeliefRule {
  /// [slice][group]
  std::span<const GroupOdds> odds{};
  GroupId groups = 0;
  /// The usual null term.
  float null_term = 0.0F;
  /// What a pair of each kind adds to a gain.
  std::array<float, kPairKinds> kinds{};
  /// The chance that a node's group is not drawn anew from one slice to the next.
  float stay = 1.0F;
  std::uint64_t seed = 0;
  AttributePrior attribute_prior{};
};

/// Expected numbers, under the beliefs.
struct BeliefSums {
  enum { kNodes, kDegree, kInside, kOfCell };

  /// [slice][group][kOfCell]
  std::vector<double> cells;
  /// By kind: the ends of pairs inside groups, and all.
  std::array<std::array<double, 2>, kPairKinds> kinds;
};

class Beliefs {
 public:
  virtual ~Beliefs() = default;

  /// Makes each visit sure of its group, or of none.
  virtual void assign(std::span<const GroupId> groups) = 0;
  virtual BeliefSums sums(std::size_t slices, GroupId groups) const = 0;
  /// Updates each node's chain once. Returns the share of the steps between slices in which a
  /// node's group was drawn anew.
  virtual double sweep(const BeliefRule& rule) = 0;
  /// By visit.
  virtual std::vector<Membership> likeliest() const = 0;
};

struct BeliefSpec {
  /// Where each node's visits begin, and where the last ends. Empty if each node has one.
  std::span<const std::uint32_t> chains{};
  /// By visit, rising in each chain. Empty likewise.
  std::span<const std::uint16_t> slices{};
  /// By visit: 1 for one that keeps its group. Empty if none does.
  std::span<const std::uint8_t> pinned{};
  /// Otherwise all pairs are of the first kind.
  bool weighted = false;
};

}  // namespace crep_gpu::kernels
