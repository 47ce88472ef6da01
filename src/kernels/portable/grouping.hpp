// The Grouping of either device.
#pragma once

#include "kernels/portable/beliefs.hpp"
#include "kernels/portable/flows.hpp"
#include "kernels/portable/heavy_pairs.hpp"
#include "kernels/portable/level.hpp"
#include "kernels/portable/mixture.hpp"
#include "kernels/portable/replies.hpp"

namespace crep_gpu::kernels::portable {

template <class Device>
std::vector<Closure> sample_closures(const Device& device, const Rows rows, std::size_t samples) {
  // A hub's pairs are looked through no further.
  constexpr Count kMostTried = 64;
  const std::size_t count = std::min(samples, rows.entries);
  auto result = device.template zeros<Closure>(count);
  Closure* const found = result.data();
  device.each(count, 256, [=] CREP_PORTABLE(std::size_t n) {
    const auto [a, b] = rows.pair_at(n * rows.entries / count);
    const std::uint32_t i = rows.degree(a) <= rows.degree(b) ? a : b;
    const std::uint32_t j = a ^ b ^ i;
    const Count tried = rows.degree(i) < kMostTried ? rows.degree(i) : kMostTried;
    bool closed = false;
    for (Count e = 0; e < tried && !closed; ++e)
      closed = rows.has(j, rows.far[rows.offsets[i] + e]);
    found[n] = {i, j, double(tried - 1) * double(rows.degree(j) - 1),
                0.5 * double(rows.degree(i) + rows.degree(j)) - 1.0, closed};
  });
  return device.download(found, count);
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
        rows_{arrays_.view(), pieces_.data(), pieces_.size()} {}

  std::unique_ptr<Level> level(bool weighted) override {
    if (weighted && heavy_.size() == 0) heavy_ = heavy_pairs(device_, rows_, weights());
    return std::make_unique<PortableLevel<Device>>(
        device_, SharedLinks{{rows_, nullptr, weighted ? heavy_.data() : nullptr}, {}}, nullptr, 1,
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
    return {0.5 * double(rows_.entries),
            weighted ? count_repeated(device_, weights(), rows_.entries, scale_) : 0.0};
  }

  std::vector<EdgeTally> tally(std::span<const GroupId> groups, GroupId count) override {
    const auto placed = device_.input(groups);
    const std::vector<double> sums =
        counted(device_, 3 * std::size_t{count}, rows_.nodes, [&](Counters counters) {
          tally_edges(device_, rows_, arrays_.ways.data(), placed.data(), counters);
        });
    std::vector<EdgeTally> result;
    for (std::size_t n = 0; n < sums.size(); n += 3)
      result.push_back({sums[n], sums[n + 1], sums[n + 2]});
    return result;
  }

  std::vector<Closure> closures(std::size_t samples) override {
    return sample_closures(device_, rows_, samples);
  }

  FlowCounts flows(std::span<const GroupId> groups, GroupId count, double surprise) override {
    const auto placed = device_.input(groups);
    const Links rows = directed();
    Array<Device, Link> totals;
    const auto own = single_nodes(device_, Links{rows_}, nullptr, totals);
    totals = links_inside(device_, Links{rows_}, placed.data());
    const auto sums =
        sum_groups(device_, rows.nodes, own.data(), totals.data(), placed.data(), count);
    const SharedLinks between = share_links(
        device_, Device::Tallies::join(device_, rows, placed.data(), sums.data(), count));
    return count_flows(device_, sums.data(), between.view, surprise);
  }

  std::vector<float> move_by_flows(std::span<GroupId> groups, const FlowOdds& odds, Choice choice,
                                   std::uint64_t seed) override {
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
  /// By entry. Each is made when it is first needed.
  Array<Device, PairWeights> weights_;
  Array<Device, std::uint8_t> heavy_, halves_;
};

}  // namespace crep_gpu::kernels::portable
