#include "kernels/cpu/tallies.hpp"

#include <utility>

#include "base/group_rows.hpp"
#include "kernels/cpu/vector_loops.hpp"

namespace crep_gpu::kernels::cpu {
namespace {

using portable::BestCandidate;
using portable::Count;
using portable::Links;
using portable::Proposal;
using portable::Rank;
using portable::SweepView;

/// A group that a row has met. `row` counts among the rows that were tallied together.
struct Met {
  Link link;
  GroupId group;
  std::uint32_t row;
};

/// One thread's sums by group, and its list of the groups that some rows have met. Of many groups,
/// a short row's go into a small hash table, which stays in the core's own cache.
class Desk {
 public:
  /// Empties it, for so many groups.
  static Desk& cleared(std::size_t groups) {
    thread_local Desk desk;
    if (desk.sums_.size() < groups) desk.sums_ = Buffer<Link>(groups);
    if (desk.keys_.size() == 0 && groups > kHashed) desk.keys_ = Buffer<GroupId>(kSlots);
    desk.groups_ = groups;
    desk.size_ = 0;
    return desk;
  }

  /// Begins a row, which will meet at most so many groups besides its own.
  void begin_row(GroupId own, std::size_t most) {
    if (met_.size() < size_ + most + 2) met_.resize(2 * (size_ + most + 2));
    if (others_.size() < most + 1) others_.resize(2 * (most + 1));
    hashed_ = groups_ > kHashed && most < kSlots / 8;
    own_ = hashed_ ? slot_of(own) : own;
    // A pair that is not there keeps its own group from being listed among the others.
    sums_[own_] = 1;
    other_count_ = 0;
  }

  void add(const Links& rows, const GroupId* group, std::size_t i) {
    Link* const sums = sums_.data();
    GroupId* next = others_.data() + other_count_;
    const auto tally = [&](const auto& place) {
      rows.visit({rows.offsets[i], rows.offsets[i + 1], 1, true}, [&](std::uint32_t j, Link link) {
        // Whether a group is new cannot be predicted, so that takes no branch.
        const GroupId at = *next = place(group[j]);
        next += sums[at] == 0 ? 1 : 0;
        sums[at] += link;
      });
    };
    hashed_ ? tally([&](GroupId k) { return slot_of(k); }) : tally(std::identity());
    other_count_ = next - others_.data();
  }

  Link own_link() const { return sums_[own_] - 1; }

  /// Lists the row's own group, and then the others that are `wanted(group, link)`.
  template <class Wanted>
  void end_row(std::uint32_t row, const Wanted wanted) {
    Link* const sums = sums_.data();
    Met* next = met_.data() + size_;
    *next++ = {std::exchange(sums[own_], 0) - 1, hashed_ ? keys_[own_] : own_, row};
    for (const GroupId at : std::span(others_.data(), other_count_)) {
      const Link link = std::exchange(sums[at], 0);
      const GroupId k = hashed_ ? keys_[at] : at;
      *next = {link, k, row};
      next += wanted(k, link) ? 1 : 0;
    }
    size_ = next - met_.data();
  }

  std::span<const Met> met() const { return {met_.data(), size_}; }

  std::vector<float> gains;
  GainBatch batch{};

 private:
  static constexpr std::size_t kHashed = 1 << 16;
  static constexpr int kSlotBits = 11;
  static constexpr GroupId kSlots = 1 << kSlotBits;

  GroupId slot_of(GroupId k) {
    GroupId at = k * 0x9e3779b1U >> (32 - kSlotBits);
    while ((int(sums_[at] != 0) & int(keys_[at] != k)) != 0) at = (at + 1) % kSlots;
    keys_[at] = k;
    return at;
  }

  /// By group or by slot. All are 0 between rows.
  Buffer<Link> sums_;
  Buffer<GroupId> keys_;
  std::vector<GroupId> others_;
  std::vector<Met> met_;
  std::size_t groups_ = 0, other_count_ = 0, size_ = 0;
  GroupId own_ = 0;
  bool hashed_ = false;
};

/// Asks for what a visit to the next rows of a list will read, in two steps that are some rows
/// apart.
void prefetch(const Links& rows, const GroupId* group, std::span<const std::uint32_t> next) {
  // The groups of so many nodes stay in a core's own cache.
  constexpr std::size_t kCachedNodes = std::size_t{1} << 17;
  if (next.size() <= 6) return;
  __builtin_prefetch(rows.far + rows.offsets[next[6]]);
  __builtin_prefetch(rows.far + rows.offsets[next[6]] + 16);
  if (rows.nodes <= kCachedNodes) return;
  const Count begin = rows.offsets[next[2]];
  for (Count e = begin; e < std::min(rows.offsets[next[2] + 1], begin + 32); ++e)
    __builtin_prefetch(group + rows.far[e]);
}

/// One node's candidates. Its own group is the first.
struct Candidates {
  std::size_t place(GroupId k) const {
    return std::ranges::find(met, k, &Met::group) - met.begin();
  }
  Link link(GroupId k) const { return place(k) < met.size() ? met[place(k)].link : 0; }
  float gain(GroupId k) const { return place(k) < met.size() ? gains[place(k)] : -INFINITY; }

  std::span<const Met> met;
  const float* gains;
};

/// A few nodes choose together, a step at a time. A loop over one node's few candidates would cost
/// most in guessing its end, so each runs over those of them all.
class Party {
 public:
  static constexpr std::size_t kMostNodes = 32;
  /// The sums of so many stay in a core's own cache.
  static constexpr std::size_t kCachedGroups = 1 << 14;

  /// Of the first `count` nodes. The others come next.
  Party(const SweepView& level, std::span<const std::uint32_t> nodes, std::size_t count)
      : level_(level), nodes_(nodes.first(count)), desk_(Desk::cleared(level.count)) {
    for (std::uint32_t n = 0; n < count; ++n) {
      prefetch(level.rows, level.group, nodes.subspan(n));
      __builtin_prefetch(level.own + nodes[std::min<std::size_t>(n + 6, nodes.size() - 1)]);
      const std::uint32_t i = nodes[n];
      own_[n] = level.own[i];
      if (level.chances != nullptr) __builtin_prefetch(level.chances + i);
      masks_[n] = level.mask_of(i);
      desk_.begin_row(level.group[i], level.rows.degree(i));
      desk_.add(level.rows, level.group, i);
      const std::uint32_t singles =
          level.share_of_singles(own_[n].nodes, level.rows.degree(i), desk_.own_link());
      desk_.end_row(n, [singles, mask = masks_[n]](GroupId k, Link link) {
        return SweepView::is_candidate(k, link, singles, mask);
      });
      starts_[n + 1] = std::uint32_t(desk_.met().size());
      if (level.count < kCachedGroups) continue;
      for (const Met& met : desk_.met().subspan(starts_[n]))
        __builtin_prefetch(level.sums + met.group);
    }
  }

  /// Returns the end of the proposals that it has written.
  Proposal* choose(Proposal* proposals) {
    const std::span<const Met> met = desk_.met();
    const float* const gains = gains_of(met);
    BestCandidate standings[kMostNodes];
    for (std::size_t c = 0; c < met.size(); ++c) {
      const std::uint32_t n = met[c].row;
      const bool open = !level_.must_leave || c != starts_[n];
      portable::raise_to(standings[n].best, open ? Rank::of(gains[c], met[c].group, masks_[n]) : 0);
    }
    for (std::size_t c = 0; level_.choice != Choice::kBest && c < met.size(); ++c) {
      BestCandidate& candidate = standings[met[c].row];
      candidate.add(candidate.part(gains[c], met[c].group, masks_[met[c].row]));
    }
    for (std::size_t n = 0; n < nodes_.size(); ++n) {
      const Candidates own{met.subspan(starts_[n], starts_[n + 1] - starts_[n]),
                           gains + starts_[n]};
      proposals += level_.decide(nodes_[n], standings[n], own, *proposals) ? 1 : 0;
    }
    return proposals;
  }

 private:
  const float* gains_of(std::span<const Met> met) {
    if (desk_.gains.size() < met.size()) desk_.gains.resize(2 * met.size());
    float* const gains = desk_.gains.data();
    GainBatch& batch = desk_.batch;
    for (std::size_t first = 0, n = 0; first < met.size(); first += GainBatch::kSize) {
      const std::size_t count = std::min(GainBatch::kSize, met.size() - first);
      const auto set = [&](std::size_t c, const Sums& group) {
        const Sums& own = own_[met[c].row];
        batch.set(c - first, group, own, met[c].link, level_.baselines[own.scope]);
      };
      for (std::size_t c = first; c < first + count; ++c) set(c, level_.sums[met[c].group]);
      for (; n < nodes_.size() && starts_[n] < first + count; ++n)
        set(starts_[n],
            joined(level_.sums[met[starts_[n]].group], own_[n], met[starts_[n]].link, -1));
      compute_gains(batch, count, level_.terms());
      std::copy_n(batch.gain, count, gains + first);
    }
    for (std::size_t c = 0; (level_.weighted || level_.is_bounded()) && c < met.size(); ++c) {
      const std::uint32_t n = met[c].row;
      gains[c] = level_.weighed(own_[n], gains[c], met[c].link,
                                c == starts_[n] ? -own_[n].nodes : level_.sums[met[c].group].nodes);
    }
    return gains;
  }

  const SweepView& level_;
  std::span<const std::uint32_t> nodes_;
  Desk& desk_;
  /// By node.
  Sums own_[kMostNodes];
  std::uint32_t masks_[kMostNodes], starts_[kMostNodes + 1]{};
};

}  // namespace

CpuTallies::CpuTallies(const Cpu& /*device*/, const Links& rows)
    : proposals_(divide_up(rows.nodes, portable::kSubRounds)) {}

portable::Proposals CpuTallies::choose(const SweepView& level, portable::SubRound sub_round) {
  constexpr std::size_t kMostRuns = 256;
  constexpr std::size_t kEntriesInTask = 2048;
  const std::size_t runs = proposals_.size();
  const std::size_t grain = std::clamp<std::size_t>(
      kEntriesInTask * level.rows.nodes / (level.rows.entries + 1), 1, kMostRuns);
  std::vector<std::uint32_t> made(divide_up(runs, grain));
  parallel_ranges(runs, grain, [&](std::size_t begin, std::size_t end) {
    if (end * portable::kSubRounds <= level.rows.own.first ||
        begin * portable::kSubRounds >= level.rows.own.last)
      return;
    std::uint32_t due[kMostRuns];
    std::size_t count = 0;
    for (std::size_t run = begin; run < end; ++run) {
      due[count] = std::uint32_t(sub_round.node_in(run));
      count += level.in_frontier(due[count]) ? 1 : 0;
    }
    for (const std::uint32_t i : std::span(due, count)) __builtin_prefetch(level.rows.offsets + i);
    Proposal* next = &proposals_[begin];
    for (std::size_t n = 0; n < count; n += Party::kMostNodes)
      next =
          Party(level, {due + n, count - n}, std::min(count - n, Party::kMostNodes)).choose(next);
    made[begin / grain] = std::uint32_t(next - &proposals_[begin]);
  });
  std::size_t count = 0;
  for (std::size_t task = 0; task < made.size(); count += made[task++]) {
    if (count < task * grain)
      std::copy_n(&proposals_[task * grain], made[task], &proposals_[count]);
  }
  return {proposals_.data(), count};
}

portable::LinkArrays<Cpu> CpuTallies::join(const Cpu& /*device*/, const Links& rows,
                                           const GroupId* group, const Sums* sums,
                                           std::size_t count) {
  constexpr std::size_t kGrain = 1 << 14;
  const auto members = group_rows<std::uint32_t>(
      count, divide_up(rows.nodes, kGrain), [&](std::size_t piece, const auto& emit) {
        for (std::size_t i = piece * kGrain; i < std::min(rows.nodes, (piece + 1) * kGrain); ++i)
          emit(group[i], std::uint32_t(i));
      });
  const std::size_t grain = divide_up(count, std::clamp<std::size_t>(rows.entries >> 13, 1, 512));
  std::vector<std::vector<Met>> parts(divide_up(count, grain));
  portable::LinkArrays<Cpu> joined;
  joined.offsets = Buffer<Count>(count + 1);
  parallel_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
    Desk& desk = Desk::cleared(count);
    for (auto k = GroupId(begin); k < end; ++k) {
      const auto most = std::min<std::size_t>(count, sums[k].degree - sums[k].ends);
      const std::size_t first = desk.met().size();
      desk.begin_row(k, most);
      for (Count m = members.offsets[k]; most > 0 && m < members.offsets[k + 1]; ++m) {
        prefetch(rows, group, std::span(members.items).subspan(m));
        desk.add(rows, group, members.items[m]);
      }
      desk.end_row(k, [](GroupId, Link) { return true; });
      joined.offsets[k] = desk.met().size() - first - 1;
    }
    parts[begin / grain].assign(desk.met().begin(), desk.met().end());
  });
  Cpu::scan(joined.offsets);
  joined.far = Buffer<std::uint32_t>(joined.offsets[count]);
  joined.links = Buffer<Link>(joined.offsets[count]);
  parallel_for(parts.size(), [&](std::size_t p) {
    Count e = joined.offsets[p * grain];
    for (const Met& met : std::exchange(parts[p], {})) {
      if (met.group == met.row) continue;
      joined.far[e] = met.group;
      joined.links[e++] = met.link;
    }
  });
  if (joined.far.size() > (1U << 22)) return_freed_memory();
  return joined;
}

}  // namespace crep_gpu::kernels::cpu
