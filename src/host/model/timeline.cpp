#include "host/model/timeline.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "crep_gpu/error.hpp"
#include "host/graph/slices.hpp"
#include "host/model/layer_model.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu {
namespace host {
namespace {

bool is_sound_timeline(const Timeline& t, std::size_t nodes, std::size_t communities) {
  const auto in_disorder = [](const Spell& a, const Spell& b) {
    return std::pair(a.node, a.last) >= std::pair(b.node, b.first);
  };
  const auto fits = [&](const Spell& s) {
    return s.node < t.sent.size() && s.community < communities && s.first <= s.last &&
           s.last < t.slices.size();
  };
  const auto has_amounts = [](const TimeSlice& s) {
    return are_amounts(std::array{s.new_edges, s.repeats, s.replies, s.rate, s.reciprocity}, 5);
  };
  return !t.slices.empty() && t.slices.size() <= kMostSlices && t.sent.size() <= nodes &&
         are_amounts(t.sent, t.sent.size()) && are_amounts(t.received, t.sent.size()) &&
         are_amounts(t.memory, 2 * kTraces) && t.usual_weight > 0.0 && t.new_eta >= 0.0 &&
         t.new_eta <= 1.0 && t.renewal > 0.0 && t.renewal <= 1.0 && t.aims.rows() == communities &&
         t.aims.columns == communities && are_amounts(t.aims.values, t.aims.indices.size()) &&
         std::ranges::all_of(t.spells, fits) &&
         std::ranges::adjacent_find(t.spells, in_disorder) == t.spells.end() &&
         std::ranges::all_of(t.slices, has_amounts);
}

}  // namespace

void validate_timeline(const Model& model) {
  if (!model.timeline) return;
  check_rows(model.timeline->aims, "the timeline's aims");
  if (!is_sound_timeline(*model.timeline, model.nodes(), model.communities()))
    throw InputError(
        "the model's timeline does not suit its nodes and communities; remove it, or find the "
        "communities again");
}

SpellCursor::SpellCursor(const Timeline& timeline) : waiting_(timeline.spells) {
  std::ranges::stable_sort(waiting_, {}, &Spell::first);
}

std::span<const Spell> SpellCursor::at(std::size_t slice) {
  for (; next_ < waiting_.size() && waiting_[next_].first <= slice; ++next_)
    open_.push_back(waiting_[next_]);
  std::erase_if(open_, [&](const Spell& spell) { return spell.last < slice; });
  std::ranges::stable_sort(open_, {}, &Spell::node);
  return open_;
}

Model slice_model(const Timeline& timeline, std::span<const Spell> spells,
                  std::span<const double> slices_of_nodes) {
  const std::size_t size = timeline.aims.rows();
  SparseParameters p{{size}, {size}, {size}, {}, std::vector<double>(size, 1.0)};
  std::vector<double> received(size);
  double sent = 1e-300;
  for (const Spell& spell : spells) {
    const double out = timeline.sent[spell.node] / slices_of_nodes[spell.node];
    const double in = timeline.received[spell.node] / slices_of_nodes[spell.node];
    if (out > 0.0) p.out_membership.add(spell.community, out);
    if (in > 0.0) p.in_membership.add(spell.community, in);
    p.out_membership.end_row();
    p.in_membership.end_row();
    sent += out;
    received[spell.community] += in;
  }
  const double all = std::accumulate(received.begin(), received.end(), 0.0);
  for (std::size_t k = 0; k < size; ++k) {
    double rest = 1.0;
    for (std::size_t e = timeline.aims.offsets[k]; e < timeline.aims.offsets[k + 1]; ++e) {
      const std::uint32_t q = timeline.aims.indices[e];
      if (received[q] == 0.0 || sent < 1e-100) continue;
      p.affinity.add(q, timeline.aims.values[e] / received[q] / sent);
      rest -= timeline.aims.values[e];
    }
    p.affinity.end_row();
    p.out_background.push_back(all > 0.0 && sent > 1e-100 ? std::max(rest, 0.0) / all / sent : 0.0);
  }
  return {.labels = Labels::sequence(spells.size()),
          .eta = std::min(timeline.new_eta, 0.999),
          .binary = true,
          .likelihood = Likelihood::kPresence,
          .sparse = std::move(p)};
}

}  // namespace host

}  // namespace crep_gpu
