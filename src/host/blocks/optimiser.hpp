// The multilevel search on an Objective: move, refine, coarsen, and move again on the way back.
//
// The scheme is Louvain's (Blondel et al., J. Stat. Mech. 2008, P10008), with moves at each level
// on the way back (Rotta and Noack, J. Exp. Algorithmics 16, 2.3). As in Leiden (Traag et al., Sci.
// Rep. 9, 5233), only nodes whose neighbours have moved are visited, and each group is connected.
// That comes from splitting groups into their components, and not from Leiden's refinement.
#pragma once

#include <cstdint>
#include <vector>

#include "host/blocks/partition.hpp"
#include "host/blocks/tuning.hpp"
#include "host/runtime/monitor.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {

/// Each step returns soon once the monitor has cancelled, with groups that are rough but usable.
class Optimiser {
 public:
  /// Each `attempt` of a seed makes its own random choices.
  Optimiser(Monitor& monitor, std::uint64_t seed, std::uint32_t attempt,
            const Objective& given = {})
      : objective(given),
        rules{given.penalty},
        monitor_(&monitor),
        random_(seed, kernels::Purpose::kGrouping, attempt) {}

  std::uint64_t bits() { return random_.bits(); }
  bool proceed() { return monitor_->proceed(); }

  /// Moves each node to its best group, until few move. What is left is done sooner by a coarser
  /// level. Returns whether any may have moved.
  bool move(kernels::Level& level, int most_sweeps = tuning::kSweeps);
  /// Refines dense groups, and lets them move as the nodes of a coarser level. They end connected.
  void merge(kernels::Level& level);
  /// Both of those.
  void optimise(kernels::Level& level);
  /// Draws each node's group from its posterior so many times, and leaves it in the last.
  void shake(kernels::Level& level, int sweeps);
  /// Draws again and again, leaves each node in its likeliest group, and returns the chance of
  /// that. If the rules ask for a clear lead or a least size, it only weighs. `patience` multiplies
  /// the sweeps.
  kernels::ByNode<float> draw(kernels::Level& level, double patience = 1.0);
  /// Those chances, from one look at the groups as they are.
  kernels::ByNode<float> weigh(kernels::Level& level);
  /// `draw`, and the pieces that this cuts off are merged again.
  kernels::ByNode<float> settle(kernels::Level& level, double patience = 1.0);

  Objective objective;
  kernels::Rules rules;
  /// A `draw` ends by moving the nodes that would clearly gain, as an update would. It takes arrays
  /// to the host, so it is for small graphs, in which a few nodes are many.
  bool steadies = false;

 private:
  /// The n-th sweep of a run.
  void sweep(kernels::Level& level, kernels::Choice choice, int n);
  kernels::ByNode<float> steady(kernels::Level& level, kernels::ByNode<float> confidence);
  void merge_pieces(kernels::Level& level);

  Monitor* monitor_;
  kernels::Random random_;
  kernels::FlowOdds odds_;
};

}  // namespace crep_gpu::host
