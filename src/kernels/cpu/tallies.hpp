// How a CPU adds up links by group: a thread takes whole rows, and has a sum for every group.
#pragma once

#include "kernels/cpu/device.hpp"
#include "kernels/portable/moves.hpp"

namespace crep_gpu::kernels::cpu {

class CpuTallies {
 public:
  CpuTallies(const Cpu& device, const portable::Links& rows);

  /// The wishes of the turn's nodes that are due. They last until the next call.
  portable::Wishes choose(const portable::Chooser& level, portable::Turn turn);

  /// The rows of the groups, without what stays inside one.
  static portable::LinkArrays<Cpu> join(const Cpu& device, const portable::Links& rows,
                                        const GroupId* group, const Sums* sums, std::size_t count);

 private:
  Buffer<portable::Wish> wishes_;
};

}  // namespace crep_gpu::kernels::cpu
