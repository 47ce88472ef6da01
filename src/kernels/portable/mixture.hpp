// The Mixture of either device.
#pragma once

#include "kernels/portable/membership_update.hpp"
#include "kernels/portable/tables.hpp"

namespace crep_gpu::kernels::portable {

template <class Device>
std::size_t count_unplaced(const Device& device, const MembershipRow* memberships,
                           std::size_t nodes) {
  return std::size_t(sums<1>(device, nodes, [=] CREP_PORTABLE(std::size_t i, double* sum) {
    *sum += memberships[i].membership[0].share > 0.0F ? 0.0 : 1.0;
  })[0]);
}

struct NodePosterior {
  std::uint32_t node;
  Posterior posterior;
};

/// Most nodes have one membership, and so a row of zeros. Only the other rows are copied.
template <class Device>
std::vector<Posterior> download_posteriors(const Device& device, const Posterior* rows,
                                           std::size_t nodes) {
  const auto kept = select<NodePosterior>(
      device, nodes,
      [=] CREP_PORTABLE(std::size_t i) {
        float sum = 0.0F;
        for (const float chance : rows[i]) sum += chance;
        return sum > 0.0F;
      },
      [=] CREP_PORTABLE(std::size_t i) {
        return NodePosterior{std::uint32_t(i), rows[i]};
      });
  std::vector<Posterior> all(nodes);
  for (const NodePosterior& row : device.download(kept.data(), kept.size()))
    all[row.node] = row.posterior;
  return all;
}

template <class Device>
class PortableMixture final : public Mixture {
 public:
  /// Null `weights` are 1 each, and the others are `unit` times the graph's.
  PortableMixture(const Device& device, const CutRows& rows, const std::uint8_t* ways,
                  const PairWeights* weights, double unit, const MixtureSpec& spec)
      : device_(device),
        rows_(rows),
        ways_(ways),
        weights_(weights),
        unit_(unit),
        sides_(spec.memberships[kIn].empty() ? 1 : 2),
        free_(copy_of(device, device.input(spec.free).data(), spec.free.size())),
        sure_(device.template zeros<Posterior>(rows.nodes)) {
    for (int side = 0; side < sides_; ++side) {
      memberships_[side] = copy_of(device, device.input(spec.memberships[side]).data(), rows.nodes);
      count_strengths(device, rows, ways, weights, memberships_[side].data());
      due_[side] = device.template zeros<std::uint8_t>(rows.nodes);
      fill(device, due_[side].data() + rows.own.first,
           std::min<std::size_t>(rows.nodes, rows.own.last) - rows.own.first, std::uint8_t{1});
    }
  }

  Expected expect(const Affinity& w, LawId law, double eta, bool measure) override {
    const typename Device::Phase phase("crep: fit w and eta");
    const PlacedBlockIndex<Device> placed(device_, w);
    const std::size_t totals = w.stored.rows * kTotals;
    approaches_ = device_.template zeros<Count>(
        !measure && with_law(law, [](auto chosen) { return chosen.kBinary; }) ? 2 * rows_.nodes
                                                                              : 0);
    Expected result;
    result.totals = counted(
        device_, totals + w.stored.entries + 1, rows_.nodes,
        [&](Counters counters) {
          with_law(law, [&]<class Law>(Law) {
            add_expected<Law>(device_,
                              {rows_, ways_, weights_, memberships_[kOut].data(), placed.view(),
                               eta, Law::coefficients(eta, unit_), measure, approaches_.data()},
                              counters);
          });
        },
        rows_.own);
    result.blocks.assign(result.totals.begin() + std::ptrdiff_t(totals), result.totals.end() - 1);
    result.totals.resize(totals);
    return result;
  }

  void fit_strengths(const Affinity& w, std::array<std::span<const double>, 2> exposures,
                     Expected& expected) override {
    const typename Device::Phase phase("crep: fit the strengths");
    const PlacedBlockIndex<Device> placed(device_, w);
    const auto out = device_.input(exposures[kOut]), in = device_.input(exposures[kIn]);
    auto approaches = std::exchange(approaches_, {});
    all_reduce(device_, rows_.own, approaches.data(), approaches.size());
    constexpr std::size_t kChanged = kOwnPairs + 1;
    const std::vector<double> sums =
        counted(device_, exposures[kOut].size() * kChanged, rows_.nodes, [&](Counters counters) {
          update_strengths(device_, rows_.nodes, memberships_[kOut].data(), placed.view(),
                           {out.data(), in.data()}, approaches.data(), counters);
        });
    for (std::size_t n = 0; n < sums.size(); ++n)
      expected.totals[n / kChanged * kTotals + n % kChanged] = sums[n];
  }

  std::size_t update(const MembershipRule& rule) override {
    const typename Device::Phase phase("crep: overlap");
    const PlacedBlockIndex<Device> lifts(device_, rule.lifts);
    const auto partners = device_.input(rule.partners);
    const auto costs = device_.input(rule.costs);
    auto changes = device_.template zeros<Count>(1);
    for (int side = 0; side < sides_; ++side) {
      const MembershipUpdate all{rows_,         ways_,
                                 weights_,      memberships_[sides_ - 1 - side].data(),
                                 lifts.view(),  partners.data(),
                                 costs.data(),  rule.most,
                                 rule.anchored, sides_ == 1 ? 3 : 1 << side,
                                 rule.rate_unit};
      sweep_memberships(device_, all, rows_, memberships_[side].data(), sure_.data(),
                        free_.size() > 0 ? free_.data() : nullptr,
                        {due_[side].data(), due_[sides_ - 1 - side].data()}, rule.seed,
                        changes.data());
    }
    return rows_.own.sum(device_.download(changes.data(), 1)[0]);
  }

  void load(std::span<const MembershipRow> memberships) override {
    memberships_[kOut] = {};
    memberships_[kOut] = copy_of(device_, device_.input(memberships).data(), memberships.size());
  }

  std::size_t unplaced() const override {
    std::size_t count = 0;
    for (int side = 0; side < sides_; ++side)
      count += count_unplaced(device_, memberships_[side].data(), rows_.nodes);
    return count;
  }

  std::vector<MembershipRow> memberships(Side side) const override {
    return device_.download(memberships_[side % sides_].data(), rows_.nodes);
  }
  std::vector<Posterior> posterior() override {
    all_gather(device_, rows_.own, sure_.data());
    return download_posteriors(device_, sure_.data(), rows_.nodes);
  }

 private:
  Device device_;
  CutRows rows_;
  const std::uint8_t* ways_;
  const PairWeights* weights_;
  double unit_;
  /// 1 if they are tied.
  int sides_;
  Array<Device, std::uint8_t> free_;
  Array<Device, Posterior> sure_;
  /// Of the last E-step.
  Array<Device, Count> approaches_;
  /// By Side.
  std::array<Array<Device, MembershipRow>, 2> memberships_;
  std::array<Array<Device, std::uint8_t>, 2> due_;
};

}  // namespace crep_gpu::kernels::portable
