// The multilevel search on the description length of kernels/common/description.hpp: move, refine,
// coarsen, and move again on the way back.
//
// The scheme is Louvain's (Blondel et al., J. Stat. Mech. 2008, P10008), with moves at each level
// on the way back (Rotta and Noack, J. Exp. Algorithmics 16, 2.3). As in Leiden (Traag et al., Sci.
// Rep. 9, 5233), only nodes whose neighbours have moved are visited, and each group is connected.
// That comes from splitting groups into their components, and not from Leiden's refinement.
#pragma once

#include <cstdint>
#include <vector>

#include "host/runtime/monitor.hpp"
#include "kernels/common/random.hpp"
#include "kernels/grouping.hpp"

namespace crep_gpu::host {

/// Each step returns soon once the monitor has cancelled, with groups that are rough but usable.
class Optimiser {
 public:
  explicit Optimiser(Monitor& monitor) : monitor_(monitor) {}

  /// Makes the next random choices those of this attempt.
  void reseed(std::uint64_t seed, std::uint32_t attempt) {
    random_ = kernels::Random(seed, kernels::Purpose::kGrouping, attempt);
  }
  std::uint64_t bits() { return random_.bits(); }
  bool proceed() { return monitor_.proceed(); }

  /// Moves each node to its best group, until few move.
  void move(kernels::Level& level);
  /// Refines the groups, and lets them move as the nodes of a coarser level. They end connected.
  void merge(kernels::Level& level);
  /// Both of those.
  void optimise(kernels::Level& level);
  /// Draws each node's group from its posterior again and again, and leaves it in the likeliest.
  /// Returns the chance of that. The level must then be refined or assigned. If the rules ask for a
  /// clear lead or a least size, it only weighs. `patience` multiplies the sweeps.
  std::vector<float> draw(kernels::Level& level, int patience = 1);
  /// Those chances, from one look at the groups as they are. Likewise.
  std::vector<float> weigh(kernels::Level& level);
  /// `draw`, and the pieces that this cuts off are merged again.
  std::vector<float> settle(kernels::Level& level, int patience = 1);

  kernels::Rules rules;

 private:
  void merge_pieces(kernels::Level& level);

  Monitor& monitor_;
  kernels::Random random_{0, kernels::Purpose::kGrouping, 0};
};

}  // namespace crep_gpu::host
