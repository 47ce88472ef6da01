// The Mixture of either device.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "kernels/portable/expectation.hpp"
#include "kernels/portable/membership_update.hpp"

namespace crep_gpu::kernels::portable {

template <class Device>
std::size_t count_unplaced(const Device& device, const Replier* nodes, std::size_t count) {
  return std::size_t(sums<1>(device, count, [=] CREP_PORTABLE(std::size_t i, double* sum) {
    *sum += nodes[i].group == kNoGroup ? 1.0 : 0.0;
  })[0]);
}

template <class Device>
Array<Device, MembershipRow> full_rows(const Device& device, const Memberships memberships,
                                       std::size_t nodes) {
  auto result = device.template zeros<MembershipRow>(nodes);
  MembershipRow* const rows = result.data();
  device.each(nodes, 4, [=] CREP_PORTABLE(std::size_t i) { rows[i] = memberships.row(i); });
  return result;
}

/// Of this rank's nodes. If they are `anchored`, only a mixed node is unsure.
template <class Device>
Array<Device, MixedNode> mixed_nodes(const Device& device, const Memberships memberships,
                                     const Rows rows, const Posterior* sure, bool anchored) {
  return select<MixedNode>(
      device, rows.nodes,
      [=] CREP_PORTABLE(std::size_t i) {
        return rows.own.has(i) &&
               (memberships.nodes[i].is_mixed() || (!anchored && sure[i][0] > 0.0F));
      },
      [=] CREP_PORTABLE(std::size_t i) {
        return MixedNode{memberships.row(i), sure[i], std::uint32_t(i)};
      });
}

template <class Device>
class PortableMixture final : public PortableReplies<Device, Mixture> {
  using Base = PortableReplies<Device, Mixture>;
  using Base::device_;
  using Base::pass_;

 public:
  /// Null `weights` are 1 each, and the others are `unit` times the graph's.
  PortableMixture(const Device& device, const CutRows& rows, const std::uint8_t* ways,
                  const PairWeights* weights, double unit, const MixtureSpec& spec)
      : Base(device, rows, ways),
        weights_(weights),
        unit_(unit),
        sides_(spec.memberships[kIn].empty() ? 1 : 2),
        free_(device.copy(device.input(spec.free).data(), spec.free.size())),
        sure_(device.template zeros<Posterior>(rows.nodes)),
        receivers_(device.template zeros<Replier>(sides_ == 2 ? rows.nodes : 0)) {
    for (int side = 0; side < sides_; ++side) {
      rows_[side] = device.template zeros<MembershipRow>(rows.nodes);
      const auto given = device.input(spec.memberships[side]);
      start_memberships(device, rows, ways, weights, given.size() > 0 ? given.data() : nullptr,
                        Placed(device, spec.groups).data(), of(side));
      due_[side] = device.template zeros<std::uint8_t>(rows.nodes);
      fill(device, due_[side].data() + rows.own.first,
           std::min<std::size_t>(rows.nodes, rows.own.last) - rows.own.first, std::uint8_t{1});
    }
  }

  Expected expect(const Affinity& w, LawId law, double eta) override {
    const typename Device::Phase phase("crep: fit w and eta");
    const PlacedBlockIndex<Device> placed(device_, w);
    const std::size_t blocks = MixtureRates::total(w.stored.rows, 0);
    pass_.common = eta;
    const std::vector<double> sums = this->count(blocks + w.stored.entries, [&](Counters counters) {
      with_law(law, [&]<class Law>(Law) {
        pass_.c = Law::coefficients(eta, unit_);
        add_expected<Law>(device_, rates(placed.view()), counters);
      });
    });
    const double* const all = sums.data();
    Expected result{{}, {all + kReplyTotals, all + blocks}, {all + blocks, all + sums.size()}};
    std::copy_n(all, kReplyTotals, result.replies.begin());
    return result;
  }

  void fit_strengths(const Affinity& w, const Exposures& exposures, Expected& expected) override {
    const typename Device::Phase phase("crep: fit the strengths");
    const PlacedBlockIndex<Device> placed(device_, w);
    const HeldExposures held(device_, exposures);
    const std::vector<double> sums =
        this->count(kReplyTotals + expected.totals.size(), [&](Counters counters) {
          update_strengths(device_, rates(placed.view()), held.view(), counters);
        });
    for (std::size_t n = 0; n < expected.totals.size(); ++n) {
      if (n % kTotals <= kOwnPairs) expected.totals[n] = sums[kReplyTotals + n];
    }
  }

  void keep_main(const Exposures& exposures, double below, Expected& expected) override {
    const HeldExposures held(device_, exposures);
    const std::vector<double> gains = counted(
        device_, kReplyTotals + expected.totals.size(), pass_.rows.nodes,
        [&](Counters counters) { lower_shares(device_, rates({}), held.view(), below, counters); });
    for (std::size_t n = 0; n < expected.totals.size(); ++n)
      expected.totals[n] += gains[kReplyTotals + n];
  }

  std::size_t update(const MembershipRule& rule) override {
    const typename Device::Phase phase("crep: overlap");
    const PlacedBlockIndex<Device> lifts(device_, rule.lifts);
    const auto partners = device_.input(rule.partners);
    const auto costs = device_.input(rule.costs);
    auto changes = device_.template zeros<Count>(1);
    anchored_ = rule.anchored;
    for (int side = 0; side < sides_; ++side) {
      const MembershipUpdate all{pass_.rows,    pass_.ways,
                                 weights_,      of(sides_ - 1 - side),
                                 lifts.view(),  partners.data(),
                                 costs.data(),  rule.most,
                                 rule.anchored, sides_ == 1 ? 3 : 1 << side,
                                 rule.rate_unit};
      sweep_memberships(device_, all, pass_.rows, of(side), sure_.data(),
                        free_.size() > 0 ? free_.data() : nullptr,
                        {due_[side].data(), due_[sides_ - 1 - side].data()}, rule.seed,
                        changes.data());
    }
    return pass_.rows.own.sum(device_.download(changes.data(), 1)[0]);
  }

  std::size_t unplaced() const override {
    std::size_t count = 0;
    for (int side = 0; side < sides_; ++side)
      count += count_unplaced(device_, of(side).nodes, pass_.rows.nodes);
    return count;
  }

  std::vector<MembershipRow> memberships(Side side) const override {
    const std::size_t nodes = pass_.rows.nodes;
    return device_.download(full_rows(device_, of(side % sides_), nodes).data(), nodes);
  }

  std::vector<MixedNode> mixed() const override {
    const auto kept = mixed_nodes(device_, of(kOut), pass_.rows, sure_.data(), anchored_);
    std::vector<MixedNode> own = device_.download(kept.data(), kept.size());
    const Shard* const shard = pass_.rows.own.shard;
    return shard != nullptr ? shard->communicator->gather(own, Tag::kNodes) : own;
  }

  ByNode<MainPart> main_parts(const Exposures& exposures) const override {
    return by_node<MainPart>(device_, main_parts_of(device_, of(kOut), pass_.rows.nodes,
                                                    HeldExposures(device_, exposures).view()));
  }

  MembershipList list(const Exposures& exposures, const ByNode<float>& confidence) const override {
    return list_of(device_, of(kOut), pass_.rows.nodes, HeldExposures(device_, exposures).view(),
                   sure_.data(), Placed(device_, confidence).data());
  }

 private:
  struct HeldExposures {
    HeldExposures(const Device& device, const Exposures& given)
        : out(device.input(std::span(given[kOut]))), in(device.input(std::span(given[kIn]))) {}
    PlacedExposures view() const { return {{out.data(), in.data()}}; }

    Input<Device, double> out, in;
  };

  Memberships of(int side) const {
    return {side == kOut ? pass_.nodes : receivers_.data(), rows_[side].data()};
  }
  MixtureRates rates(const BlockIndex& w) const { return {pass_, weights_, of(kOut), w}; }

  const PairWeights* weights_;
  double unit_;
  /// 1 if they are tied.
  int sides_;
  bool anchored_ = true;
  Array<Device, std::uint8_t> free_;
  Array<Device, Posterior> sure_;
  /// The nodes of the second side.
  mutable Array<Device, Replier> receivers_;
  /// By Side.
  mutable std::array<Array<Device, MembershipRow>, 2> rows_;
  std::array<Array<Device, std::uint8_t>, 2> due_;
};

}  // namespace crep_gpu::kernels::portable
