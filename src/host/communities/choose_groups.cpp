#include "host/communities/choose_groups.hpp"

#include <algorithm>
#include <type_traits>

#include "host/blocks/exact_count.hpp"
#include "host/blocks/flows.hpp"
#include "host/blocks/shuffles.hpp"
#include "host/blocks/tuning.hpp"
#include "host/blocks/update.hpp"
#include "host/communities/choose_flows.hpp"
#include "host/graph/csr_view.hpp"
#include "host/inference/fitter.hpp"
#include "host/starts/spectral.hpp"

namespace crep_gpu::host {
namespace {

class GroupSelector {
 public:
  GroupSelector(const SearchContext& context, const Graph& graph)
      : context_(context),
        graph_(graph),
        binary_(graph.binary()),
        size_(graph.edges() + 4 * graph.nodes()),
        wanted_(GroupId(context.options.communities)) {}

  /// A constraint is enforced only if the free result breaks it, so one that binds nothing changes
  /// nothing.
  Found run(bool has_weights) {
    const Constraints& constraints = context_.constraints;
    Optimiser optimiser(context_.monitor);
    optimiser.reseed(context_.options.seed, 0);
    const Partition free =
        constraints.old ? updated(optimiser, has_weights) : found_afresh(has_weights);
    if (!constraints.old)
      optimiser.rules.penalty = 1.0 + tuning::kPenaltyOfExcess * triangles_.excess;
    Partition best = wanted_ > 0 ? with_count(context_.grouping, optimiser, free, wanted_) : free;
    context_.monitor.begin_stage("looking for flows between groups");
    if (context_.monitor.proceed() && !constraints.old && wanted_ != 1 && needs_rivals(free))
      best = choose_flows(context_, binary_, free, best.described.savings, (starts() + 1) / 2)
                 .value_or(best);
    if (!holds(constraints.fixed, best)) {
      best = with_fixed(context_.grouping, optimiser, best, constraints.fixed, !constraints.old);
      if (wanted_ > 0) best = with_count(context_.grouping, optimiser, best, wanted_);
    }
    if (constraints.bounds && !(holds(*constraints.bounds, best) && holds(constraints.fixed, best)))
      best = within_bounds(context_.grouping, optimiser, best, *constraints.bounds,
                           constraints.fixed, wanted_ > 0);
    return {std::move(best), components_, optimiser.rules.penalty};
  }

 private:
  Partition found_afresh(bool has_weights) {
    GroupSearch search(context_.grouping, has_weights && context_.has_parts, context_.monitor);
    components_ = search.components();
    Partition best = dense_groups(search);
    if (has_weights && !context_.has_parts) best = with_weights(std::move(best));
    if (wanted_ > 0 || !is_small()) return best;
    return with_groups_beyond_chance(context_.grouping, graph_, std::move(best),
                                     context_.options.seed, context_.monitor);
  }

  Partition updated(Optimiser& optimiser, bool has_weights) const {
    const Constraints& constraints = context_.constraints;
    const Clustering& old = *constraints.old;
    if (constraints.old_has_flows && old.count <= tuning::kMostFlows)
      return FlowSearch(context_.grouping, optimiser, old).follow();
    return update_groups(context_.grouping, optimiser, old, has_weights,
                         constraints.bounds.value_or(SizeBounds()));
  }

  std::size_t starts() const {
    return std::clamp<std::size_t>(tuning::kSizeOfAllStarts / size_, 1, tuning::kMostStarts);
  }
  bool is_small() const { return size_ <= tuning::kSmallSize; }
  /// Triangles are a sign of groups that are dense and small, which local moves find.
  bool needs_rivals(const Partition& dense) const {
    return is_small() ||
           (triangles_.excess == 0.0 && (dense.count() <= components_ + tuning::kFewFound ||
                                         dominant_group(dense, tuning::kOverwhelmingShare)));
  }

  /// A step of the journal. Each seeds its own choices, so that it does not matter which were
  /// loaded.
  template <class Work>
  std::invoke_result_t<Work> step(GroupSearch& search, const Work& work) {
    search.optimiser().reseed(context_.options.seed, std::uint32_t(tuning::kMostStarts + steps_++));
    search.optimiser().rules.penalty = 1.0 + tuning::kPenaltyOfExcess * triangles_.excess;
    return context_.journal.step(work);
  }

  Partition dense_groups(GroupSearch& search) {
    const std::size_t starts = this->starts();
    if (std::optional<Partition> few = few_huge_groups(search)) return std::move(*few);
    Partition best;
    std::tie(best, triangles_) = context_.journal.step([&] {
      Partition found = search.find(context_.options.seed, 0, starts);
      return std::pair(std::move(found), search.triangles());
    });
    const bool may_hide =
        is_small() || (triangles_.excess == 0.0 && triangles_.closed < tuning::kFaintTriangles);
    for (std::size_t n = 0; n < (starts + 2) / 3 && may_hide && is_faint(best); ++n) {
      auto [other, triangles] = step(search, [&] {
        Partition found = search.find_faint();
        return std::pair(std::move(found), search.triangles());
      });
      // Groups that were missed pass for an excess of triangles. One that remains is real.
      if (triangles.excess > 0.0) break;
      if (other.described.savings <= best.described.savings) continue;
      best = std::move(other);
      triangles_ = triangles;
    }
    if (needs_rivals(best)) best = with_spectral_rivals(search, std::move(best));
    if (!is_small() && triangles_.closed < tuning::kManyTriangles) return best;
    return step(search, [&] { return search.split_clear(std::move(best)); });
  }

  /// A large graph with hardly a triangle is likely to have only huge groups, on which local moves
  /// would be wasted. If a spectral start finds a few, and has room for more, those are all.
  std::optional<Partition> few_huge_groups(GroupSearch& search) {
    if (size_ < tuning::kHugeSize || closed_share(context_.grouping) > tuning::kFewTriangles)
      return std::nullopt;
    Partition found = step(search, [&] {
      Partition start = search.components_as_groups();
      const std::optional<GroupId> giant = dominant_group(start, tuning::kOverwhelmingShare);
      return giant ? from_spectral(search, start, *giant, tuning::kManyGroups) : start;
    });
    const GroupId in_giant = found.count() + 1 - GroupId(components_);
    if (in_giant < 2 || is_crowded(in_giant, tuning::kManyGroups)) return std::nullopt;
    found.is_finest = true;
    return found;
  }

  /// From spectral clusters in the place of one group.
  Partition from_spectral(GroupSearch& search, const Partition& base, GroupId replaced,
                          GroupId count) const {
    std::vector<GroupId> groups = base.filled();
    const std::vector<GroupId> clusters = spectral_groups(count);
    for (std::size_t i = 0; i < groups.size(); ++i) {
      if (groups[i] == replaced) groups[i] = base.count() + 1 + clusters[i];
    }
    return search.find_from(groups, base.count() + 1 + count);
  }

  /// Local moves take long to agree on a few faint groups that span a large graph. Eigenvectors do
  /// not.
  Partition with_spectral_rivals(GroupSearch& search, Partition best) {
    const std::optional<GroupId> dominant = dominant_group(best, tuning::kDominantShare);
    if (!dominant) return best;
    const Partition base = best;
    for (GroupId count = tuning::kManyGroups;
         count <= kernels::kMaxDimensions && context_.monitor.proceed(); count *= 2) {
      Partition next = step(search, [&] { return from_spectral(search, base, *dominant, count); });
      if (next.described.savings <= best.described.savings) break;
      best = std::move(next);
      if (!is_crowded(best.count() + 1 - std::min(base.count(), best.count()), count)) break;
    }
    return best;
  }

  std::vector<GroupId> spectral_groups(GroupId count) const {
    const auto network = context_.backend.upload(scaled_view(binary_), false, true);
    return SpectralStart(*network, {.nodes = graph_.nodes(), .dimensions = int(count)}, int(count),
                         context_.options.seed, context_.monitor)
        .groups(0, graph_.nodes());
  }

  /// Searches again with the weights, unless the groups show that those are idle.
  Partition with_weights(Partition plain) {
    const Description known =
        partition_of(*context_.grouping.level(true), {plain.groups, plain.count()}, true).described;
    if (known.weights == 0.0 && !dominant_group(plain, tuning::kDominantShare)) return plain;
    GroupSearch search(context_.grouping, true, context_.monitor);
    Partition found = dense_groups(search);
    return found.described.weights > 0.0 && found.described.savings > known.savings
               ? std::move(found)
               : std::move(plain);
  }

  const SearchContext& context_;
  const Graph& graph_;
  Graph binary_;
  std::size_t size_;
  /// 0 if K is free.
  GroupId wanted_;
  Triangles triangles_;
  std::size_t components_ = 0, steps_ = 0;
};

}  // namespace

Model SearchContext::fit(const Graph& graph, const FitOptions& how) const {
  Outcome outcome = Fitter(backend, graph, how, monitor).run(0, 1, journal.next());
  return final_model(outcome, backend, graph, how);
}

Found choose_groups(const SearchContext& context, const Graph& graph, bool has_weights) {
  context.monitor.begin_stage("looking for dense groups");
  return GroupSelector(context, graph).run(has_weights);
}

}  // namespace crep_gpu::host
