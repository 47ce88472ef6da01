// How a GPU adds up links by group. A row is cut into pieces, whose threads share a hash table, and
// then share out its slots. Which slot a group gets depends on races, but no result does.
#pragma once

#include "kernels/cuda/device.cuh"
#include "kernels/portable/moves.hpp"

namespace crep_gpu::kernels::cuda {

using portable::Count;

/// A slot of a table.
struct Met {
  Link link;
  /// One more than the group, or 0.
  std::uint32_t key;
  float gain;
};

/// The node that chooses for a run in this sub-round.
struct Choosing {
  portable::BestCandidate candidate;
  /// kNoGroup if none is in the frontier.
  std::uint32_t node;
  /// Its gain where it is.
  float stay;
};

/// A node's table has two slots for each entry of its row.
struct Candidates {
  CREP_HOST_DEVICE Count home(GroupId k) const { return Count{k * 0x9e3779b1U} * size >> 32; }

  CREP_HOST_DEVICE void add(GroupId k, Link link) const {
    Count at = home(k);
    for (std::uint32_t key = 0;
         (key = portable::exchange_if(slots[at].key, 0, k + 1)) != 0 && key != k + 1;)
      at = at + 1 < size ? at + 1 : 0;
    portable::accumulate(slots[at].link, link);
  }

  /// The group's slot, or an empty one.
  CREP_HOST_DEVICE const Met& find(GroupId k) const {
    Count at = home(k);
    while (slots[at].key != 0 && slots[at].key != k + 1) at = at + 1 < size ? at + 1 : 0;
    return slots[at];
  }
  CREP_HOST_DEVICE Link link(GroupId k) const { return find(k).link; }
  CREP_HOST_DEVICE float gain(GroupId k) const {
    return k == own ? stay : find(k).key != 0 ? find(k).gain : -INFINITY;
  }

  Met* slots;
  Count size;
  GroupId own;
  float stay;
};

/// The sub-round's nodes that are in the frontier, as a list of rows.
struct Turning {
  CREP_HOST_DEVICE Count row_in(std::size_t run) const {
    return choosing[run].node == kNoGroup ? portable::kNowhere : choosing[run].node;
  }
  CREP_HOST_DEVICE std::size_t slot_of(std::size_t row) const { return row / portable::kSubRounds; }

  CREP_HOST_DEVICE Candidates candidates(std::uint32_t i) const {
    return {tables + starts[slot_of(i)], 2 * level.rows.degree(i), level.group[i],
            choosing[slot_of(i)].stay};
  }
  /// Calls `visit(slot)` for the used slots that fall to one piece of row i.
  template <class Visit>
  CREP_HOST_DEVICE void for_slots(std::uint32_t i, Count begin, Count end,
                                  const Visit& visit) const {
    Met* const own = tables + starts[slot_of(i)];
    for (Count at = 2 * (begin - level.rows.offsets[i]); at < 2 * (end - level.rows.offsets[i]);
         ++at) {
      if (own[at].key != 0) visit(own[at]);
    }
  }

  portable::SweepView level;
  Choosing* choosing;
  std::size_t slots;
  Met* tables;
  const Count* starts;
};

inline void list_frontier(const Gpu& gpu, const Turning turning,
                          const portable::SubRound sub_round) {
  gpu.each(turning.slots, [=] CREP_PORTABLE(std::size_t run) {
    const Count i = sub_round.node_in(run);
    turning.choosing[run] = {{}, turning.level.in_frontier(i) ? std::uint32_t(i) : kNoGroup, 0.0F};
  });
}

inline void fill_tables(const Gpu& gpu, const Turning turning) {
  each_piece(gpu, turning.level.rows, turning,
             [=] CREP_PORTABLE(std::size_t, std::uint32_t i, Count begin, Count end) {
               const Candidates table = turning.candidates(i);
               // Neighbours are often in one group, which then takes one atomic.
               GroupId last = 0;
               Link sum = 0;
               turning.level.rows.visit(begin, end, [&](std::uint32_t j, Link link) {
                 const GroupId k = turning.level.group[j];
                 if (k != last && sum != 0) table.add(last, sum);
                 sum = k == last ? sum + link : link;
                 last = k;
               });
               table.add(last, sum);
             });
}

inline void rank_candidates(const Gpu& gpu, const Turning turning) {
  each_piece(gpu, turning.level.rows, turning,
             [=] CREP_PORTABLE(std::size_t run, std::uint32_t i, Count begin, Count end) {
               using portable::Rank;
               const portable::SweepView& level = turning.level;
               const GroupId own = level.group[i];
               const Link with_own = turning.candidates(i).link(own);
               const Link ignored = level.ignored_link(level.own[i], with_own);
               const std::uint32_t mask = level.mask_of(i);
               Count best = 0;
               if (begin == level.rows.offsets[i]) {
                 const float stay = level.gain(i, level.without(i, own, with_own), with_own, true);
                 turning.choosing[run].stay = stay;
                 if (!level.must_leave) best = Rank::of(stay, own, mask);
               }
               turning.for_slots(i, begin, end, [&](Met& met) {
                 met.gain = -INFINITY;
                 if (met.key == own + 1 || met.link == ignored) return;
                 met.gain = level.gain(i, level.sums[met.key - 1], met.link);
                 best = std::max(best, Rank::of(met.gain, met.key - 1, mask));
               });
               portable::raise_to(turning.choosing[run].candidate.best, best);
             });
}

inline void weigh_candidates(const Gpu& gpu, const Turning turning) {
  each_piece(gpu, turning.level.rows, turning,
             [=] CREP_PORTABLE(std::size_t run, std::uint32_t i, Count begin, Count end) {
               const portable::SweepView& level = turning.level;
               Choosing& node = turning.choosing[run];
               const std::uint32_t mask = level.mask_of(i);
               portable::BestCandidate some{node.candidate.best};
               if (begin == level.rows.offsets[i])
                 some.add(some.part(node.stay, level.group[i], mask));
               turning.for_slots(i, begin, end, [&](const Met& met) {
                 some.add(some.part(met.gain, met.key - 1, mask));
               });
               portable::raise_to(node.candidate.drawn, some.drawn);
               portable::accumulate(node.candidate.odds, some.odds);
             });
}

inline void decide_and_clear(const Gpu& gpu, const Turning turning, portable::Proposal* proposals) {
  gpu.each(turning.slots, [=] CREP_PORTABLE(std::size_t run) {
    const Choosing& own = turning.choosing[run];
    if (own.node == kNoGroup || !turning.level.decide(own.node, own.candidate,
                                                      turning.candidates(own.node), proposals[run]))
      proposals[run].node = kNoGroup;
  });
  each_piece(gpu, turning.level.rows, turning,
             [=] CREP_PORTABLE(std::size_t, std::uint32_t i, Count begin, Count end) {
               turning.for_slots(i, begin, end, [](Met& met) { met = {}; });
             });
}

/// A run's nodes never choose in one sub-round, so they share the room that the largest needs.
inline DeviceArray<Count> table_starts(const Gpu& gpu, const portable::Rows rows) {
  return portable::places(gpu, divide_up(rows.nodes, portable::kSubRounds), 1,
                          [=] CREP_PORTABLE(std::size_t run) {
                            Count most = 0;
                            for (std::size_t i = run * portable::kSubRounds;
                                 i < rows.nodes && i < (run + 1) * portable::kSubRounds; ++i)
                              most = std::max(most, rows.degree(i));
                            return 2 * most;
                          });
}

/// Sorts the entries between groups by their two groups, and adds up each run.
inline portable::LinkArrays<Gpu> join_rows(const Gpu& gpu, const portable::Links rows,
                                           const GroupId* group, std::size_t count) {
  const portable::PairKeys code(count);
  auto firsts = gpu.zeros<Count>(rows.nodes + 1);
  Count* const next = firsts.data();
  const auto crossing = [=] CREP_PORTABLE(std::uint32_t i, Count begin, Count end) {
    Count found = 0;
    for (Count e = begin; e < end; ++e) found += group[rows.far[e]] != group[i] ? 1 : 0;
    return found;
  };
  each_piece(gpu, rows, [=] CREP_PORTABLE(std::uint32_t i, Count begin, Count end) {
    portable::accumulate(next[i], crossing(i, begin, end));
  });
  gpu.scan(firsts);
  const std::size_t size = portable::total_of(gpu, firsts);
  // The last of each is a sentinel.
  auto keys = gpu.zeros<Count>(size + 1);
  auto links = gpu.zeros<Link>(size + 1);
  Count* const unsorted = keys.data();
  Link* const carried = links.data();
  each_piece(gpu, rows, [=] CREP_PORTABLE(std::uint32_t i, Count begin, Count end) {
    if (i == 0) unsorted[size] = code.key(count, 0);
    Count at = portable::accumulate(next[i], crossing(i, begin, end));
    rows.visit(begin, end, [&](std::uint32_t j, Link link) {
      if (group[j] == group[i]) return;
      unsorted[at] = code.key(group[i], group[j]);
      carried[at++] = link;
    });
  });
  gpu.sort(keys, links, code.bits());
  gpu.scan(links);
  const Count* const sorted = keys.data();
  const Link* const before = links.data();
  const auto runs = portable::select<Count>(
      gpu, size + 1,
      [=] CREP_PORTABLE(std::size_t e) { return e == 0 || sorted[e] != sorted[e - 1]; },
      [] CREP_PORTABLE(std::size_t e) { return Count{e}; });
  const std::size_t entries = runs.size() - 1;
  portable::LinkArrays<Gpu> joined{
      gpu.zeros<Count>(count + 1), gpu.zeros<std::uint32_t>(entries), gpu.zeros<Link>(entries), {}};
  const Count* const run = runs.data();
  Count* const offsets = joined.offsets.data();
  std::uint32_t* const far = joined.far.data();
  Link* const sums = joined.links.data();
  gpu.each(std::max(entries, count + 1), [=] CREP_PORTABLE(std::size_t n) {
    if (n <= count)
      offsets[n] = bisect(entries, [&](std::size_t r) { return sorted[run[r]] < code.key(n, 0); });
    if (n >= entries) return;
    far[n] = code.pair(sorted[run[n]]).target;
    sums[n] = before[run[n + 1]] - before[run[n]];
  });
  return joined;
}

class GpuTallies {
 public:
  GpuTallies(const Gpu& gpu, const portable::Links& rows)
      : gpu_(gpu),
        starts_(table_starts(gpu, rows)),
        tables_(gpu.zeros<Met>(portable::total_of(gpu, starts_))),
        choosing_(gpu.zeros<Choosing>(starts_.size() - 1)),
        proposals_(gpu.zeros<portable::Proposal>(choosing_.size())) {}

  /// As CpuTallies has them.
  portable::Proposals choose(const portable::SweepView& level, portable::SubRound sub_round) {
    const Turning turning{level, choosing_.data(), choosing_.size(), tables_.data(),
                          starts_.data()};
    list_frontier(gpu_, turning, sub_round);
    fill_tables(gpu_, turning);
    rank_candidates(gpu_, turning);
    if (level.choice != Choice::kBest) weigh_candidates(gpu_, turning);
    decide_and_clear(gpu_, turning, proposals_.data());
    return {proposals_.data(), proposals_.size()};
  }

  static portable::LinkArrays<Gpu> join(const Gpu& gpu, const portable::Links& rows,
                                        const GroupId* group, const Sums* /*sums*/,
                                        std::size_t count) {
    return join_rows(gpu, rows, group, count);
  }

 private:
  Gpu gpu_;
  DeviceArray<Count> starts_;
  DeviceArray<Met> tables_;
  DeviceArray<Choosing> choosing_;
  DeviceArray<portable::Proposal> proposals_;
};

}  // namespace crep_gpu::kernels::cuda
