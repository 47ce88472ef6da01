// One level of the multilevel search on a GPU.
#pragma once

#include "kernels/cuda/group_moves.cuh"

namespace crep_gpu::kernels::cuda {

/// Joining a group gains a node its weight with it, less `crowding` x the two degrees.
class CudaLevel final : public Level {
 public:
  CudaLevel(const Gpu& gpu, WeightedRows rows, DeviceArray<Count> degrees,
            DeviceArray<float> crowding)
      : gpu_(gpu),
        arrays_(gpu, std::move(rows), std::move(degrees)),
        crowding_(std::move(crowding)) {
    separate();
  }

  std::size_t nodes() const override { return arrays_.groups.size(); }
  const GroupId* groups() const { return arrays_.groups.data(); }

  void separate() {
    GroupId* const groups = arrays_.groups.data();
    gpu_.each(nodes(), [=] __device__(std::size_t i) { groups[i] = GroupId(i); });
    regroup(gpu_, arrays_, nodes());
  }

  std::size_t move(std::uint64_t seed) override {
    const Members m = arrays_.view();
    const float* const crowding = crowding_.data();
    return move_nodes(gpu_, arrays_, seed, false, [=] __device__(std::size_t i) {
      const auto met = weights_by_group(m, i, m.nodes);
      const float cost = crowding[i] * m.degree_of(i);
      GroupId best = m.groups[i];
      float most = -cost * float(m.group_degrees[best] - m.degrees[i]) / kUnitWeight;
      for (const GroupWeight& entry : met) most += entry.group == best ? entry.weight : 0.0F;
      // Ties go to the first, so the search begins anywhere.
      std::size_t n = (hash_pair(seed, i, 1) >> 32) * met.size() >> 32;
      for (std::size_t left = met.size(); left > 0; --left, n = n + 1 < met.size() ? n + 1 : 0) {
        const float gain = met[n].weight - cost * m.degree_of_group(met[n].group);
        if (gain > most) best = met[n].group;
        most = fmaxf(most, gain);
      }
      return best;
    });
  }

  std::unique_ptr<Level> coarsen() override {
    compact(gpu_, arrays_);
    const Members m = arrays_.view();
    DeviceArray<Count> degrees(gpu_.context, arrays_.count);
    gpu_.context.copy(degrees.data(), m.group_degrees, arrays_.count * sizeof(Count));
    DeviceArray<float> crowding(gpu_.context, arrays_.count);
    const float* const fine = crowding_.data();
    float* const coarse = crowding.data();
    // The nodes of a group have one crowding.
    gpu_.each(m.nodes, [=] __device__(std::size_t i) { coarse[m.groups[i]] = fine[i]; });
    WeightedRows rows =
        gather_rows(gpu_, arrays_.count, m.entries, [=] __device__(std::size_t e, Pair & pair) {
          const auto [i, j] = m.pair_at(e);
          pair = {m.groups[i], m.groups[j]};
          return pair.source != pair.target ? m.weights[e] : 0;
        });
    return std::make_unique<CudaLevel>(gpu_, std::move(rows), std::move(degrees),
                                       std::move(crowding));
  }

  void adopt(const Level& coarser) override {
    rename_groups(gpu_, arrays_, static_cast<const CudaLevel&>(coarser).groups(), nodes());
  }

 private:
  Gpu gpu_;
  MemberArrays arrays_;
  DeviceArray<float> crowding_;
};

}  // namespace crep_gpu::kernels::cuda
