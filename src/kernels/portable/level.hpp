// The Level of either device.
#pragma once

#include <optional>

#include "kernels/portable/coarse_rows.hpp"
#include "kernels/portable/components.hpp"
#include "kernels/portable/moves.hpp"

namespace crep_gpu::kernels::portable {

/// Each node as one, with the degree of its row, in the scope that is given or else the first.
template <class Device>
Array<Device, Sums> single_nodes(const Device& device, const Links rows, const GroupId* scope,
                                 Array<Device, Link>& totals) {
  totals = device.template zeros<Link>(rows.nodes);
  auto result = device.template zeros<Sums>(rows.nodes);
  Link* const total = totals.data();
  Sums* const own = result.data();
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Count begin, Count end) {
    Link sum = 0;
    rows.visit(begin, end, [&](std::uint32_t, Link link) { sum += link; });
    accumulate(total[i], sum);
  });
  all_gather(device, rows.own, total);
  device.each(rows.nodes, 2, [=] CREP_PORTABLE(std::size_t i) {
    own[i] = {0, 0, pairs_of(total[i]), total[i] > 0 ? 1 : 0, scope != nullptr ? scope[i] : 0};
  });
  return result;
}

/// Puts each node in the frontier, unless it is pinned or has no pair on this rank.
template <class Device>
void wake_all(const Device& device, const Rows rows, std::uint8_t* state, bool unpin) {
  device.each(rows.nodes, 1, [=] CREP_PORTABLE(std::size_t i) {
    if (unpin || state[i] != kPinned) state[i] = rows.degree(i) > 0 ? kInFrontier : kAtRest;
  });
}

template <class Device>
void pin_nodes(const Device& device, std::span<const std::uint32_t> given, std::uint8_t* state) {
  const auto placed = device.input(given);
  const std::uint32_t* const nodes = placed.data();
  device.each(given.size(), 1, [=] CREP_PORTABLE(std::size_t n) { state[nodes[n]] = kPinned; });
}

template <class Device>
void pin_groups(const Device& device, std::size_t nodes, const std::uint8_t* state,
                const GroupId* group, std::uint8_t* of_groups) {
  device.each(nodes, 1, [=] CREP_PORTABLE(std::size_t i) {
    if (state[i] == kPinned) store_relaxed(of_groups[group[i]], std::uint8_t{kPinned});
  });
}

template <class Device>
bool any_pair_between(const Device& device, const Sums* groups, std::size_t count) {
  return sums<1>(device, count, [=] CREP_PORTABLE(std::size_t k, double* sum) {
           *sum += double(groups[k].degree - groups[k].ends);
         })[0] > 0.0;
}

template <class Device>
void no_offers(const Device& device, const GroupId* group, Offer* offers, std::size_t nodes) {
  device.each(nodes, 1, [=] CREP_PORTABLE(std::size_t i) { offers[i] = {group[i], 0.0F}; });
}

template <class Device>
void note_offers(const Device& device, const Proposals proposals, Offer* offers) {
  device.each(proposals.slots, 1, [=] CREP_PORTABLE(std::size_t w) {
    const Proposal& proposal = proposals.proposal[w];
    if (proposal.node != kNoGroup) offers[proposal.node] = {proposal.to, proposal.lead};
  });
}

/// Sets each node's group to its likeliest, and returns the share of its chances there.
template <class Device>
Array<Device, float> likeliest(const Device& device, std::size_t nodes, const Chances* chances,
                               GroupId* group) {
  auto result = device.template zeros<float>(nodes);
  float* const confidence = result.data();
  device.each(nodes, 2, [=] CREP_PORTABLE(std::size_t i) {
    const Chances& kept = chances[i];
    int best = 0;
    for (int n = 1; n < Chances::kKept; ++n) best = kept.sum[n] > kept.sum[best] ? n : best;
    confidence[i] = kept.visits > 0.0F ? kept.sum[best] / kept.visits : 1.0F;
    if (kept.visits > 0.0F) group[i] = kept.group[best];
  });
  return result;
}

template <class Device>
class PortableLevel final : public Level {
 public:
  /// Nodes that count as one each, in `count` scopes. `simple` is as in Terms.
  PortableLevel(const Device& device, SharedLinks rows, const GroupId* scope, GroupId count,
                double simple, bool weighted)
      : PortableLevel(device, std::move(rows), simple, weighted) {
    Array<Device, Link> totals;
    own_ = single_nodes(device, rows_.view, scope, totals);
    const GroupId* const given = scope != nullptr ? scope : group_.data();
    scopes_ = std::make_shared<const Array<Device, Sums>>(
        sum_groups(device, nodes(), own_.data(), totals.data(), given, count));
    if (scope != nullptr) {
      scatter();
    } else {
      regrouped(copy_of(device, scopes_->data(), 1));
    }
  }

  std::size_t nodes() const override { return rows_.view.nodes; }
  GroupId count() const override { return GroupId(sums_.size()); }
  std::vector<Sums> scopes() const override { return all_of(*scopes_); }
  std::vector<GroupId> groups() const override { return all_of(group_); }
  std::vector<Sums> sums() const override { return all_of(sums_); }

  void assign(std::span<const GroupId> groups, GroupId count) override {
    rename(device_, nodes(), device_.input(groups).data(), nullptr, group_.data());
    const auto inside = links_inside(device_, rows_.view, group_.data());
    regrouped(sum_groups(device_, nodes(), own_.data(), inside.data(), group_.data(), count));
  }

  void scatter() override {
    rename(device_, nodes(), nullptr, nullptr, group_.data());
    regrouped(copy_of(device_, own_.data(), nodes()));
  }

  void pin(std::span<const std::uint32_t> nodes) override {
    wake_all(device_, rows_.view, state_.data(), true);
    pin_nodes(device_, nodes, state_.data());
    pinned_ = !nodes.empty();
  }

  std::size_t move(const Sweep& sweep) override {
    const typename Device::Phase phase("crep: local moves");
    if (sweep.choice >= Choice::kDrawnAndKept && chances_.size() == 0)
      chances_ = device_.template zeros<Chances>(nodes());
    if (deltas_.size() < sums_.size()) deltas_ = device_.template zeros<PendingDelta>(sums_.size());
    auto moves = device_.template zeros<Count>(1);
    const SweepView level = sweep_view(sweep, false);
    return sweep_level(device_, level, *tallies_, {deltas_.data(), next_.data(), moves.data()});
  }

  GroupId refine() override {
    const typename Device::Phase phase("crep: refine");
    auto inside = device_.template zeros<Link>(nodes());
    const GroupId count = number_pieces(device_, rows_.view, group_.data(), inside.data(),
                                        pinned_ ? state_.data() : nullptr, sums_.size());
    regrouped(sum_groups(device_, nodes(), own_.data(), inside.data(), group_.data(), count));
    return count;
  }

  std::unique_ptr<Level> coarsen() const override {
    const typename Device::Phase phase("crep: coarsen");
    std::unique_ptr<PortableLevel> coarser(
        new PortableLevel(device_, coarse_rows(), simple_, weighted_));
    coarser->own_ = copy_of(device_, sums_.data(), sums_.size());
    coarser->scopes_ = scopes_;
    coarser->pinned_ = pinned_;
    if (pinned_) pin_groups(device_, nodes(), state_.data(), group_.data(), coarser->state_.data());
    coarser->scatter();
    return coarser;
  }

  void adopt(const Level& level) override {
    const auto& coarser = static_cast<const PortableLevel&>(level);
    rename(device_, nodes(), group_.data(), coarser.group_.data(), group_.data());
    regrouped(copy_of(device_, coarser.sums_.data(), coarser.sums_.size()));
  }

  std::unique_ptr<Level> within() const override {
    const typename Device::Phase phase("crep: split into subgraphs");
    SharedLinks rows = rows_;
    if (any_pair_between(device_, sums_.data(), sums_.size())) {
      rows = share_links(device_, rows_inside(device_, rows_.view, group_.data()), rows_.view.vast,
                         rows_.shard);
      rows.view.own = rows_.view.own;
    }
    return std::make_unique<PortableLevel>(device_, std::move(rows), group_.data(), count(),
                                           simple_, weighted_);
  }

  std::unique_ptr<Level> between() const override {
    return std::make_unique<PortableLevel>(device_, coarse_rows(), nullptr, 1, 0.0, weighted_);
  }

  std::vector<Offer> offers(const Rules& rules) override {
    const typename Device::Phase phase("crep: local moves");
    auto found = device_.template zeros<Offer>(nodes());
    no_offers(device_, group_.data(), found.data(), nodes());
    wake_all(device_, rows_.view, state_.data(), false);
    const SweepView level = sweep_view({.rules = rules}, true);
    for (std::uint32_t sub_round = 0; sub_round < kSubRounds; ++sub_round)
      note_offers(device_, tallies_->choose(level, {0, sub_round}), found.data());
    wake_all(device_, rows_.view, state_.data(), false);
    all_gather(device_, rows_.view.own, found.data());
    return all_of(found);
  }

  std::vector<float> take_likeliest() override {
    const Array<Device, Chances> kept = std::exchange(chances_, {});
    auto confidence = likeliest(device_, nodes(), kept.data(), group_.data());
    all_gather(device_, rows_.view.own, group_.data());
    all_gather(device_, rows_.view.own, confidence.data());
    return all_of(confidence);
  }

 private:
  PortableLevel(const Device& device, SharedLinks rows, double simple, bool weighted)
      : device_(device),
        rows_(std::move(rows)),
        simple_(simple),
        weighted_(weighted),
        group_(device.template zeros<GroupId>(nodes())),
        next_(device.template zeros<GroupId>(nodes())),
        state_(device.template zeros<std::uint8_t>(nodes())) {}

  template <class Values>
  auto all_of(const Values& values) const {
    return device_.download(values.data(), values.size());
  }

  SharedLinks coarse_rows() const {
    // The next level needs the room.
    tallies_.reset();
    return rows_between(device_, rows_.view, group_.data(), sums_.data(), count());
  }

  void regrouped(Array<Device, Sums> sums) {
    sums_ = std::move(sums);
    rename(device_, nodes(), group_.data(), nullptr, next_.data());
    wake_all(device_, rows_.view, state_.data(), false);
  }

  SweepView sweep_view(const Sweep& sweep, bool must_leave) {
    if (!tallies_) {
      tallies_.emplace(device_, rows_.view);
      baselines_ = device_.template zeros<Baseline>(scopes_->size());
    }
    estimate_baselines(device_, sums_.data(), sums_.size(), *scopes_, baselines_.data());
    return {rows_.view,    own_.data(),       group_.data(),   sums_.data(), sums_.size(),
            state_.data(), baselines_.data(), chances_.data(), sweep.rules,  simple_,
            sweep.seed,    sweep.choice,      weighted_,       must_leave};
  }

  Device device_;
  SharedLinks rows_;
  double simple_;
  bool weighted_, pinned_ = false;
  std::shared_ptr<const Array<Device, Sums>> scopes_;
  /// By node.
  Array<Device, Sums> own_;
  Array<Device, GroupId> group_, next_;
  Array<Device, std::uint8_t> state_;
  Array<Device, Chances> chances_;
  /// By group.
  Array<Device, Sums> sums_;
  Array<Device, PendingDelta> deltas_;
  Array<Device, Baseline> baselines_;
  mutable std::optional<typename Device::Tallies> tallies_;
};

}  // namespace crep_gpu::kernels::portable
