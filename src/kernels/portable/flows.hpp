// Groups that are told by where their edges go. An entry's mark is here the halves of its pair that
// run outwards: 0, 1 or 2.
#pragma once

#include <tuple>

#include "kernels/portable/moves.hpp"

namespace crep_gpu::kernels::portable {

template <class Device>
Array<Device, std::uint8_t> outward_halves(const Device& device, const std::uint8_t* ways,
                                           std::size_t entries) {
  auto result = device.template zeros<std::uint8_t>(entries);
  std::uint8_t* const halves = result.data();
  device.each(entries, 1, [=] CREP_PORTABLE(std::size_t e) {
    halves[e] = std::uint8_t(1 + (ways[e] >> kOut & 1) - (ways[e] >> kIn & 1));
  });
  return result;
}

/// From the groups' sums, on the device and on the host, and the rows between them.
template <class Device>
FlowCounts count_flows(const Device& device, const Sums* groups, std::vector<Sums> known,
                       const Links between, double surprise) {
  FlowCounts counts{std::move(known), {}, {}};
  // By group: the halves of the pairs that leave it, and the ways to pick two of a bond's pairs.
  using Leaving = std::array<std::int64_t, 2>;
  auto leaving = device.template zeros<Leaving>(between.nodes);
  Leaving* const out = leaving.data();
  each_piece(device, between, [=] CREP_PORTABLE(std::uint32_t k, Piece piece) {
    Leaving sums{};
    between.visit(piece, [&](std::uint32_t, Link link) {
      sums[0] += marks_of(link);
      sums[1] += pairs_of(link) * (pairs_of(link) - 1);
    });
    for (int n = 0; n < 2; ++n) accumulate(out[k][n], sums[n]);
  });
  all_gather(device, between.own, out);

  double all = 0.0, crossing = 0.0, own = 0.0, squares = 0.0, doubles = 0.0;
  for (const auto [halves, twice] : device.download(out, between.nodes)) {
    const Sums& group = counts.groups[counts.sent.size()];
    const double sent = counts.sent.emplace_back(0.5 * double(halves + group.ends));
    all += sent;
    crossing += 0.5 * double(halves);
    own += sent * (double(group.degree) - sent);
    squares += std::pow(double(group.degree - group.ends), 2);
    doubles += double(twice);
  }
  counts.clumping = doubles * std::pow(2.0 * crossing / std::max(squares, 1.0), 2);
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

/// One node's log-odds of every group, for `SweepView::decide`.
struct FlowGains {
  static constexpr double kUnit = 0x1p-16;
  CREP_HOST_DEVICE float gain(GroupId k) const {
    const bool has_room = k == level.group[node] || level.sums[k].nodes < level.rules.most;
    return has_room ? float(double(pulled[k]) * kUnit + bonus[k]) : -INFINITY;
  }
  CREP_HOST_DEVICE Link link(GroupId /*k*/) const { return 0; }
  const SweepView& level;
  std::uint32_t node;
  const std::int64_t* pulled;
  const float* bonus;
};

/// In fixed point, what half a pair with a node of group q adds to the log-odds of each group k:
/// first for pairs out, as [q][k], and then for pairs in.
inline std::vector<std::int64_t> pulls_of(const FlowOdds& odds) {
  const std::size_t size = odds.bonus.size();
  std::vector<std::int64_t> pulls(2 * size * size);
  const auto fixed = [&](float value) { return std::llround(0.5 * value / FlowGains::kUnit); };
  for (std::size_t q = 0; q < size; ++q) {
    for (std::size_t k = 0; k < size; ++k) {
      pulls[q * size + k] = fixed(odds.pull[k * size + q] - odds.null_term[k]);
      pulls[(size + q) * size + k] = fixed(odds.pull[q * size + k] - odds.null_term[size + k]);
    }
  }
  return pulls;
}

template <class Device>
void choose_by_flows(const Device& device, const SweepView level, const SubRoundRows list,
                     const std::uint8_t* halves, const std::int64_t* pull, const float* bonus,
                     std::int64_t* total, Proposal* proposals) {
  const std::size_t size = level.count;
  each_piece(
      device, level.rows, list, [=] CREP_PORTABLE(std::size_t slot, std::uint32_t, Piece piece) {
        // So many sums stay in registers.
        constexpr std::size_t kRun = 8;
        for (std::size_t first = 0; first < size && piece.size() > 0; first += kRun) {
          std::int64_t sums[kRun]{};
          for (const Count e : piece) {
            const std::int64_t* const of = pull + level.group[level.rows.far[e]] * size + first;
            for (std::size_t k = 0; k < kRun; ++k)
              sums[k] += halves[e] * of[k] + (2 - halves[e]) * of[size * size + k];
          }
          for (std::size_t k = 0; k < kRun && first + k < size; ++k)
            accumulate(total[slot * size + first + k], sums[k]);
        }
      });
  device.each(list.slots, 8 * size, [=] CREP_PORTABLE(std::size_t slot) {
    const auto i = std::uint32_t(list.row_in(slot));
    Proposal proposal{kNoGroup};
    const FlowGains gains{level, i, total + slot * size, bonus};
    bool wants = false;
    if (level.in_frontier(list.row_in(slot))) {
      const std::uint32_t mask = level.mask_of(i);
      BestCandidate candidate;
      for (GroupId k = 0; k < size; ++k)
        candidate.best = std::max(candidate.best, Rank::of(gains.gain(k), k, mask));
      for (GroupId k = 0; k < size && level.choice != Choice::kBest; ++k)
        candidate.add(candidate.part(gains.gain(k), k, mask));
      wants = level.decide(i, candidate, gains, proposal);
    }
    proposals[slot] = wants ? proposal : Proposal{kNoGroup};
    for (GroupId k = 0; k < size; ++k) total[slot * size + k] = 0;
  });
}

/// The objective of the full block model, for `sweep_level`.
template <class Device>
class BlockModel {
 public:
  BlockModel(const Device& device, std::size_t nodes, const std::uint8_t* halves,
             const FlowOdds& odds)
      : device_(device),
        halves_(halves),
        pulls_(padded(pulls_of(odds))),
        placed_pulls_(device.input(std::span<const std::int64_t>(pulls_))),
        bonus_(device.input(std::span(odds.bonus))),
        proposals_(device.template zeros<Proposal>(divide_up(nodes, kSubRounds))),
        totals_(device.template zeros<std::int64_t>(proposals_.size() * odds.bonus.size())) {}

  Proposals choose(const SweepView& level, SubRound sub_round) {
    choose_by_flows(device_, level, {sub_round, level.rows.nodes, proposals_.size()}, halves_,
                    placed_pulls_.data(), bonus_.data(), totals_.data(), proposals_.data());
    return {proposals_.data(), proposals_.size()};
  }

 private:
  /// The last run of sums reads past the table's end.
  static std::vector<std::int64_t> padded(std::vector<std::int64_t> pulls) {
    pulls.resize(pulls.size() + 8);
    return pulls;
  }

  Device device_;
  const std::uint8_t* halves_;
  std::vector<std::int64_t> pulls_;
  Input<Device, std::int64_t> placed_pulls_;
  Input<Device, float> bonus_;
  Array<Device, Proposal> proposals_;
  Array<Device, std::int64_t> totals_;
};

}  // namespace crep_gpu::kernels::portable
