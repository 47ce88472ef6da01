// Groups that are told by where their edges go. An entry's mark is here the halves of its pair that
// run outwards: 0, 1 or 2.
#pragma once

#include <tuple>

#include "kernels/portable/choice.hpp"

namespace crep_gpu::kernels::portable {

template <class Device>
Array<Device, std::uint8_t> outward_halves(const Device& device, const Neighbours rows) {
  auto result = device.template zeros<std::uint8_t>(rows.entries);
  std::uint8_t* const halves = result.data();
  device.each(rows.entries, 1, [=] CREP_PORTABLE(std::size_t e) {
    halves[e] = std::uint8_t(1 + int(rows.runs(e, kOut)) - int(rows.runs(e, kIn)));
  });
  return result;
}

/// From the groups' sums, and the rows between them.
template <class Device>
FlowCounts count_flows(const Device& device, const Sums* groups, const Links between,
                       double surprise) {
  FlowCounts counts{device.download(groups, between.nodes), {}, {}};
  auto leaving = device.template zeros<Link>(between.nodes);
  Link* const out = leaving.data();
  each_piece(device, between, [=] CREP_PORTABLE(std::uint32_t k, Count begin, Count end) {
    Link sum = 0;
    between.visit(begin, end, [&](std::uint32_t, Link link) { sum += marks_of(link); });
    accumulate(out[k], sum);
  });
  all_gather(device, between.own, out);
  double all = 0.0, crossing = 0.0, own = 0.0;
  for (const Link halves : device.download(out, between.nodes)) {
    const Sums& group = counts.groups[counts.sent.size()];
    const double sent = counts.sent.emplace_back(0.5 * double(halves + group.ends));
    all += sent;
    crossing += 0.5 * double(halves);
    own += sent * (double(group.degree) - sent);
  }
  const double rate = crossing / std::max(all * all - own, 1.0);
  const auto placed = device.input(std::span<const double>(counts.sent));
  const double* const sent = placed.data();
  const auto flow = [=] CREP_PORTABLE(std::size_t e) {
    const auto [k, q] = between.pair_at(e);
    const double pairs = 0.5 * double(marks_of(between.links[e]));
    const double expected = larger(rate * sent[k] * (double(groups[q].degree) - sent[q]), 1e-30);
    const double held = larger(pairs, expected);
    return Flow{k, q, pairs, held * (log_ratio(held, expected) - 1.0) + expected};
  };
  const auto kept = select<Flow>(
      device, between.entries,
      [=] CREP_PORTABLE(std::size_t e) {
        // Most flows are a single pair, and are dropped before they are looked up.
        const std::int64_t halves = marks_of(between.links[e]);
        return surprise > 0.0 ? halves > 2 && flow(e).surprise > surprise : halves > 0;
      },
      flow);
  counts.flows = device.download(kept.data(), kept.size());
  if (between.own.shard != nullptr)
    counts.flows = between.own.shard->communicator->gather(counts.flows, Tag::kLinks);
  std::ranges::sort(counts.flows, {}, [](const Flow& f) { return std::tuple(f.from, f.to); });
  return counts;
}

/// In fixed point, what half a pair with a node of group q adds to the log-odds of each group k:
/// first for pairs out, as [q][k], and then for pairs in.
inline std::vector<std::int64_t> pulls_of(const FlowOdds& odds, double unit) {
  const std::size_t size = odds.bonus.size();
  std::vector<std::int64_t> pulls(2 * size * size);
  for (std::size_t q = 0; q < size; ++q) {
    for (std::size_t k = 0; k < size; ++k) {
      const auto fixed = [&](float value) { return std::llround(0.5 * value / unit); };
      pulls[q * size + k] = fixed(odds.pull[k * size + q] - odds.null_term[k]);
      pulls[(size + q) * size + k] = fixed(odds.pull[q * size + k] - odds.null_term[size + k]);
    }
  }
  return pulls;
}

template <class Device>
std::vector<float> sweep_by_flows(const Device& device, const Links rows, GroupId* group,
                                  const FlowOdds& odds, bool drawn, std::uint64_t seed) {
  constexpr double kUnit = 0x1p-16;
  const std::size_t size = odds.bonus.size();
  const std::vector<std::int64_t> pulls = pulls_of(odds, kUnit);
  const auto placed_pulls = device.input(std::span(pulls));
  const auto placed_bonus = device.input(std::span(odds.bonus));
  const std::size_t slots = divide_up(rows.nodes, kSubRounds);
  auto totals = device.template zeros<std::int64_t>(slots * size);
  auto chances = device.template zeros<float>(rows.nodes);
  const std::int64_t* const pull = placed_pulls.data();
  const float* const bonus = placed_bonus.data();
  std::int64_t* const total = totals.data();
  float* const chance = chances.data();
  for (std::uint32_t sub_round = 0; sub_round < kSubRounds; ++sub_round) {
    const SubRoundRows list{{seed, sub_round}, rows.nodes, slots};
    each_piece(device, rows, list,
               [=] CREP_PORTABLE(std::size_t slot, std::uint32_t, Count begin, Count end) {
                 for (std::size_t k = 0; k < size && begin < end; ++k) {
                   std::int64_t sum = 0;
                   for (Count e = begin; e < end; ++e) {
                     const std::int64_t* const of = pull + group[rows.far[e]] * size + k;
                     sum += rows.marks[e] * of[0] + (2 - rows.marks[e]) * of[size * size];
                   }
                   accumulate(total[slot * size + k], sum);
                 }
               });
    device.each(slots, 8 * size, [=] CREP_PORTABLE(std::size_t slot) {
      const Count i = list.row_in(slot);
      if (i == kNowhere || !rows.own.has(i)) return;
      std::int64_t* const row = total + slot * size;
      const auto mask = std::uint32_t(hash_pair(seed, std::uint32_t(i), 1));
      const auto gain = [&](GroupId k) { return float(double(row[k]) * kUnit + bonus[k]); };
      BestCandidate candidate;
      for (GroupId k = 0; k < size; ++k)
        candidate.best = std::max(candidate.best, Rank::of(gain(k), k, mask));
      for (GroupId k = 0; k < size; ++k) candidate.add(candidate.part(gain(k), k, mask));
      group[i] = Rank::number(drawn ? candidate.drawn : candidate.best, mask);
      if (rows.degree(i) > 0)
        chance[i] = float(candidate.odds_of(gain(group[i]))) / float(candidate.odds);
      for (GroupId k = 0; k < size; ++k) row[k] = 0;
    });
    gather_sub_round(device, rows.own, list, group);
  }
  all_gather(device, rows.own, chance);
  return device.download(chance, rows.nodes);
}

}  // namespace crep_gpu::kernels::portable
