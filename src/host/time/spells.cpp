#include "host/time/spells.hpp"

#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

namespace {

/// After its last edge, a node is listed for up to so many slices of the mean size, as long as it
/// would have had under so many new edges in them. A longer silence is no accident.
constexpr int kMostSilentSlices = 3;
constexpr double kEdgesOfSilence = 7.0;

/// By group: the slices that it lasts through. They begin with its first visit, and end with its
/// last unless the silence after that could be chance.
std::vector<Window> lifetimes(const Visits& visits, const Clustering& groups,
                              const Timeline& timeline, const Exposure& exposure) {
  const std::size_t slices = visits.slices.size();
  std::vector<Window> lives(groups.count, {slices, 0});
  std::vector<double> edges(groups.count);
  for (NodeId i = 0; i < visits.nodes(); ++i) {
    for (std::uint32_t v = visits.chains[i]; v < visits.chains[i + 1]; ++v) {
      Window& life = lives[groups.groups[v]];
      life = {std::min<std::size_t>(life.begin, visits.slice[v]),
              std::max<std::size_t>(life.end, visits.slice[v] + 1)};
      edges[groups.groups[v]] += 0.5 * (timeline.sent[i] + timeline.received[i]) /
                                 (visits.chains[i + 1] - visits.chains[i]);
    }
  }
  for (GroupId k = 0; k < groups.count; ++k) {
    Window& life = lives[k];
    if (life.end > 0 && !is_clear_silence(edges[k], exposure.of(life.begin, life.end),
                                          exposure.of(life.end, slices), groups.count))
      life.end = slices;
  }
  return lives;
}

}  // namespace

std::vector<Spell> spells_of(const Visits& visits, const Clustering& groups,
                             std::span<const float> confidence, const Timeline& timeline) {
  const auto slices = std::uint32_t(visits.slices.size());
  const Exposure exposure(timeline);
  const std::vector<Window> lives = lifetimes(visits, groups, timeline, exposure);
  std::vector<Spell> spells;
  for (NodeId i = 0; i < visits.nodes(); ++i) {
    const std::uint32_t first = visits.chains[i], end = visits.chains[i + 1];
    if (first == end) continue;
    // It is listed after its last edge for as long as that silence could be chance.
    const std::uint32_t heard = visits.slice[end - 1] + 1U;
    const double reach = std::min(kMostSilentSlices * exposure.of(0, slices) / slices,
                                  kEdgesOfSilence * exposure.of(visits.slice[first], heard) /
                                      (timeline.sent[i] + timeline.received[i] + 1e-9));
    std::uint32_t gone = heard;
    while (gone < slices && exposure.of(heard, gone + 1) <= reach) ++gone;
    for (std::uint32_t v = first, listed = visits.slice[first]; v < end; ++v) {
      const GroupId k = groups.groups[v];
      const std::uint32_t t = visits.slice[v];
      const std::uint32_t next = v + 1 < end ? visits.slice[v + 1] : gone;
      Spell spell{i, k, std::max(listed, std::uint32_t(lives[k].begin)),
                  std::max(std::min(next, std::uint32_t(lives[k].end)) - 1, t), confidence[v]};
      listed = spell.last + 1;
      Spell* const before = v > first ? &spells.back() : nullptr;
      if (before == nullptr || before->community != k ||
          std::abs(before->confidence - spell.confidence) > tuning::kFew) {
        spells.push_back(spell);
        continue;
      }
      before->confidence += (spell.confidence - before->confidence) * (spell.last - before->last) /
                            (spell.last - before->first + 1.0);
      before->last = spell.last;
    }
  }
  return spells;
}

bool follow_events(const Visits& visits, const Timeline& timeline, std::size_t first_free,
                   Clustering& groups) {
  // By group: the event that begins it, and the one that ends it.
  std::vector<const CommunityEvent*> splits(groups.count), merges(groups.count);
  const TimeChanges changes = changes_of(timeline);
  for (const CommunityEvent& event : changes.events) {
    if (event.other >= 0)
      (event.kind == CommunityEvent::Kind::kSplit ? splits : merges)[event.other] = &event;
  }
  bool changed = false;
  for (std::size_t v = 0; v < visits.size(); ++v) {
    GroupId& k = groups.groups[v];
    const std::size_t t = visits.slice[v];
    const CommunityEvent* const event = splits[k] != nullptr && t < splits[k]->slice    ? splits[k]
                                        : merges[k] != nullptr && t >= merges[k]->slice ? merges[k]
                                                                                        : nullptr;
    if (event == nullptr || t < first_free) continue;
    k = GroupId(event->community);
    changed = true;
  }
  return changed;
}

void follow_on(const Timeline& earlier, std::size_t offset, std::size_t kept, Timeline& next) {
  const auto border = std::uint32_t(offset + kept);
  std::vector<Spell> spells;
  for (Spell spell : earlier.spells) {
    spell.last = std::min(spell.last, border - 1);
    if (spell.first < border) spells.push_back(spell);
  }
  for (Spell spell : next.spells) {
    spell.first = std::max(spell.first + std::uint32_t(offset), border);
    spell.last += std::uint32_t(offset);
    if (spell.first <= spell.last) spells.push_back(spell);
  }
  std::ranges::stable_sort(spells, {}, &Spell::node);
  next.spells = std::move(spells);
  next.slices.erase(next.slices.begin(), next.slices.begin() + std::ptrdiff_t(kept));
  next.slices.insert(next.slices.begin(), earlier.slices.begin(), earlier.slices.begin() + border);
  if (!std::isnan(next.repeat)) return;
  for (const auto field :
       {&Timeline::repeat, &Timeline::repeat_error, &Timeline::reply, &Timeline::reply_error,
        &Timeline::usual_weight, &Timeline::old_eta, &Timeline::renewal})
    next.*field = earlier.*field;
  next.memory = earlier.memory;
}

}  // namespace crep_gpu::host
