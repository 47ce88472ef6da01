// One sweep of local moves. In each turn the nodes that are due choose, the groups admit those
// whose wishes still hold together, and the sums follow.
#pragma once

#include "kernels/portable/choice.hpp"

namespace crep_gpu::kernels::portable {

/// The wishes of a turn, as a list of rows.
struct Wishes {
  CREP_HOST_DEVICE Count row_in(std::size_t slot) const {
    return wish[slot].node == kNoGroup ? kNowhere : wish[slot].node;
  }
  /// On a device that cuts rows, a wish stays in the slot of its node's run.
  CREP_HOST_DEVICE std::size_t slot_of(std::size_t row) const { return row / kTurns; }

  Wish* wish;
  std::size_t slots;
};

/// All that want to join a group in this turn.
struct Queue {
  Sums sums;
  /// The rank of the one that gains most.
  Count first;
  /// The nodes that want to leave it.
  std::int32_t leaving;
};

/// What a sweep writes besides the level itself.
struct MoveScratch {
  Queue* queues;
  /// Each node's group after this turn.
  GroupId* next;
  Count* moves;
};

/// Sets the rates of each scope from its groups.
template <class Device>
void estimate_baselines(const Device& device, const Sums* groups, std::size_t count,
                        const Array<Device, Sums>& scopes, Baseline* baselines) {
  auto totals = device.template zeros<Insides>(scopes.size());
  Insides* const insides = totals.data();
  const Sums* const whole = scopes.data();
  device.scatter(count, [=] CREP_PORTABLE(std::size_t k) {
    if (groups[k].nodes < 2) return;
    const Insides part = insides_of(groups[k], whole[groups[k].scope]);
    Insides& total = insides[groups[k].scope];
    accumulate(total.ends, part.ends);
    accumulate(total.heavy_ends, part.heavy_ends);
    accumulate(total.expected, part.expected);
  });
  device.each(scopes.size(), 8, [=] CREP_PORTABLE(std::size_t s) {
    baselines[s] = baseline_of(insides[s], whole[s]);
  });
}

/// Sets that each suit a group may not suit it together, and unchecked they would merge groups that
/// should stay apart. So the keenest is admitted, and any other only if it gains as the last to
/// join.
template <class Device>
void admit(const Device& device, const Chooser level, const Wishes wishes,
           const MoveScratch scratch) {
  const bool checked = level.choice == Choice::kBest || level.is_bounded();
  device.scatter(checked ? wishes.slots : 0, [=] CREP_PORTABLE(std::size_t w) {
    const Wish& wish = wishes.wish[w];
    if (wish.node == kNoGroup) return;
    add_to(scratch.queues[wish.to].sums, level.own[wish.node], 2 * wish.link);
    raise_to(scratch.queues[wish.to].first, Rank::of(wish.lead, wish.node, 0));
    if (level.rules.least > 0)
      accumulate(scratch.queues[wish.from].leaving, level.own[wish.node].nodes);
  });
  device.each(wishes.slots, 8, [=] CREP_PORTABLE(std::size_t w) {
    const Wish& wish = wishes.wish[w];
    if (wish.node == kNoGroup) return;
    const Queue& queue = scratch.queues[wish.to];
    const Sums& own = level.own[wish.node];
    const auto still_gains = [&] {
      const Sums others = joined(joined(level.sums[wish.to], queue.sums, 0), own, wish.link, -1);
      return level.gain(wish.node, others, wish.link) >
             (level.choice == Choice::kBest ? wish.stay : -INFINITY);
    };
    const bool spared =
        level.rules.least == 0 ||
        level.sums[wish.from].nodes - scratch.queues[wish.from].leaving >= level.rules.least;
    if (!checked || (spared && (Rank::number(queue.first, 0) == wish.node || still_gains()))) {
      scratch.next[wish.node] = wish.to;
    } else {
      level.state[wish.node] = kDue;
    }
  });
}

/// Counts what each mover's pairs take and bring, and makes its neighbours in other groups due. If
/// both ends of a pair move, each answers for one.
template <class Device>
void follow_movers(const Device& device, const Chooser level, const Wishes wishes,
                   const GroupId* next) {
  each_piece(device, level.rows, wishes,
             [=] CREP_PORTABLE(std::size_t w, std::uint32_t i, Count begin, Count end) {
               const GroupId from = wishes.wish[w].from;
               const GroupId to = next[i];
               if (to == from) return;
               Link lost = 0;
               Link won = 0;
               std::uint8_t spare = 0;
               level.rows.visit(begin, end, [&](std::uint32_t j, Link link) {
                 const GroupId was = level.group[j];
                 const GroupId will = next[j];
                 const Link ends = link << int(was == will);
                 lost += ends * Link{was == from};
                 won += ends * Link{will == to};
                 // No branch depends on it, and no line that other threads read is written in vain.
                 const bool wakes = (int(will != to) & int(peek(level.state[j]) == kAtRest)) != 0;
                 poke(*(wakes ? level.state + j : &spare), std::uint8_t{kDue});
               });
               accumulate(wishes.wish[w].lost, lost);
               accumulate(wishes.wish[w].won, won);
             });
}

template <class Device>
void apply_moves(const Device& device, const Chooser level, const Wishes wishes,
                 const MoveScratch scratch) {
  device.scatter(wishes.slots, [=] CREP_PORTABLE(std::size_t w) {
    const Wish& wish = wishes.wish[w];
    if (wish.node == kNoGroup) return;
    scratch.queues[wish.to] = {};
    if (level.rules.least > 0) scratch.queues[wish.from] = {};
    if (scratch.next[wish.node] == wish.from) return;
    add_to(level.sums[wish.from], level.own[wish.node], wish.lost, -1);
    add_to(level.sums[wish.to], level.own[wish.node], wish.won);
    level.group[wish.node] = wish.to;
    accumulate(*scratch.moves, Count{1});
  });
}

/// What travels of a wish before it is admitted, and after it has been followed.
struct Asking {
  std::uint32_t node;
  GroupId to;
  float stay, lead;
  Link link;
};
struct Followed {
  Link lost, won;
};

/// Adds the other ranks' wishes to this one's, and returns the slots of all, in the order of their
/// nodes.
template <class Device>
std::vector<std::uint32_t> pool_wishes(const Device& device, const Chooser level, Wishes& wishes) {
  Wish* const wish = wishes.wish;
  const auto own = select<Asking>(
      device, wishes.slots, [=] CREP_PORTABLE(std::size_t w) { return wish[w].node != kNoGroup; },
      [=] CREP_PORTABLE(std::size_t w) {
        return Asking{wish[w].node, wish[w].to, wish[w].stay, wish[w].lead, wish[w].link};
      });
  const std::vector<Asking> all =
      level.rows.own.shard->team->gather(device.download(own.data(), own.size()), Cargo::kMoves);
  std::vector<std::uint32_t> slots(all.size());
  for (std::size_t n = 0; n < all.size(); ++n)
    slots[n] = std::uint32_t(Device::kNarrow ? wishes.slot_of(all[n].node) : n);
  if (!Device::kNarrow) wishes.slots = all.size();
  const auto placed = device.input(std::span(all));
  const Asking* const asked = placed.data();
  device.each(all.size(), 2, [=] CREP_PORTABLE(std::size_t n) {
    const Asking& a = asked[n];
    wish[Device::kNarrow ? a.node / kTurns : n] = {
        a.node, level.group[a.node], a.to, a.stay, a.lead, a.link, 0, 0};
  });
  return slots;
}

/// Tells every rank what the owners of the movers have counted.
template <class Device>
void pool_followed(const Device& device, const Owned own, Wish* wish,
                   std::span<const std::uint32_t> slots) {
  const auto placed_slots = device.input(slots);
  const std::uint32_t* const slot = placed_slots.data();
  const auto counted = select<Followed>(
      device, slots.size(),
      [=] CREP_PORTABLE(std::size_t n) { return own.has(wish[slot[n]].node); },
      [=] CREP_PORTABLE(std::size_t n) {
        return Followed{wish[slot[n]].lost, wish[slot[n]].won};
      });
  const std::vector<Followed> all =
      own.shard->team->gather(device.download(counted.data(), counted.size()), Cargo::kMoves);
  const auto placed = device.input(std::span(all));
  const Followed* const followed = placed.data();
  device.each(all.size(), 2, [=] CREP_PORTABLE(std::size_t n) {
    wish[slot[n]].lost = followed[n].lost;
    wish[slot[n]].won = followed[n].won;
  });
}

/// Returns the moves. In a team, the owners choose and follow, and every rank admits and applies.
template <class Device>
std::size_t sweep_level(const Device& device, const Chooser& level,
                        typename Device::Tallies& tallies, const MoveScratch scratch) {
  for (std::uint32_t turn = 0; turn < kTurns; ++turn) {
    Wishes wishes = tallies.choose(level, {level.seed, turn});
    const std::vector<std::uint32_t> pooled = level.rows.own.shard != nullptr
                                                  ? pool_wishes(device, level, wishes)
                                                  : std::vector<std::uint32_t>();
    admit(device, level, wishes, scratch);
    follow_movers(device, level, wishes, scratch.next);
    if (!pooled.empty()) {
      pool_followed(device, level.rows.own, wishes.wish, pooled);
      wake_at_owners(device, level.rows, level.state);
    }
    apply_moves(device, level, wishes, scratch);
  }
  return device.download(scratch.moves, 1)[0];
}

}  // namespace crep_gpu::kernels::portable
