// How a CPU adds up links by group: a thread takes whole rows, and has a sum for every group.
#pragma once

#include "kernels/cpu/device.hpp"
#include "kernels/portable/moves.hpp"

namespace crep_gpu::kernels::cpu {

class CpuTallies {
 public:
  CpuTallies(const Cpu& device, const portable::Links& rows);

  /// The proposals of the sub-round's nodes that are in the frontier. They last until the next
  /// call.
  portable::Proposals choose(const portable::SweepView& level, portable::SubRound sub_round);

  /// The rows of the groups, without what stays inside one.
  static portable::LinkArrays<Cpu> join(const Cpu& device, const portable::Links& rows,
                                        const GroupId* group, const Sums* sums, std::size_t count);

 private:
  Buffer<portable::Proposal> proposals_;
};

}  // namespace crep_gpu::kernels::cpu
