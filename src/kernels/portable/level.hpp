// The Level of either device.
#pragma once

#include <optional>

#include "kernels/portable/by_node.hpp"
#include "kernels/portable/coarse_rows.hpp"
#include "kernels/portable/components.hpp"
#include "kernels/portable/flows.hpp"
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
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    Link sum = 0;
    rows.visit(piece, [&](std::uint32_t, Link link) { sum += link; });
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

/// A node goes to group `first + given[i]`. With kNoGroup it goes to `none`, or stays if that is
/// kNoGroup too.
template <class Device>
void place_nodes(const Device& device, std::size_t nodes, const GroupId* given, GroupId first,
                 GroupId none, GroupId* group) {
  device.each(nodes, 1, [=] CREP_PORTABLE(std::size_t i) {
    group[i] = given[i] != kNoGroup ? first + given[i] : none != kNoGroup ? none : group[i];
  });
}

template <class Device>
void scopes_of(const Device& device, const Sums* own, std::size_t nodes, GroupId* scope) {
  device.each(nodes, 1, [=] CREP_PORTABLE(std::size_t i) { scope[i] = own[i].scope; });
}

template <class Device>
Array<Device, Bond> bonds_of(const Device& device, const Links between) {
  auto all = device.template zeros<Bond>(between.entries);
  Bond* const bonds = all.data();
  each_piece(device, between, [=] CREP_PORTABLE(std::uint32_t k, Piece piece) {
    for (const Count e : piece) bonds[e] = {k, between.far[e], between.links[e]};
  });
  return select<Bond>(
      device, all.size(),
      [=] CREP_PORTABLE(std::size_t e) { return bonds[e].one < bonds[e].other; },
      [=] CREP_PORTABLE(std::size_t e) { return bonds[e]; });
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

/// The nodes of a level and their pairs, which no partition changes.
template <class Device>
struct LevelGraph {
  /// Nodes that count as one each, in `count` scopes. A null `scope` puts them all in the first.
  static std::shared_ptr<LevelGraph> of_nodes(const Device& device, SharedLinks rows,
                                              const GroupId* scope, GroupId count, bool weighted) {
    Array<Device, Link> totals;
    auto own = single_nodes(device, rows.view, scope, totals);
    const auto first = device.template zeros<GroupId>(scope != nullptr ? 0 : own.size());
    auto scopes = sum_groups(device, own.size(), own.data(), totals.data(),
                             scope != nullptr ? scope : first.data(), count);
    return std::make_shared<LevelGraph>(LevelGraph{
        std::move(rows), std::move(own), by_node<Sums>(device, std::move(scopes)), weighted});
  }

  SharedLinks rows;
  Array<Device, Sums> own;
  ByNode<Sums> scopes;
  bool weighted;
  /// As in Neighbours, for the graph's own rows, and what `outward_halves` makes of them.
  const std::uint8_t* ways = nullptr;
  Array<Device, std::uint8_t> halves{};
};

template <class Device>
class PortableLevel final : public Level {
 public:
  /// It has no groups yet.
  PortableLevel(const Device& device, std::shared_ptr<LevelGraph<Device>> graph)
      : device_(device),
        graph_(std::move(graph)),
        group_(device.template zeros<GroupId>(nodes())),
        state_(device.template zeros<std::uint8_t>(nodes())) {}

  /// With each scope as a group.
  static std::unique_ptr<Level> of_scopes(const Device& device,
                                          std::shared_ptr<LevelGraph<Device>> graph) {
    auto level = std::make_unique<PortableLevel>(device, graph);
    scopes_of(device, graph->own.data(), level->nodes(), level->group_.data());
    level->regrouped(device.copy(graph->scopes.resident(), graph->scopes.size()));
    level->are_scopes_ = true;
    return level;
  }

  const GroupId* resident_groups() const { return group_.data(); }

  std::size_t nodes() const override { return rows().nodes; }
  GroupId count() const override { return GroupId(sums_.size()); }
  GroupId unassigned() const override { return none_; }
  const std::vector<Sums>& scopes() const override { return graph_->scopes.host(); }

  std::vector<Sums> sums() const override {
    if (are_scopes_) return scopes();
    if (known_sums_.empty()) known_sums_ = device_.download(sums_.data(), sums_.size());
    return known_sums_;
  }

  ByNode<GroupId> groups(std::span<const GroupId> names) const override {
    auto named = device_.template zeros<GroupId>(nodes());
    rename(device_, nodes(), group_.data(), names.empty() ? nullptr : device_.input(names).data(),
           named.data());
    return by_node<GroupId>(device_, std::move(named));
  }

  std::vector<Bond> bonds() const override {
    const SharedLinks between = coarse_rows(rows());
    const auto found = bonds_of(device_, between.view);
    std::vector<Bond> own = device_.download(found.data(), found.size());
    return between.shard ? between.shard->communicator->gather(own, Tag::kLinks) : own;
  }

  FlowCounts flows(double surprise) const override {
    return count_flows(device_, sums_.data(), sums(), coarse_rows({rows(), nullptr, halves()}).view,
                       surprise);
  }

  void assign(const ByNode<GroupId>& groups, GroupId count) override {
    place_nodes(device_, nodes(), Placed(device_, groups).data(), 0, count, group_.data());
    recount(count + 1);
    none_ = count;
  }

  void restore(const ByNode<GroupId>& groups, std::vector<Sums> sums) override {
    const auto count = GroupId(sums.size());
    std::int64_t degree = 0;
    for (Sums& group : sums) {
      degree += group.degree;
      group.heavy_ends = graph_->weighted ? group.heavy_ends : 0;
      group.scope = 0;
    }
    // Or else some nodes that have pairs are in no group.
    const bool is_whole = degree == std::int64_t(rows().own.sum(rows().entries));
    if (graph_->scopes.size() > 1 || !is_whole) return assign(groups, count);
    place_nodes(device_, nodes(), Placed(device_, groups).data(), 0, count, group_.data());
    sums.emplace_back();
    regrouped(device_.copy(device_.input(std::span<const Sums>(sums)).data(), sums.size()));
    known_sums_ = std::move(sums);
    none_ = count;
  }

  void split_off(const ByNode<GroupId>& groups, GroupId more) override {
    place_nodes(device_, nodes(), Placed(device_, groups).data(), count(), kNoGroup, group_.data());
    recount(count() + more);
  }

  void make_singletons() override {
    rename(device_, nodes(), nullptr, nullptr, group_.data());
    regrouped(device_.copy(graph_->own.data(), nodes()));
  }

  void pin(std::span<const std::uint32_t> nodes) override {
    wake_all(device_, rows(), state_.data(), true);
    pin_nodes(device_, nodes, state_.data());
    pinned_ = !nodes.empty();
  }

  void sweep(const Sweep& sweep) override {
    const typename Device::Phase phase("crep: local moves");
    if (sweep.choice >= Choice::kDrawnAndKept && chances_.size() == 0)
      chances_ = device_.template zeros<Chances>(nodes());
    if (deltas_.size() < sums_.size()) deltas_ = device_.template zeros<PendingDelta>(sums_.size());
    moves_ = device_.template zeros<Count>(1);
    forget_sums();
    const MoveScratch scratch{departures_.data(), moves_.data(), turn_ += kSubRounds};
    // New rates may change any node's choice.
    if (std::exchange(all_due_, false) || sweep.flows != nullptr)
      wake_all(device_, rows(), state_.data(), false);
    if (sweep.flows == nullptr) {
      typename Device::Tallies& objective = planted(sweep.rules);
      return sweep_level(device_, view(sweep), objective, scratch);
    }
    BlockModel<Device> objective(device_, nodes(), halves(), *sweep.flows);
    sweep_level(device_, view(sweep), objective, scratch);
  }

  std::size_t moves() const override { return device_.download(moves_.data(), 1)[0]; }

  GroupId refine() override {
    const typename Device::Phase phase("crep: refine");
    auto inside = device_.template zeros<Link>(nodes());
    const GroupId count = number_pieces(device_, view({}), graph_->scopes.size(), inside.data());
    regrouped(
        sum_groups(device_, nodes(), graph_->own.data(), inside.data(), group_.data(), count));
    return count;
  }

  std::unique_ptr<Level> coarsen() const override {
    const typename Device::Phase phase("crep: coarsen");
    auto coarser = std::make_unique<PortableLevel>(
        device_, std::make_shared<LevelGraph<Device>>(LevelGraph<Device>{
                     coarse_rows(rows()), device_.copy(sums_.data(), sums_.size()), graph_->scopes,
                     graph_->weighted}));
    coarser->pinned_ = pinned_;
    if (pinned_) pin_groups(device_, nodes(), state_.data(), group_.data(), coarser->state_.data());
    coarser->make_singletons();
    return coarser;
  }

  void adopt(const Level& level) override {
    const auto& coarser = static_cast<const PortableLevel&>(level);
    rename(device_, nodes(), group_.data(), coarser.group_.data(), group_.data());
    regrouped(device_.copy(coarser.sums_.data(), coarser.sums_.size()));
  }

  std::unique_ptr<Level> within(std::vector<std::uint8_t> kept) const override {
    auto level = std::make_unique<PortableLevel>(device_, graph_within(std::move(kept)));
    level->make_singletons();
    return level;
  }

  std::shared_ptr<LevelGraph<Device>> graph_within(std::vector<std::uint8_t> kept = {}) const {
    const typename Device::Phase phase("crep: split into subgraphs");
    kept.resize(count(), 1);
    if (none_ != kNoGroup) kept[none_] = 0;
    const std::vector<Sums> all = sums();
    bool loses_pairs = false;
    Count longest = 0;
    for (GroupId k = 0; k < count(); ++k) {
      loses_pairs = loses_pairs || all[k].degree > all[k].ends * kept[k];
      longest = std::max<Count>(longest, all[k].nodes);
    }
    SharedLinks inner = graph_->rows;
    if (loses_pairs) {
      const auto wanted = device_.input(std::span<const std::uint8_t>(kept));
      inner = share_links(device_, rows_inside(device_, rows(), group_.data(), wanted.data()),
                          rows().vast, inner.shard, rows().cut_count > 0 ? longest : 0);
      inner.view.own = rows().own;
    }
    return LevelGraph<Device>::of_nodes(device_, std::move(inner), group_.data(), count(),
                                        graph_->weighted);
  }

  std::vector<Offer> offers(const Rules& rules) override {
    const typename Device::Phase phase("crep: local moves");
    auto found = device_.template zeros<Offer>(nodes());
    no_offers(device_, group_.data(), found.data(), nodes());
    wake_all(device_, rows(), state_.data(), false);
    typename Device::Tallies& objective = planted(rules);
    SweepView level = view({.rules = rules});
    level.must_leave = true;
    for (std::uint32_t sub_round = 0; sub_round < kSubRounds; ++sub_round)
      note_offers(device_, objective.choose(level, {0, sub_round}), found.data());
    all_due_ = true;
    all_gather(device_, rows().own, found.data());
    return device_.download(found.data(), found.size());
  }

  ByNode<float> take_likeliest() override {
    const Array<Device, Chances> kept = std::exchange(chances_, {});
    auto confidence = likeliest(device_, nodes(), kept.data(), group_.data());
    all_gather(device_, rows().own, group_.data());
    all_gather(device_, rows().own, confidence.data());
    const GroupId none = none_;
    recount(count());
    none_ = none;
    return by_node<float>(device_, std::move(confidence));
  }

 private:
  const Links& rows() const { return graph_->rows.view; }

  const std::uint8_t* halves() const {
    if (graph_->halves.size() == 0)
      graph_->halves = outward_halves(device_, graph_->ways, rows().entries);
    return graph_->halves.data();
  }

  SharedLinks coarse_rows(const Links& fine) const {
    // The next level needs the room.
    tallies_.reset();
    return rows_between(device_, fine, group_.data(), sums_.data(), count());
  }

  void forget_sums() {
    known_sums_.clear();
    are_scopes_ = false;
  }

  void recount(GroupId count) {
    const auto inside = links_inside(device_, rows(), group_.data());
    regrouped(
        sum_groups(device_, nodes(), graph_->own.data(), inside.data(), group_.data(), count));
  }

  void regrouped(Array<Device, Sums> sums) {
    sums_ = std::move(sums);
    forget_sums();
    none_ = kNoGroup;
    all_due_ = true;
  }

  /// The objective of the planted partition, at the rates of the groups as they stand.
  typename Device::Tallies& planted(const Rules& rules) {
    if (!tallies_) tallies_.emplace(device_, rows());
    estimate_baselines(device_, sums_.data(), sums_.size(), graph_->scopes,
                       {rules.penalty, rules.resolution}, baselines_.data());
    return *tallies_;
  }

  SweepView view(const Sweep& sweep) {
    return {rows(),
            graph_->own.data(),
            group_.data(),
            sums_.data(),
            sums_.size(),
            state_.data(),
            baselines_.data(),
            chances_.data(),
            sweep.rules,
            sweep.seed,
            sweep.choice,
            graph_->weighted,
            false,
            sweep.flows == nullptr,
            deltas_.data()};
  }

  Device device_;
  std::shared_ptr<LevelGraph<Device>> graph_;
  bool pinned_ = false;
  /// Every node is to join the frontier at the next sweep.
  bool all_due_ = true;
  /// As in MoveScratch.
  std::uint32_t turn_ = 0;
  Array<Device, Departure> departures_ =
      device_.template zeros<Departure>(divide_up(nodes(), kSubRounds));
  /// The group of the nodes that were assigned none.
  GroupId none_ = kNoGroup;
  /// By node.
  Array<Device, GroupId> group_;
  Array<Device, std::uint8_t> state_;
  Array<Device, Chances> chances_;
  /// By group.
  Array<Device, Sums> sums_;
  mutable std::vector<Sums> known_sums_;
  bool are_scopes_ = false;
  Array<Device, PendingDelta> deltas_;
  Array<Device, Baseline> baselines_ = device_.template zeros<Baseline>(graph_->scopes.size());
  Array<Device, Count> moves_;
  mutable std::optional<typename Device::Tallies> tallies_;
};

}  // namespace crep_gpu::kernels::portable
