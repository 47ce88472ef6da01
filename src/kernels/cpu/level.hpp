#pragma once

#include "kernels/cpu/group_moves.hpp"

namespace crep_gpu::kernels::cpu {

class CpuLevel final : public Level {
 public:
  /// Joining a group gains a node its weight with it, less `crowding` x the two degrees.
  CpuLevel(Neighbours rows, Buffer<float> degrees, Buffer<float> crowding);

  std::size_t nodes() const override { return rows_.nodes(); }
  std::size_t move(std::uint64_t seed) override;
  std::unique_ptr<Level> coarsen() override;
  void adopt(const Level& coarser) override;

  const Buffer<GroupId>& groups() const { return groups_; }

 private:
  void count_degrees();

  Neighbours rows_;
  Buffer<float> degrees_, crowding_;
  Buffer<GroupId> groups_;
  Buffer<double> group_degrees_;
  Buffer<std::uint8_t> due_;
};

}  // namespace crep_gpu::kernels::cpu
