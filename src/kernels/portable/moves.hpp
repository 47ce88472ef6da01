// One sweep of local moves. In each sub-round the nodes that are in the frontier choose, the groups
// admit those whose proposals still hold together, and the sums follow.
#pragma once

#include "kernels/portable/choice.hpp"

namespace crep_gpu::kernels::portable {

/// The proposals of a sub-round, as a list of rows.
struct Proposals {
  CREP_HOST_DEVICE Count row_in(std::size_t slot) const {
    return proposal[slot].node == kNoGroup ? kNowhere : proposal[slot].node;
  }
  /// On a device that cuts rows, a proposal stays in the slot of its node's run.
  CREP_HOST_DEVICE std::size_t slot_of(std::size_t row) const { return row / kSubRounds; }

  Proposal* proposal;
  std::size_t slots;
};

/// The last node of a run to have moved, and the group that it left.
struct alignas(8) Departure {
  /// The number of its sub-round in the level's life, above its place in the run.
  std::uint32_t stamp;
  GroupId from;
};

/// What a sweep writes besides the level itself.
struct MoveScratch {
  CREP_HOST_DEVICE std::uint32_t stamp_of(std::uint32_t i) const {
    return turn * kSubRounds + i % kSubRounds;
  }

  /// By run.
  Departure* departures;
  Count* moves;
  std::uint32_t turn;
};

/// Sets the rates of each scope from its groups.
template <class Device>
void estimate_baselines(const Device& device, const Sums* groups, std::size_t count,
                        const ByNode<Sums>& scopes, const Terms terms, Baseline* baselines) {
  auto totals = device.template zeros<Insides>(scopes.size());
  Insides* const insides = totals.data();
  const Sums* const whole = scopes.resident();
  device.scatter(count, [=] CREP_PORTABLE(std::size_t k) {
    if (groups[k].nodes < 2) return;
    const Insides part = insides_of(groups[k], whole[groups[k].scope]);
    Insides& total = insides[groups[k].scope];
    accumulate(total.ends, part.ends);
    accumulate(total.heavy_ends, part.heavy_ends);
    accumulate(total.expected, part.expected);
  });
  device.each(scopes.size(), 8, [=] CREP_PORTABLE(std::size_t s) {
    baselines[s] = baseline_of(insides[s], whole[s], terms);
  });
}

/// Several proposals may each gain alone and yet lose together, and would then merge groups that
/// should stay apart. A group accepts the proposal with the largest gain. It accepts another only
/// if that would still gain after all the others had joined.
template <class Device>
void admit(const Device& device, const SweepView level, const Proposals proposals,
           const MoveScratch scratch) {
  device.scatter(level.is_checked() && !level.announces ? proposals.slots : 0,
                 [=] CREP_PORTABLE(std::size_t w) {
                   if (proposals.row_in(w) != kNowhere) level.announce(proposals.proposal[w]);
                 });
  device.each(proposals.slots, 8, [=] CREP_PORTABLE(std::size_t w) {
    const Proposal proposal = proposals.proposal[w];
    if (proposal.node == kNoGroup) return;
    const PendingDelta& delta = level.deltas[proposal.to];
    const auto still_gains = [&] {
      const Sums own = level.own[proposal.node];
      const Sums others =
          joined(joined(level.sums[proposal.to], delta.sums, 0), own, proposal.link, -1);
      return level.gain(own, others, proposal.link) >
             (level.is_greedy() ? proposal.stay : -INFINITY);
    };
    const bool spared =
        level.rules.least == 0 ||
        level.sums[proposal.from].nodes - level.deltas[proposal.from].leaving >= level.rules.least;
    if (!level.is_checked() ||
        (spared && (Rank::number(delta.first, 0) == proposal.node || still_gains()))) {
      level.group[proposal.node] = proposal.to;
      scratch.departures[proposal.node / kSubRounds] = {scratch.stamp_of(proposal.node),
                                                        proposal.from};
    } else {
      level.state[proposal.node] = kInFrontier;
    }
  });
}

/// Takes the ends in a proposal's `lost` and `won` from one group's sums to the other's and, if it
/// `leads`, the node itself.
CREP_HOST_DEVICE void apply_move(const SweepView& level, const Proposal& proposal, bool leads,
                                 Count* moves) {
  if (leads && level.is_checked()) level.deltas[proposal.to] = {};
  if (leads && level.rules.least > 0) level.deltas[proposal.from] = {};
  if (level.group[proposal.node] == proposal.from) return;
  const Sums own = leads ? level.own[proposal.node] : Sums();
  add_to(level.sums[proposal.from], own, proposal.lost, -1);
  add_to(level.sums[proposal.to], own, proposal.won);
  if (leads) accumulate(*moves, Count{1});
}

/// Counts what each mover's pairs take and bring, and adds its neighbours in other groups to the
/// frontier. If both ends of a pair move, each answers for one. The moves are applied `at_once`, or
/// else the counts are left in the proposals.
template <class Device>
void follow_movers(const Device& device, const SweepView level, const Proposals proposals,
                   const MoveScratch scratch, bool at_once) {
  each_piece(device, level.rows, proposals,
             [=] CREP_PORTABLE(std::size_t w, std::uint32_t i, Piece piece) {
               Proposal own{i, proposals.proposal[w].from, proposals.proposal[w].to};
               if (level.group[i] == own.from) piece.last = piece.first;
               std::uint8_t spare = 0;
               level.rows.visit(piece, [&](std::uint32_t j, Link link) {
                 const GroupId is = level.group[j];
                 const Departure left = scratch.departures[j / kSubRounds];
                 const GroupId was = left.stamp == scratch.stamp_of(j) ? left.from : is;
                 const Link ends = link << int(was == is);
                 own.lost += ends * Link{was == own.from};
                 own.won += ends * Link{is == own.to};
                 // No branch depends on it, and no line that other threads read is written in vain.
                 const bool wakes =
                     (int(is != own.to) & int(load_relaxed(level.state[j]) == kAtRest)) != 0;
                 if (!Device::kNarrow || wakes)
                   store_relaxed(*(Device::kNarrow || wakes ? level.state + j : &spare),
                                 std::uint8_t{kInFrontier});
               });
               if (at_once) return apply_move(level, own, piece.leads, scratch.moves);
               accumulate(proposals.proposal[w].lost, own.lost);
               accumulate(proposals.proposal[w].won, own.won);
             });
}

template <class Device>
void apply_moves(const Device& device, const SweepView level, const Proposals proposals,
                 Count* moves) {
  device.scatter(proposals.slots, [=] CREP_PORTABLE(std::size_t w) {
    if (proposals.row_in(w) != kNowhere) apply_move(level, proposals.proposal[w], true, moves);
  });
}

/// What travels of a proposal before it is admitted, and after it has been followed.
struct ProposalMessage {
  std::uint32_t node;
  GroupId to;
  float stay, lead;
  Link link;
};
struct Followed {
  Link lost, won;
};

/// Adds the other ranks' proposals to this one's, and returns the slots of all, in the order of
/// their nodes.
template <class Device>
std::vector<std::uint32_t> pool_proposals(const Device& device, const SweepView level,
                                          Proposals& proposals) {
  Proposal* const proposal = proposals.proposal;
  const auto own = select<ProposalMessage>(
      device, proposals.slots,
      [=] CREP_PORTABLE(std::size_t w) { return proposal[w].node != kNoGroup; },
      [=] CREP_PORTABLE(std::size_t w) {
        return ProposalMessage{proposal[w].node, proposal[w].to, proposal[w].stay, proposal[w].lead,
                               proposal[w].link};
      });
  const std::vector<ProposalMessage> all = level.rows.own.shard->communicator->gather(
      device.download(own.data(), own.size()), Tag::kMoves);
  std::vector<std::uint32_t> slots(all.size());
  for (std::size_t n = 0; n < all.size(); ++n)
    slots[n] = std::uint32_t(Device::kNarrow ? proposals.slot_of(all[n].node) : n);
  if (!Device::kNarrow) proposals.slots = all.size();
  const auto placed = device.input(std::span(all));
  const ProposalMessage* const asked = placed.data();
  device.each(all.size(), 2, [=] CREP_PORTABLE(std::size_t n) {
    const ProposalMessage& a = asked[n];
    proposal[Device::kNarrow ? a.node / kSubRounds : n] = {
        a.node, level.group[a.node], a.to, a.stay, a.lead, a.link, 0, 0};
  });
  return slots;
}

/// Tells every rank what the owners of the movers have counted.
template <class Device>
void pool_followed(const Device& device, const Owned own, Proposal* proposal,
                   std::span<const std::uint32_t> slots) {
  const auto placed_slots = device.input(slots);
  const std::uint32_t* const slot = placed_slots.data();
  const auto counted = select<Followed>(
      device, slots.size(),
      [=] CREP_PORTABLE(std::size_t n) { return own.has(proposal[slot[n]].node); },
      [=] CREP_PORTABLE(std::size_t n) {
        return Followed{proposal[slot[n]].lost, proposal[slot[n]].won};
      });
  const std::vector<Followed> all =
      own.shard->communicator->gather(device.download(counted.data(), counted.size()), Tag::kMoves);
  const auto placed = device.input(std::span(all));
  const Followed* const followed = placed.data();
  device.each(all.size(), 2, [=] CREP_PORTABLE(std::size_t n) {
    proposal[slot[n]].lost = followed[n].lost;
    proposal[slot[n]].won = followed[n].won;
  });
}

/// The objective's `choose` gives each sub-round's proposals. Among ranks, the owners choose and
/// follow, and every rank admits and applies.
template <class Device, class Objective>
void sweep_level(const Device& device, SweepView level, Objective& objective, MoveScratch scratch) {
  // Where all sums are atomic, a step need not wait for the one before it to end.
  const bool at_once = Device::kNarrow && level.rows.own.shard == nullptr;
  level.announces = at_once && level.is_checked();
  for (std::uint32_t sub_round = 0; sub_round < kSubRounds; ++sub_round, ++scratch.turn) {
    Proposals proposals = objective.choose(level, {level.seed, sub_round});
    if (level.choice == Choice::kWeighed) continue;
    const std::vector<std::uint32_t> pooled = level.rows.own.shard != nullptr
                                                  ? pool_proposals(device, level, proposals)
                                                  : std::vector<std::uint32_t>();
    admit(device, level, proposals, scratch);
    follow_movers(device, level, proposals, scratch, at_once);
    if (!pooled.empty()) {
      pool_followed(device, level.rows.own, proposals.proposal, pooled);
      wake_at_owners(device, level.rows, level.state);
    }
    if (!at_once) apply_moves(device, level, proposals, scratch.moves);
  }
}

}  // namespace crep_gpu::kernels::portable
