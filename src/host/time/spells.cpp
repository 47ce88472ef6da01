#include "host/time/spells.hpp"

#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

std::vector<Spell> spells_of(const Visits& visits, const Tier& groups,
                             std::span<const float> confidence, const Timeline& timeline) {
  const auto slices = std::uint32_t(visits.slices.size());
  // By group: the slices that have a visit in it.
  std::vector<std::vector<bool>> alive(groups.count, std::vector<bool>(slices));
  for (std::size_t v = 0; v < visits.size(); ++v) alive[groups.groups[v]][visits.slice[v]] = true;
  std::vector<Spell> spells;
  for (NodeId i = 0; i < visits.nodes(); ++i) {
    const std::uint32_t first = visits.chains[i], end = visits.chains[i + 1];
    if (first == end) continue;
    const double active = (timeline.sent[i] + timeline.received[i]) /
                          double(visits.slice[end - 1] - visits.slice[first] + 1);
    const auto reach = std::uint32_t(
        std::min<double>(tuning::kMostSilentSlices, tuning::kEdgesOfSilence / (active + 1e-9)));
    for (std::uint32_t v = first, listed = 0; v < end; ++v) {
      const GroupId k = groups.groups[v];
      const std::uint32_t t = visits.slice[v];
      Spell spell{i, k, t, t, confidence[v]};
      const std::uint32_t earliest = v > first ? listed : t - std::min(t, reach);
      const std::uint32_t latest =
          v + 1 < end ? visits.slice[v + 1] - 1U : std::min(t + reach, slices - 1);
      while (spell.first > earliest && alive[k][spell.first - 1]) --spell.first;
      if (v + 1 < end && groups.groups[v + 1] == k) spell.last = latest;
      while (spell.last < latest && alive[k][spell.last + 1]) ++spell.last;
      listed = spell.last + 1;
      Spell* const before = v > first ? &spells.back() : nullptr;
      if (before == nullptr || before->community != k ||
          std::abs(before->confidence - spell.confidence) > tuning::kLikeConfidence) {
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
  for (const auto field : {&Timeline::repeat, &Timeline::repeat_error, &Timeline::reply,
                           &Timeline::reply_error, &Timeline::usual_weight, &Timeline::old_eta})
    next.*field = earlier.*field;
  next.memory = earlier.memory;
}

}  // namespace crep_gpu::host
