// Births, deaths, splits and merges, which no move of a single node can make.
//
// In a slice, a group with d of the D ends of pairs keeps a share f of them inside, where degrees
// alone would keep c = d / D. With m ends inside, its log-likelihood over that of no group is
//
//     (m log(f / c) + (d - m) log((1 - f) / (1 - c))) / 2
//
// A set of nodes joins a group for the run of slices in which that gains most, if the gain pays for
// naming those nodes.
#pragma once

#include "host/blocks/partition.hpp"
#include "host/time/history.hpp"

namespace crep_gpu::host {

class Regrouping {
 public:
  /// `pairs` joins visits, each pair once. The `groups` of the visits are changed in place, but not
  /// in the slices before `first_free`. Each must be set.
  Regrouping(const Visits& visits, const Graph& pairs, Clustering& groups, std::size_t first_free,
             double penalty);

  /// Windows to search, from the longest down, each with enough pairs for that.
  std::vector<Window> windows() const;
  /// The window's pairs, between nodes.
  Graph graph_of(Window window, const Labels& labels) const;
  /// Tries each group that a search of the window has found, as a change to those that there are.
  void consider(Window window, const Clustering& found);
  /// Takes the members out of each group for the slices in which it holds no more pairs than
  /// chance would give it. They are left with kNoGroup.
  void dissolve();

 private:
  struct Ends {
    double inside = 0.0, all = 0.0;
  };

  double worth(Ends own, std::size_t t, double share_inside) const;
  double worth(Ends own, std::size_t t) const;
  /// What it gains to move the nodes to a group in one slice.
  double move(std::span<const NodeId> nodes, GroupId to, std::size_t t, bool for_real);
  void propose(std::span<const NodeId> nodes, GroupId to, Window window, double cost);

  const Visits& visits_;
  const Graph& pairs_;
  Clustering& groups_;
  std::size_t first_free_;
  double penalty_;
  Rows<std::uint32_t> neighbours_;
  /// By group and slice, and by slice.
  std::vector<std::vector<Ends>> cells_;
  std::vector<double> totals_;
  double usual_inside_ = 0.0;
  /// Scratch: by visit, and by group.
  std::vector<bool> moving_;
  std::vector<Ends> changes_;
};

}  // namespace crep_gpu::host
