// Births, deaths, splits and merges, as the table of memberships shows them. A community has at
// most one event at its beginning, and one at its end.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>

#include "base/order.hpp"
#include "crep_gpu/error.hpp"
#include "host/model/timeline.hpp"

namespace crep_gpu {
namespace host {
namespace {

/// A split or a merge moves most of a community's members, and changes its size by this factor.
constexpr std::int64_t kLeap = 5, kLeastMoved = 3;

/// One community through the slices.
struct Life {
  std::int64_t size(std::size_t t) const { return t >= first && t < end ? sizes[t - first] : 0; }

  /// It has members in the slice `first`, and in the one before `end`.
  std::size_t first = SIZE_MAX, end = 0;
  std::vector<std::int64_t> sizes;
  /// Its members' new edges, each counted half at either end.
  double edges = 0.0;
  /// By slice and other community: the members that begin in it there and were last in the other,
  /// and those that are no longer in it from there on and are next in the other.
  std::map<std::pair<std::size_t, int>, std::int64_t> arrivals, departures;
};

std::map<int, Life> lives_of(const Timeline& timeline, const Exposure& exposure) {
  std::map<int, Life> lives;
  std::vector<double> listed(timeline.sent.size());
  for (const Spell& spell : timeline.spells) {
    if (spell.first > spell.last || spell.last >= timeline.slices.size() ||
        spell.node >= std::min(timeline.sent.size(), timeline.received.size()))
      throw InputError(
          "a spell lies outside the slices or the nodes; give the timeline as it was found");
    Life& life = lives[int(spell.community)];
    life.first = std::min<std::size_t>(life.first, spell.first);
    life.end = std::max<std::size_t>(life.end, spell.last + 1);
    listed[spell.node] += exposure.of(spell.first, spell.last + 1);
  }
  for (auto& [k, life] : lives) life.sizes.resize(life.end - life.first + 1);
  const Spell* before = nullptr;
  for (const Spell& spell : timeline.spells) {
    Life& life = lives[int(spell.community)];
    ++life.sizes[spell.first - life.first];
    --life.sizes[spell.last + 1 - life.first];
    life.edges += 0.5 * (timeline.sent[spell.node] + timeline.received[spell.node]) *
                  exposure.of(spell.first, spell.last + 1) / listed[spell.node];
    if (before != nullptr && before->node == spell.node && before->community != spell.community) {
      ++life.arrivals[{spell.first, int(before->community)}];
      ++lives[int(before->community)].departures[{before->last + 1, int(spell.community)}];
    }
    before = &spell;
  }
  for (auto& [k, life] : lives)
    std::partial_sum(life.sizes.begin(), life.sizes.end(), life.sizes.begin());
  return lives;
}

/// Whether so many `nodes` are most of a community of this `size`, which in the slices from `begin`
/// up to `end` is never more than a small part of that.
bool is_leap(const Life& life, std::int64_t nodes, std::int64_t size, std::size_t begin,
             std::size_t end) {
  if (nodes < kLeastMoved || 2 * nodes <= size) return false;
  for (std::size_t t = begin; t < end; ++t) {
    if (kLeap * life.size(t) > size) return false;
  }
  return true;
}

std::optional<CommunityEvent> split_of(int k, const std::map<int, Life>& lives) {
  const Life& life = lives.at(k);
  std::optional<CommunityEvent> last;
  for (const auto& [when, nodes] : life.arrivals) {
    const auto [t, parent] = when;
    if (lives.at(parent).size(t - 1) > 0 && is_leap(life, nodes, life.size(t), life.first, t))
      last = {CommunityEvent::Kind::kSplit, t, parent, k};
  }
  return last;
}

std::optional<CommunityEvent> merge_of(int k, const std::map<int, Life>& lives) {
  const Life& life = lives.at(k);
  for (const auto& [when, nodes] : life.departures) {
    const auto [t, heir] = when;
    if (lives.at(heir).size(t) > 0 && is_leap(life, nodes, life.size(t - 1), t, life.end))
      return {{CommunityEvent::Kind::kMerge, t, heir, k}};
  }
  return std::nullopt;
}

}  // namespace

Exposure::Exposure(const Timeline& timeline) {
  // No slice counts for nothing.
  for (const TimeSlice& slice : timeline.slices)
    before_.push_back(before_.back() +
                      std::max(slice.new_edges, 0.01 * double(slice.edges) + 1e-9));
}

bool is_clear_silence(double edges, double heard, double silent, std::size_t communities) {
  // If it went on as before, each edge would fall in the one exposure or the other by their sizes.
  // This is the chance of a false event in a whole log.
  constexpr double kFalseEvents = 0.002;
  return edges * std::log1p(silent / heard) > std::log(double(communities) / kFalseEvents);
}

}  // namespace host

std::string_view to_string(CommunityEvent::Kind kind) {
  return std::array{"birth", "death", "split", "merge"}[std::size_t(kind)];
}

std::string to_string(const CommunityEvent& event) {
  return fmt::format(
      "community {} {}{}", event.community,
      std::array{"is born", "dies", "gives off ", "takes in "}[std::size_t(event.kind)],
      event.other < 0 ? "" : std::to_string(event.other));
}

TimeChanges changes_of(const Timeline& timeline) {
  using Kind = CommunityEvent::Kind;
  const std::size_t slices = timeline.slices.size();
  const host::Exposure exposure(timeline);
  const std::map<int, host::Life> lives = host::lives_of(timeline, exposure);
  TimeChanges result{{}, std::vector<std::size_t>(slices), std::vector<std::size_t>(slices)};
  for (const auto& entry : lives) {
    const int k = entry.first;
    const host::Life& life = entry.second;
    for (std::size_t t = life.first; t < life.end; ++t)
      result.communities[t] += life.size(t) > 0 ? 1 : 0;
    for (const auto& [when, nodes] : life.arrivals) result.moved[when.first] += nodes;
    const auto is_absent = [&](std::size_t begin, std::size_t end) {
      return host::is_clear_silence(life.edges, exposure.of(life.first, life.end),
                                    exposure.of(begin, end), lives.size());
    };
    if (const auto split = host::split_of(k, lives)) {
      result.events.push_back(*split);
    } else if (is_absent(0, life.first)) {
      result.events.push_back({Kind::kBirth, life.first, k});
    }
    if (const auto merge = host::merge_of(k, lives)) {
      result.events.push_back(*merge);
    } else if (is_absent(life.end, slices)) {
      result.events.push_back({Kind::kDeath, life.end, k});
    }
  }
  sort_rising(result.events, &CommunityEvent::slice);
  return result;
}

}  // namespace crep_gpu
