// A merge tree over groups. The two whose pairs are furthest above what their degrees suggest merge
// first, so a merge's height is the resolution at which modularity would make it (Bonald et al.,
// MLG 2018). Its stable cut is that of HDBSCAN (Campello et al., PAKDD 2013).
#pragma once

#include <functional>
#include <vector>

#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

/// Its leaves are a level's groups, and a cut of it gives each of those a name.
class MergeTree {
 public:
  struct Branch {
    double nodes = 0.0, degree = 0.0;
    /// Twice the pairs inside it.
    double ends = 0.0;
    /// The resolutions at which it forms, and at which it is merged with another.
    double birth = 0.0, death = 0.0;
    /// A leaf has none. The first is the larger.
    GroupId parts[2]{kernels::kNoGroup, kernels::kNoGroup};
  };

  MergeTree(const kernels::Level& level, const Objective& objective);

  /// The leaves, and then each merge after its parts. The last is the root.
  std::span<const Branch> branches() const { return branches_; }

  /// The branches that last longest, if they outlast the leaves, and the leaves that remain.
  Clustering stable_cut() const;
  /// Likewise among the branches above those of a cut, however long that lasts itself.
  Clustering stable_cut_above(const Clustering& cut) const;
  /// So many groups, or as many as there are leaves with a pair.
  Clustering cut_into(GroupId count) const;
  /// The cut with the most modularity.
  Clustering cut_at(double resolution) const;
  /// The largest branches of up to so many nodes that are connected.
  Clustering cut_below(double nodes) const;

  /// By branch: the group of a cut that has all its leaves, or kNoGroup.
  std::vector<GroupId> groups_of_branches(const Clustering& cut) const;
  /// The nats by which `above` shortens the description of the pairs between the groups of `below`.
  double savings(const Clustering& below, const Clustering& above) const;

 private:
  struct Neighbour {
    GroupId branch;
    std::int64_t pairs;
  };
  class Builder;

  /// The branches whose worths add up to the most.
  Clustering best_cut(const std::function<double(GroupId)>& worth) const;
  /// A branch for which this holds gives its leaves a name of their own.
  Clustering named(const std::function<bool(GroupId)>& begins_group) const;
  /// The logarithm of the range of resolutions through which it lasts, for each of its nodes.
  double life_of(GroupId branch) const;

  GroupId leaves_;
  /// The leaves, then the merges of linked branches, and then those of components.
  std::vector<Branch> branches_;
  std::size_t linked_ = 0;
  std::vector<kernels::Bond> bonds_;
  double ends_ = 0.0;
};

}  // namespace crep_gpu::host
