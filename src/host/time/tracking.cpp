#include "host/time/tracking.hpp"

#include <fmt/format.h>

#include "base/order.hpp"
#include "crep_gpu/error.hpp"
#include "host/blocks/beliefs.hpp"
#include "host/blocks/overlaps.hpp"
#include "host/blocks/search.hpp"
#include "host/blocks/tuning.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/slices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"
#include "host/time/memory_fit.hpp"
#include "host/time/regrouping.hpp"
#include "host/time/spells.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// How a log's slices follow on those of an earlier timeline.
struct Continuation {
  /// One new slice alone seldom shows that a node has moved.
  static constexpr std::size_t kSlicesWeighedAgain = 4;

  Continuation(const Graph& log, const Model* earlier) : slices(log.slices()) {
    if (earlier == nullptr || !earlier->timeline) return;
    old = *earlier->timeline;
    const std::vector<NodeId> places = match_labels(earlier->labels, log.labels());
    for (Spell& spell : old.spells) spell.node = places[spell.node];
    std::ranges::stable_sort(old.spells, {}, &Spell::node);
    offset = std::ranges::find(old.slices, slices[0].name, &TimeSlice::name) - old.slices.begin();
    const double last = start_of(old.slices.back().name);
    for (; kept < slices.size() && start_of(slices[kept].name) <= last; ++kept) {
      if (offset + kept >= old.slices.size() || old.slices[offset + kept].name != slices[kept].name)
        throw InputError(fmt::format(
            "the slice {} is not one of those of the model given to --init, nor later than they; "
            "cut both logs by day, week, month or year, or leave out --init",
            excerpt(slices[kept].name)));
    }
    if (kept > 0 && offset + kept < old.slices.size())
      throw InputError(fmt::format(
          "the log lacks the slice {} of the model given to --init; give the whole log, or only "
          "its new slices",
          excerpt(old.slices[offset + kept].name)));
    // The last one may have been unfinished.
    if (kept > 0 && slices[kept - 1].graph.edges() != old.slices.back().edges) --kept;
    if (kept == 0 && offset > 0) add_anchor();
    first_free = kept < slices.size() && anchored.empty()
                     ? kept - std::min(kept, kSlicesWeighedAgain)
                     : kept;
  }

  /// The slice before the log's first, without edges, in which each node has the group that it had
  /// last.
  void add_anchor() {
    GraphLayer anchor{old.slices[--offset].name};
    for (const Spell& spell : old.spells) {
      if (spell.first <= offset && (anchor.nodes.empty() || anchor.nodes.back() != spell.node))
        anchor.nodes.push_back(spell.node);
    }
    anchor.graph = Graph::from_edges(anchor.nodes.size(), {}, {});
    anchored.push_back(std::move(anchor));
    anchored.insert(anchored.end(), slices.begin(), slices.end());
    slices = anchored;
    kept = 1;
  }

  std::span<const GraphLayer> slices;
  Timeline old;
  /// The place of the first of `slices` among the old ones, and how many of them stay as they were.
  std::size_t offset = 0, kept = 0;
  /// The last few of those are weighed again with the new ones, though that is not reported.
  std::size_t first_free = 0;
  /// What `slices` views, if they begin with an anchor.
  std::vector<GraphLayer> anchored;
};

class Tracker {
 public:
  Tracker(kernels::Backend& backend, Optimiser& optimiser, Monitor& monitor, const Graph& log,
          const TrackingStart& start)
      : backend_(backend),
        optimiser_(optimiser),
        monitor_(monitor),
        log_(log),
        start_(start),
        continuation_(log, start.earlier),
        visits_(log.nodes(), continuation_.slices),
        usual_weight_(usual_weight_of(log)) {}

  Tracked run(std::vector<std::string>& notes) {
    begin();
    for (const std::uint32_t i : start_.pinned) {
      for (std::uint32_t v = visits_.chains[i]; v < visits_.chains[i + 1]; ++v) {
        if (visits_.slice[v] >= continuation_.kept) pins_.emplace_back(v, start_.groups.groups[i]);
      }
    }
    hold_pinned();
    if (start_.flows) {
      notes.emplace_back(
          "the communities are told by where their edges go, and such ones are taken not to change "
          "with time");
    } else if (visits_.slices.size() > std::max<std::size_t>(continuation_.first_free, 1)) {
      monitor_.begin_stage("following the communities through time");
      const Graph pairs = new_pairs();
      if (start_.free_count) regroup(pairs);
      hold_pinned();
      smooth(pairs);
      date_moves();
      if (!start_.free_count) refill_empty_groups();
    }
    if (!start_.keep_numbers) groups_ = by_size(std::move(groups_));
    for (auto& [visit, group] : pins_) group = groups_.groups[visit];
    monitor_.begin_stage("fitting repeats and replies");
    Timeline timeline =
        fit_memory(History(log_, visits_, usual_weight_), visits_, groups_, start_.flows);
    timeline.usual_weight = usual_weight_;
    timeline.spells = spells_of(visits_, groups_, confidence_, timeline);
    for (int round = 0;
         round < tuning::kSweeps && follow_events(visits_, timeline, continuation_.kept, groups_);
         ++round) {
      hold_pinned();
      timeline.spells = spells_of(visits_, groups_, confidence_, timeline);
    }
    Tracked result = latest();
    result.timeline = std::move(timeline);
    if (!continuation_.old.slices.empty())
      follow_on(continuation_.old, continuation_.offset, continuation_.kept, result.timeline);
    if (!continuation_.anchored.empty())
      notes.emplace_back(
          "the log lacks the earlier slices, so the rates are fitted to the new ones alone, and "
          "their first edges count as new; give the whole log to avoid that");
    if (std::isnan(result.timeline.repeat))
      notes.emplace_back("with a single slice, nothing can be said of repeats and replies");
    return result;
  }

 private:
  void hold_pinned() {
    for (const auto& [visit, group] : pins_) groups_.groups[visit] = group;
  }

  /// For those of whom nothing is known.
  GroupId largest_of(std::span<const GroupId> groups) const {
    const std::vector<std::size_t> sizes = sizes_of(groups, groups_.count);
    return GroupId(std::ranges::max_element(sizes) - sizes.begin());
  }

  /// Each visit has its node's group, or the one that the earlier timeline gave it.
  void begin() {
    groups_ = {std::vector<GroupId>(visits_.size()), std::max<GroupId>(start_.groups.count, 1)};
    confidence_.assign(visits_.size(), 1.0F);
    require_memory(64.0 * double(groups_.count) * double(visits_.slices.size()),
                   "following these communities through so many slices", "use fewer slices");
    const GroupId largest = largest_of(start_.groups.groups);
    auto spell = continuation_.old.spells.begin();
    for (NodeId i = 0; i < visits_.nodes(); ++i) {
      GroupId group = start_.groups.groups[i] != kNoGroup ? start_.groups.groups[i] : largest;
      float sure = 1.0F;
      for (std::uint32_t v = visits_.chains[i]; v < visits_.chains[i + 1]; ++v) {
        const std::pair here(i, std::uint32_t(continuation_.offset + visits_.slice[v]));
        for (; spell != continuation_.old.spells.end() &&
               std::pair(spell->node, spell->first) <= here;
             ++spell) {
          if (spell->node == i) group = spell->community, sure = float(spell->confidence);
        }
        groups_.groups[v] = group;
        confidence_[v] = sure;
      }
    }
  }

  /// Repeats and replies say nothing of where their ends now belong, so only new edges vote.
  Graph new_pairs() const {
    std::vector<EdgeChunk> pairs(1);
    {
      const History history(log_, visits_, usual_weight_);
      const std::vector<float> newness = newness_of(history, visits_, groups_);
      for (std::size_t n = 0; n < history.size(); ++n) {
        const auto [a, b, heaviness] = history.all()[n];
        const bool tells = start_.telling == nullptr ||
                           start_.telling->weight(visits_.node_of(a), visits_.node_of(b)) > 0.0;
        if (tells && newness[n] > 0.5F) pairs[0].add(std::min(a, b), std::max(a, b));
      }
    }
    return build_graph(Labels::sequence(visits_.size()), std::move(pairs));
  }

  void regroup(const Graph& pairs) {
    Regrouping regrouping(visits_, pairs, groups_, continuation_.first_free,
                          optimiser_.rules.penalty);
    for (const Window window : regrouping.windows()) {
      if (!optimiser_.proceed()) break;
      const Graph placed = place(regrouping.graph_of(window, log_.labels()), backend_);
      const Partition found =
          rough_groups(*backend_.make_grouping(csr_view(placed)), optimiser_, false);
      if (found.described.savings > 0.0) regrouping.consider(window, found.clustering());
    }
    regrouping.dissolve();
  }

  /// Each group that begins with members that were mostly in one other.
  std::vector<BeliefFit::Split> splits() const {
    std::vector<std::size_t> begins(groups_.count, SIZE_MAX);
    const std::vector<GroupId>& group = groups_.groups;
    for (std::size_t v = 0; v < group.size(); ++v) {
      if (group[v] != kNoGroup)
        begins[group[v]] = std::min<std::size_t>(begins[group[v]], visits_.slice[v]);
    }
    std::vector<GroupId> founded, left;
    for (NodeId i = 0; i < visits_.nodes(); ++i) {
      for (std::uint32_t v = visits_.chains[i] + 1; v < visits_.chains[i + 1]; ++v) {
        if (group[v] == kNoGroup || begins[group[v]] != visits_.slice[v]) continue;
        founded.push_back(group[v]);
        left.push_back(group[v - 1]);
      }
    }
    const std::vector<std::size_t> founders = sizes_of(founded, groups_.count);
    std::vector<BeliefFit::Split> found;
    for (const auto [child, parent, nodes] : overlaps(founded, left)) {
      if (2 * nodes > founders[child]) found.push_back({begins[child], parent, child});
    }
    sort_rising(found, &BeliefFit::Split::slice);
    return found;
  }

  /// From the values in the group that each node begins in.
  kernels::AttributePrior attribute_prior() const {
    if (start_.attributes == nullptr) return {};
    Clustering first{std::vector<GroupId>(visits_.nodes(), kNoGroup), groups_.count};
    for (NodeId i = 0; i < visits_.nodes(); ++i) {
      if (visits_.chains[i] < visits_.chains[i + 1])
        first.groups[i] = groups_.groups[visits_.chains[i]];
    }
    start_.attributes->fit(first, true);
    return start_.attributes->attribute_prior(first);
  }

  void smooth(const Graph& pairs) {
    std::vector<std::uint8_t> pinned(visits_.size());
    for (std::size_t v = 0; v < pinned.size(); ++v)
      pinned[v] = visits_.slice[v] < continuation_.first_free ? 1 : 0;
    for (const auto& [visit, group] : pins_) pinned[visit] = 1;
    std::vector<kernels::Membership> memberships;
    if (pairs.edges() > 0) {
      const Graph placed = place(pairs, backend_);
      const auto grouping = backend_.make_grouping(csr_view(placed));
      BeliefFit fit(*grouping, {visits_.chains, visits_.slice, pinned}, visits_.slices.size(),
                    optimiser_);
      fit.assign(groups_.groups, groups_.count);
      fit.splits = splits();
      fit.run(attribute_prior());
      memberships = fit.likeliest();
    }
    const GroupId largest = largest_of(groups_.groups);
    for (std::size_t v = 0; v < visits_.size(); ++v) {
      if (visits_.slice[v] < continuation_.first_free) continue;
      GroupId& group = groups_.groups[v];
      const bool known = !memberships.empty() && memberships[v].share > 0.0F;
      group = known ? memberships[v].group : group != kNoGroup ? group : largest;
      confidence_[v] = known ? memberships[v].share : 0.0F;
    }
  }

  /// The chains see only new edges, and put a move anywhere between two of those. A node has not
  /// yet moved in a slice in which it has edges in its old group, and none in the new one.
  void date_moves() {
    std::vector<GroupId>& group = groups_.groups;
    for (std::size_t t = std::max<std::size_t>(continuation_.first_free, 1);
         t < visits_.slices.size(); ++t) {
      const GraphLayer& slice = visits_.slices[t];
      const std::vector<std::uint32_t>& own = visits_.of_slice[t];
      const auto before = [&](NodeId n) {
        return own[n] > visits_.chains[slice.nodes[n]] ? group[own[n] - 1] : group[own[n]];
      };
      std::vector<bool> in_old(own.size()), in_new(own.size());
      for_edges(slice.graph, [&](NodeId a, NodeId b, double) {
        for (const auto& [near, far] : {std::pair{a, b}, {b, a}}) {
          if (group[own[far]] == before(near)) in_old[near] = true;
          if (group[own[far]] == group[own[near]]) in_new[near] = true;
        }
      });
      for (NodeId n = 0; n < own.size(); ++n) {
        if (!in_old[n] || in_new[n]) continue;
        group[own[n]] = before(n);
        confidence_[own[n]] = std::max(0.5F, 1.0F - confidence_[own[n]]);
      }
    }
  }

  /// A number of groups that was asked for must hold, so one that has lost all its nodes gets them
  /// back, with no confidence.
  void refill_empty_groups() {
    const std::vector<std::size_t> sizes = sizes_of(groups_.groups, groups_.count);
    for (NodeId i = 0; i < visits_.nodes(); ++i) {
      const GroupId first = start_.groups.groups[i];
      if (first == kNoGroup || sizes[first] > 0) continue;
      for (std::uint32_t v = visits_.chains[i]; v < visits_.chains[i + 1]; ++v)
        groups_.groups[v] = first, confidence_[v] = 0.0F;
    }
  }

  Tracked latest() const {
    Tracked result{.latest = {std::vector<GroupId>(visits_.nodes(), kNoGroup), groups_.count},
                   .confidence = std::vector<float>(visits_.nodes(), 1.0F)};
    for (NodeId i = 0; i < visits_.nodes(); ++i) {
      if (visits_.chains[i] == visits_.chains[i + 1]) continue;
      result.latest.groups[i] = groups_.groups[visits_.chains[i + 1] - 1];
      result.confidence[i] = confidence_[visits_.chains[i + 1] - 1];
    }
    std::vector<EdgeChunk> edges(visits_.slices.size());
    parallel_for(edges.size(), [&](std::size_t t) {
      const GraphLayer& slice = visits_.slices[t];
      const auto is_last = [&](NodeId n) {
        return visits_.of_slice[t][n] + 1 == visits_.chains[slice.nodes[n] + 1];
      };
      const auto stays = [&](NodeId n) {
        return groups_.groups[visits_.of_slice[t][n]] == result.latest.groups[slice.nodes[n]];
      };
      for_edges(slice.graph, [&](NodeId a, NodeId b, double) {
        if ((stays(a) && stays(b)) || is_last(a) || is_last(b))
          edges[t].add(slice.nodes[a], slice.nodes[b]);
      });
    });
    result.current = build_graph(log_.labels(), std::move(edges)).binary();
    return result;
  }

  kernels::Backend& backend_;
  Optimiser& optimiser_;
  Monitor& monitor_;
  const Graph& log_;
  const TrackingStart& start_;
  Continuation continuation_;
  Visits visits_;
  double usual_weight_;
  /// By visit.
  Clustering groups_;
  std::vector<float> confidence_;
  /// The visits of pinned nodes, with their groups.
  std::vector<std::pair<std::uint32_t, GroupId>> pins_;
};

}  // namespace

Tracked track_groups(kernels::Backend& backend, Optimiser& optimiser, Monitor& monitor,
                     const Graph& log, const TrackingStart& start,
                     std::vector<std::string>& notes) {
  return Tracker(backend, optimiser, monitor, log, start).run(notes);
}

}  // namespace crep_gpu::host
