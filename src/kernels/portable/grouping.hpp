// The Grouping of either device.
#pragma once

#include "kernels/portable/beliefs.hpp"
#include "kernels/portable/flows.hpp"
#include "kernels/portable/heavy_pairs.hpp"
#include "kernels/portable/level.hpp"
#include "kernels/portable/mixture.hpp"
#include "kernels/portable/replies.hpp"

namespace crep_gpu::kernels::portable {

/// Each step is taken by the owner of the row that it reads, and the other ranks add nothing to it.
template <class Device>
std::vector<Closure> sample_closures(const Device& device, const Rows rows, const WholeRows whole,
                                     std::size_t samples) {
  // A hub's pairs are looked through no further.
  constexpr Count kMostTried = 64;
  const std::size_t count = std::min(samples, whole.entries);
  // For each sample: its end of lower degree, its other end, and whether it is closed.
  auto found = device.template zeros<std::uint32_t>(3 * count);
  std::uint32_t* const one = found.data();
  std::uint32_t* const other = one + count;
  std::uint32_t* const closed = other + count;
  device.each(count, 32, [=] CREP_PORTABLE(std::size_t n) {
    const Count e = whole.here(n * whole.entries / count);
    if (e == kNowhere) return;
    const auto [a, b] = rows.pair_at(e);
    one[n] = whole.degree(a) <= whole.degree(b) ? a : b;
    other[n] = a ^ b ^ one[n];
  });
  all_reduce(device, rows.own, one, 2 * count);
  auto copies =
      device.template zeros<std::uint32_t>(rows.own.shard != nullptr ? count * kMostTried : 0);
  std::uint32_t* const copied = copies.data();
  device.each(copies.size(), 2, [=] CREP_PORTABLE(std::size_t at) {
    const std::uint32_t i = one[at / kMostTried];
    if (at % kMostTried < rows.degree(i)) copied[at] = rows.far[rows.offsets[i] + at % kMostTried];
  });
  all_reduce(device, rows.own, copied, copies.size());
  device.each(count, 256, [=] CREP_PORTABLE(std::size_t n) {
    const std::uint32_t* const tried =
        rows.own.shard != nullptr ? copied + n * kMostTried : rows.far + rows.offsets[one[n]];
    for (Count e = 0; e < whole.degree(one[n]) && e < kMostTried && closed[n] == 0; ++e)
      closed[n] = rows.has(other[n], tried[e]) ? 1 : 0;
  });
  all_reduce(device, rows.own, closed, count);
  auto result = device.template zeros<Closure>(count);
  Closure* const closures = result.data();
  device.each(count, 4, [=] CREP_PORTABLE(std::size_t n) {
    const Count low = whole.degree(one[n]);
    const Count high = whole.degree(other[n]);
    closures[n] = {one[n], other[n],
                   double((low < kMostTried ? low : kMostTried) - 1) * double(high - 1),
                   0.5 * double(low + high) - 1.0, closed[n] != 0};
  });
  return device.download(closures, count);
}

/// Fills three counters for each group, as in EdgeTally.
template <class Device>
void tally_edges(const Device& device, const CutRows rows, const std::uint8_t* ways,
                 const GroupId* group, const Counters counters) {
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Count begin, Count end) {
    Count mutual = 0;
    Count inside = 0;
    for (Count e = begin; e < end; ++e) {
      const Count both = ways[e] >> kOut & ways[e] >> kIn & 1;
      mutual += both;
      inside += (1 + both) * Count{group[rows.far[e]] == group[i]};
    }
    const Counters own = counters.for_row(i);
    own.add(3 * std::size_t{group[i]}, double(end - begin + mutual));
    own.add(3 * std::size_t{group[i]} + 1, double(inside));
    own.add(3 * std::size_t{group[i]} + 2, double(2 * mutual));
  });
}

template <class Device>
double count_repeated(const Device& device, const PairWeights* weights, std::size_t entries,
                      double unit) {
  return sums<1>(device, entries, [=] CREP_PORTABLE(std::size_t e, double* sum) {
    *sum += weights[e].in == 0.0F && weights[e].out > 1.5 * unit ? 1.0 : 0.0;
  })[0];
}

template <class Device>
class PortableGrouping final : public Grouping {
 public:
  PortableGrouping(const Device& device, const CsrView& graph)
      : device_(device),
        graph_(device.place(graph)),
        scale_(graph.weight_scale),
        arrays_(device.neighbours(graph_.view)),
        pieces_(later_pieces(device, arrays_.view())),
        rows_{arrays_.view(graph_.view.own), pieces_.data(), pieces_.size()},
        whole_{rows_} {
    if (graph.shard != nullptr) {
      whole_offsets_ = whole_offsets(device, rows_);
      whole_ = {{rows_.nodes, total_of(device, whole_offsets_), whole_offsets_.data(), nullptr,
                 rows_.own}};
    }
    rows_.vast = whole_.entries > INT32_MAX;
  }

  std::unique_ptr<Level> level(bool weighted) override {
    if (weighted && !heavy_) heavy_ = heavy_pairs(device_, rows_, whole_, weights());
    return std::make_unique<PortableLevel<Device>>(
        device_, SharedLinks{{rows_, nullptr, weighted ? heavy_->data() : nullptr}, {}}, nullptr, 1,
        1.0, weighted);
  }

  std::unique_ptr<Mixture> mixture(const MixtureSpec& spec) override {
    return std::make_unique<PortableMixture<Device>>(device_, rows_, arrays_.ways.data(),
                                                     spec.weighted ? weights() : nullptr,
                                                     spec.weighted ? scale_ : 1.0, spec);
  }

  std::unique_ptr<Beliefs> beliefs(const BeliefSpec& spec) override {
    return std::make_unique<PortableBeliefs<Device>>(device_, rows_,
                                                     spec.weighted ? weights() : nullptr, spec);
  }

  std::unique_ptr<Replies> replies(const ModelView& model) override {
    return std::make_unique<PortableReplies<Device>>(device_, rows_, arrays_.ways.data(), model);
  }

  PairCounts counts(bool weighted) override {
    return {
        0.5 * double(whole_.entries),
        weighted ? rows_.own.sum(count_repeated(device_, weights(), rows_.entries, scale_)) : 0.0};
  }

  std::vector<EdgeTally> tally(std::span<const GroupId> groups, GroupId count) override {
    const auto placed = device_.input(groups);
    const std::vector<double> sums = counted(
        device_, 3 * std::size_t{count}, rows_.nodes,
        [&](Counters counters) {
          tally_edges(device_, rows_, arrays_.ways.data(), placed.data(), counters);
        },
        rows_.own);
    std::vector<EdgeTally> result;
    for (std::size_t n = 0; n < sums.size(); n += 3)
      result.push_back({sums[n], sums[n + 1], sums[n + 2]});
    return result;
  }

  std::vector<Closure> closures(std::size_t samples) override {
    return sample_closures(device_, rows_, whole_, samples);
  }

  FlowCounts flows(std::span<const GroupId> groups, GroupId count, double surprise) override {
    const auto placed = device_.input(groups);
    const Links rows = directed();
    Array<Device, Link> totals;
    const auto own = single_nodes(device_, Links{rows_}, nullptr, totals);
    totals = links_inside(device_, Links{rows_}, placed.data());
    const auto sums =
        sum_groups(device_, rows.nodes, own.data(), totals.data(), placed.data(), count);
    const SharedLinks between = rows_between(device_, rows, placed.data(), sums.data(), count);
    return count_flows(device_, sums.data(), between.view, surprise);
  }

  std::vector<float> move_by_flows(std::span<GroupId> groups, const FlowOdds& odds, Choice choice,
                                   std::uint64_t seed) override {
    const typename Device::Phase phase("crep: local moves by flows");
    auto own =
        copy_of(device_, device_.input(std::span<const GroupId>(groups)).data(), groups.size());
    auto chances =
        sweep_by_flows(device_, directed(), own.data(), odds, choice != Choice::kBest, seed);
    std::ranges::copy(device_.download(own.data(), own.size()), groups.begin());
    return chances;
  }

 private:
  const PairWeights* weights() {
    if (weights_.size() == 0)
      weights_ = pair_weights(device_, graph_.view, rows_, arrays_.ways.data(), scale_);
    return weights_.data();
  }

  Links directed() {
    if (halves_.size() == 0) halves_ = outward_halves(device_, arrays_.view());
    return {rows_, nullptr, halves_.data()};
  }

  Device device_;
  PlacedGraph graph_;
  double scale_;
  NeighbourArrays<Device> arrays_;
  Array<Device, Piece> pieces_;
  CutRows rows_;
  Array<Device, Count> whole_offsets_;
  WholeRows whole_;
  /// By entry. Each is made when it is first needed.
  Array<Device, PairWeights> weights_;
  Array<Device, std::uint8_t> halves_;
  std::optional<Array<Device, std::uint8_t>> heavy_;
};

}  // namespace crep_gpu::kernels::portable
