#include "host/blocks/search.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "host/graph/csr_view.hpp"

namespace crep_gpu::host {

namespace {

using kernels::Choice;

/// Random moves get a partition out of the shallow traps that greedy ones leave it in.
constexpr int kDrawnSweeps = 9;
constexpr int kGreedySweeps = 6;
/// Counting costs about as much as a sweep, and the rates change slowly.
constexpr int kSweepsAtOneOdds = 3;

}  // namespace

std::vector<GroupId> commonest(std::span<const float> shares, std::size_t count) {
  std::vector<GroupId> groups(shares.size() / count);
  parallel_ranges(groups.size(), 4096, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const auto row = shares.subspan(i * count, count);
      groups[i] = GroupId(std::ranges::max_element(row) - row.begin());
    }
  });
  return groups;
}

GroupSearch::GroupSearch(kernels::Backend& backend, const Graph& graph, CountRange range,
                         Monitor& monitor, Journal journal)
    : grouping_(backend.make_grouping(scaled_view(graph))),
      nodes_(graph.nodes()),
      range_(range),
      monitor_(monitor),
      journal_(std::move(journal)) {}

void GroupSearch::reseed(std::uint64_t seed, std::uint32_t attempt) {
  random_ = kernels::Random(seed, kernels::Purpose::kGrouping, attempt);
}

Partition GroupSearch::split_and_merge(const Partition& from, Split split) {
  return recorded([&] {
    load(from);
    divide(1.0);
    if (split == Split::kFaint && from.count > 1) halve(from);
    for (double resolution = 1.0; grouping_->count() < range_.least && resolution < 1000.0;
         resolution *= 1.5)
      divide(resolution);
    if (split == Split::kFaint) move(Choice::kDrawn, 2 * kDrawnSweeps);
    move(Choice::kBest, split == Split::kFaint ? 3 : 1);
    merge();
    return settled();
  });
}

Partition GroupSearch::improve(Partition best) {
  constexpr int kMaxRounds = 8;
  constexpr double kWorthAnother = 0.005;
  for (int round = 0, idle = 0;
       round < kMaxRounds && idle < 2 && best.count > 1 && monitor_.proceed(); ++round) {
    Partition next = split_and_merge(best, round % 2 == 0 ? Split::kClear : Split::kFaint);
    idle = next.savings - best.savings > kWorthAnother * std::abs(best.savings) ? 0 : idle + 1;
    if (next.savings > best.savings) best = std::move(next);
    if (idle > 0 && best.is_clear()) break;
  }
  return best;
}

Partition GroupSearch::weigh_evidence(const Partition& from) {
  constexpr std::size_t kSamples = 8192;
  load(from);
  if (from.count > 1) evidence_ = evidence_of(*describe(), grouping_->closure(kSamples));
  return merge() ? settled() : current();
}

Partition GroupSearch::glance(const Partition& from) {
  load(from);
  move(Choice::kBest, 2);
  return current();
}

Partition GroupSearch::settle(const Partition& from) {
  return recorded([&] {
    load(from);
    return settled();
  });
}

std::vector<float> GroupSearch::shares(const Partition& from) {
  constexpr int kMaxRounds = 4;
  load(from);
  const kernels::GroupOdds odds = describe()->odds();
  for (int n = 0; n < kSweepsAtOneOdds; ++n) grouping_->move(odds, Choice::kDrawn, random_.bits());
  std::vector<GroupId> answer = grouping_->groups();
  for (int round = 0; round < kMaxRounds; ++round) {
    move(Choice::kDrawnAndKept, kDrawnSweeps);
    const std::vector<GroupId> before =
        std::exchange(answer, commonest(grouping_->shares(), from.count));
    const auto changed = std::transform_reduce(answer.begin(), answer.end(), before.begin(),
                                               std::size_t{0}, std::plus(), std::not_equal_to());
    if (changed <= nodes_ / 500) break;
  }
  const auto& shares = grouping_->shares();
  return {shares.begin(), shares.end()};
}

void GroupSearch::load(const Partition& partition) {
  structure_ = partition.structure;
  partition.groups.empty() ? grouping_->rename(std::vector<GroupId>(grouping_->count()), 1)
                           : grouping_->assign(partition.groups, partition.count);
}

std::unique_ptr<Description> GroupSearch::describe(bool to_merge) const {
  return Description::of(structure_, grouping_->counts(to_merge || structure_ == Structure::kFlows),
                         evidence_);
}

void GroupSearch::climb(kernels::Level& level) {
  const auto sweep = [&] {
    for (int n = 0; n < kGreedySweeps && monitor_.proceed() &&
                    level.move(random_.bits()) > level.nodes() / 100;
         ++n) {
    }
  };
  sweep();
  {
    const auto coarser = level.coarsen();
    if (coarser->nodes() == level.nodes()) return;
    climb(*coarser);
    level.adopt(*coarser);
  }
  sweep();
}

void GroupSearch::divide(double resolution) {
  const auto level = grouping_->inside(resolution);
  climb(*level);
  grouping_->adopt(*level);
}

void GroupSearch::halve(const Partition& whole) {
  const std::vector<GroupId> pieces = grouping_->groups();
  std::vector<GroupId> parents(grouping_->count());
  for (std::size_t i = 0; i < nodes_; ++i) parents[pieces[i]] = whole.groups[i];
  const Merged halves = halves_of(grouping_->counts(true), parents, whole.count);
  grouping_->rename(halves.names, halves.count);
}

void GroupSearch::move(Choice choice, int sweeps) {
  kernels::GroupOdds odds;
  for (int n = 0; n < sweeps && (n == 0 || monitor_.proceed()); ++n) {
    if (n % kSweepsAtOneOdds == 0) odds = describe()->odds();
    const std::size_t moves = grouping_->move(odds, choice, random_.bits());
    if (choice == Choice::kBest && moves <= nodes_ / 1000) return;
  }
}

bool GroupSearch::merge() {
  const GroupId before = grouping_->count();
  const Merged merged = best_merges(*describe(true), before, range_);
  grouping_->rename(merged.names, merged.count);
  return merged.count < before;
}

Partition GroupSearch::settled() {
  do {
    if (grouping_->count() == 1) break;
    move(Choice::kDrawn, kDrawnSweeps);
    move(Choice::kBest, kGreedySweeps);
  } while (merge() && monitor_.proceed());
  return current();
}

Partition GroupSearch::current() const {
  const auto description = describe();
  return {structure_, grouping_->groups(), grouping_->count(), description->savings(),
          description->log_likelihood()};
}

}  // namespace crep_gpu::host
