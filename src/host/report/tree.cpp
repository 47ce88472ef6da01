// The layout of a merge tree.
#include <algorithm>
#include <cmath>
#include <queue>

#include "crep_gpu/report.hpp"
#include "host/blocks/leaves.hpp"
#include "host/blocks/merge_tree.hpp"
#include "host/blocks/overlaps.hpp"
#include "host/graph/csr_view.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace host {
namespace {

using kernels::kNoGroup;

/// By leaf: the community that has most of its nodes.
Clustering communities_of_leaves(const Model& model, const Partition& leaves) {
  const std::vector<int> hard = hard_communities(model);
  Clustering homes{std::vector<GroupId>(leaves.count() + 1, kNoGroup),
                   GroupId(model.communities())};
  for (const Overlap& shared :
       overlaps(leaves.groups.host(), std::vector<GroupId>(hard.begin(), hard.end()))) {
    if (2 * shared.nodes > std::size_t(leaves.sums[shared.one].nodes))
      homes.groups[shared.one] = shared.other;
  }
  return homes;
}

class TreeLayout {
 public:
  /// The branches with the most nodes are opened first.
  TreeLayout(const MergeTree& tree, const Clustering& homes, std::size_t tips)
      : all_(tree.branches()), homes_(tree.groups_of_branches(homes)), open_(all_.size()) {
    std::priority_queue<std::pair<double, GroupId>> next;
    next.emplace(0.0, all_.size() - 1);
    for (std::size_t shown = 1; shown < tips && !next.empty(); ++shown) {
      const MergeTree::Branch& branch = all_[next.top().second];
      open_[next.top().second] = true;
      next.pop();
      for (const GroupId part : branch.parts) {
        if (all_[part].parts[0] != kNoGroup) next.emplace(all_[part].nodes, part);
        lowest_ = std::min(lowest_, all_[part].birth > 0.0 ? all_[part].birth : lowest_);
      }
      lowest_ = std::min(lowest_, branch.birth > 0.0 ? branch.birth : lowest_);
    }
  }

  std::vector<TreeBranch> branches() && {
    // Components have no pair between them, and so join at a resolution of 0.
    add(GroupId(all_.size() - 1), lowest_ / 3.0, kNoGroup);
    return std::move(drawn_);
  }

 private:
  /// Returns its place among those that are drawn.
  std::size_t add(GroupId k, double death, GroupId community_above) {
    const double birth = std::max(all_[k].birth, death);
    TreeBranch own{0.0,
                   0.0,
                   birth,
                   death,
                   std::size_t(all_[k].nodes),
                   int(homes_[k]),
                   homes_[k] != kNoGroup && community_above == kNoGroup};
    if (open_[k]) {
      const std::size_t one = add(all_[k].parts[0], birth, homes_[k]);
      const std::size_t other = add(all_[k].parts[1], birth, homes_[k]);
      own.x = drawn_[one].parent_x = drawn_[other].parent_x = (drawn_[one].x + drawn_[other].x) / 2;
    } else {
      own.x = tips_++;
    }
    own.parent_x = own.x;
    drawn_.push_back(own);
    return drawn_.size() - 1;
  }

  std::span<const MergeTree::Branch> all_;
  std::vector<GroupId> homes_;
  std::vector<bool> open_;
  double lowest_ = INFINITY, tips_ = 0.0;
  std::vector<TreeBranch> drawn_;
};

}  // namespace
}  // namespace host

std::vector<TreeBranch> draw_tree(const Model& model, const Graph& graph, const TreeLeaves& leaves,
                                  std::size_t tips) {
  if (leaves.flows || leaves.groups.empty() || tips < 2) return {};
  return host::entered(0, [&] {
    const auto backend = host::open_device("cpu", {});
    const Graph pairs = host::place(host::on_nodes_of(model, graph.summed()), *backend);
    const auto grouping = backend->make_grouping(host::scaled_view(pairs));
    const host::Partition groups = host::partition_of(*grouping, pairs.nodes(), leaves);
    if (host::occupied(groups.sums) < 2) return std::vector<TreeBranch>();
    const host::MergeTree tree(*host::level_of(*grouping, groups), groups.objective);
    return host::TreeLayout(tree, host::communities_of_leaves(model, groups), tips).branches();
  });
}

}  // namespace crep_gpu
