#include "host/communities/choose_groups.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "host/blocks/exact_count.hpp"
#include "host/blocks/flows.hpp"
#include "host/blocks/shuffles.hpp"
#include "host/blocks/tuning.hpp"
#include "host/blocks/update.hpp"
#include "host/graph/csr_view.hpp"
#include "host/inference/fitter.hpp"
#include "host/model/reader.hpp"
#include "host/starts/spectral.hpp"

namespace crep_gpu::host {
namespace {

using kernels::Sums;

/// Whether so many of a start's groups were kept that a larger start might keep more.
bool is_crowded(GroupId kept, GroupId start) { return 3 * kept >= 2 * start; }

double ends_of(const Partition& partition) {
  return std::transform_reduce(partition.sums.begin(), partition.sums.end(), 0.0, std::plus(),
                               [](const Sums& group) { return double(group.degree); });
}

/// The group that holds so much of the graph that local moves may have missed those inside it.
std::optional<GroupId> dominant_group(const Partition& partition,
                                      double share = tuning::kDominantShare) {
  const auto largest = std::ranges::max_element(partition.sums, {}, &Sums::degree);
  if (double(largest->degree) <= share * ends_of(partition)) return std::nullopt;
  return GroupId(largest - partition.sums.begin());
}

class Chooser {
 public:
  Chooser(const Finding& finding, const Graph& graph)
      : finding_(finding),
        graph_(graph),
        binary_(graph.binary()),
        size_(graph.edges() + 4 * graph.nodes()),
        wanted_(GroupId(finding.options.communities)) {}

  Found run(bool has_weights) {
    const Steering& steering = finding_.steering;
    Climber climber(finding_.monitor);
    climber.reseed(finding_.options.seed, 0);
    Partition best = steering.old ? updated(climber, has_weights) : found_afresh(has_weights);
    if (!steering.old) climber.rules.thrift = 1.0 + tuning::kThriftOfExcess * triangles_.excess;
    const bool may_flow = !steering.is_on() && wanted_ != 1 && may_be_flows(best);
    if (!steering.fixed.nodes.empty())
      best = with_fixed(finding_.grouping, climber, best, steering.fixed, !steering.old);
    if (wanted_ > 0) best = with_count(finding_.grouping, climber, best, wanted_);
    if (steering.bounds)
      best = within_bounds(finding_.grouping, climber, best, *steering.bounds, steering.fixed,
                           wanted_ > 0);
    finding_.monitor.begin_stage("looking for flows between groups");
    if (finding_.monitor.proceed() && may_flow) best = or_flows(climber, std::move(best));
    return {std::move(best), components_, climber.rules.thrift};
  }

 private:
  Partition found_afresh(bool has_weights) {
    GroupSearch search(finding_.grouping, has_weights && finding_.has_parts, finding_.monitor);
    components_ = search.components();
    Partition best = dense_groups(search);
    if (has_weights && !finding_.has_parts) best = with_weights(std::move(best));
    if (best.count() > 1 || wanted_ > 0) return best;
    return groups_beyond_chance(graph_, finding_.options.seed, finding_.monitor).value_or(best);
  }

  Partition updated(Climber& climber, bool has_weights) const {
    const Tier& old = *finding_.steering.old;
    if (!finding_.steering.old_has_flows || old.count > tuning::kMostFlows)
      return update_groups(finding_.grouping, climber, old, has_weights);
    std::vector<GroupId> groups = old.groups;
    std::ranges::replace(groups, kernels::kNoGroup, 0);
    return FlowSearch(finding_.grouping, climber, std::move(groups), old.count).follow();
  }

  bool is_small() const { return size_ <= tuning::kSmallSize; }
  /// Triangles are a sign of groups that are dense and small, which local moves find.
  bool needs_rivals(const Partition& dense) const {
    return is_small() ||
           (triangles_.excess == 0.0 && (dense.count() <= components_ + tuning::kFewFound ||
                                         dominant_group(dense, tuning::kOverwhelmingShare)));
  }

  bool is_faint(const Partition& dense) const {
    return triangles_.excess == 0.0 && triangles_.closed < tuning::kFaintTriangles &&
           dense.described.savings <= tuning::kFaintSavings * dense.described.log_likelihood;
  }

  /// A step of the journal. Each seeds its own choices, so that it does not matter which were
  /// loaded.
  template <class Work>
  Partition step(GroupSearch& search, const Work& work) {
    search.climber().reseed(finding_.options.seed, std::uint32_t(tuning::kMostStarts + steps_++));
    search.climber().rules.thrift = 1.0 + tuning::kThriftOfExcess * triangles_.excess;
    return finding_.journal.step(work);
  }

  Partition dense_groups(GroupSearch& search) {
    const std::size_t starts =
        std::clamp<std::size_t>(tuning::kSizeOfAllStarts / size_, 1, tuning::kMostStarts);
    if (std::optional<Partition> few = few_huge_groups(search)) return std::move(*few);
    Partition best;
    std::tie(best, triangles_) = finding_.journal.step([&] {
      Partition found = search.find(finding_.options.seed, 0, starts);
      return std::pair(std::move(found), search.triangles());
    });
    for (std::size_t n = 0; n < (starts + 2) / 3 && is_faint(best); ++n) {
      Partition other = step(search, [&] { return search.find_faint(); });
      if (other.described.savings > best.described.savings) best = std::move(other);
    }
    if (needs_rivals(best)) best = with_spectral_rivals(search, std::move(best));
    if (!is_small() && triangles_.closed < tuning::kManyTriangles) return best;
    return step(search, [&] { return search.split_clear(std::move(best)); });
  }

  /// A large graph with hardly a triangle is likely to have only huge groups, on which local moves
  /// would be wasted. If a spectral start finds a few, and has room for more, those are all.
  std::optional<Partition> few_huge_groups(GroupSearch& search) {
    if (size_ < tuning::kHugeSize || closed_share(finding_.grouping) > tuning::kFewTriangles)
      return std::nullopt;
    Partition found = step(search, [&] {
      Partition start = search.components_as_groups();
      const std::optional<GroupId> giant = dominant_group(start, tuning::kOverwhelmingShare);
      return giant ? from_spectral(search, start, *giant, tuning::kManyGroups) : start;
    });
    const GroupId in_giant = found.count() + 1 - GroupId(components_);
    if (in_giant < 2 || is_crowded(in_giant, tuning::kManyGroups)) return std::nullopt;
    found.finer = {found.groups, found.count()};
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
    const std::optional<GroupId> dominant = dominant_group(best);
    if (!dominant) return best;
    const Partition base = best;
    for (GroupId count = tuning::kManyGroups;
         count <= kernels::kMaxDimensions && finding_.monitor.proceed(); count *= 2) {
      Partition next = step(search, [&] { return from_spectral(search, base, *dominant, count); });
      if (next.described.savings <= best.described.savings) break;
      best = std::move(next);
      if (!is_crowded(best.count() + 1 - std::min(base.count(), best.count()), count)) break;
    }
    return best;
  }

  std::vector<GroupId> spectral_groups(GroupId count) const {
    const auto network = finding_.backend.upload(scaled_view(binary_), false, true);
    return SpectralStart(*network, {.nodes = graph_.nodes(), .dimensions = int(count)}, int(count),
                         finding_.options.seed, finding_.monitor)
        .groups(0, graph_.nodes());
  }

  /// Searches again with the weights, unless the groups show that those are idle.
  Partition with_weights(Partition plain) {
    const Description known =
        partition_of(*finding_.grouping.level(true), {plain.groups, plain.count()}, true).described;
    if (known.weights == 0.0 && !dominant_group(plain)) return plain;
    GroupSearch search(finding_.grouping, true, finding_.monitor);
    Partition found = dense_groups(search);
    return found.described.weights > 0.0 && found.described.savings > known.savings
               ? std::move(found)
               : std::move(plain);
  }

  /// K groups can explain at most log K nats for each pair.
  static bool could_explain(GroupId count, double pairs, const Description& dense) {
    return pairs * std::log(count) > tuning::kFlowsMustExplain * dense.log_likelihood;
  }

  bool may_be_flows(const Partition& dense) const {
    if (!needs_rivals(dense) ||
        !could_explain(tuning::kManyGroups, ends_of(dense) / 2, dense.described))
      return false;
    return dominant_group(dense) || surprise_of_flows(finding_.grouping, dense) >
                                        tuning::kUnevenFlows * dense.described.log_likelihood;
  }

  Partition or_flows(Climber& climber, Partition dense) {
    const GroupId least = std::max<GroupId>(wanted_, 1);
    const double bar = std::max(dense.described.log_likelihood, 0.0);
    Partition flows{.described = {.savings = dense.described.savings}};
    for (GroupId count = std::max(tuning::kFewGroups, least);
         count <= tuning::kMostFlows && finding_.monitor.proceed();
         count *= count < tuning::kManyGroups ? 4 : 2) {
      climber.reseed(finding_.options.seed, count);
      FlowSearch search(finding_.grouping, climber, senders(count), count);
      if (search.glance() > tuning::kFlowsMustPromise * bar) {
        Partition next = search.settle(least, wanted_ > 0 ? wanted_ : count);
        if (next.described.savings > flows.described.savings && next.count() >= least) {
          flows = std::move(next);
          if (wanted_ == 0 && is_crowded(flows.count(), count)) continue;
        }
      }
      if (count >= tuning::kManyGroups) break;
    }
    return flows.count() > 1 && flows.described.log_likelihood > tuning::kFlowsMustExplain * bar
               ? std::move(flows)
               : std::move(dense);
  }

  /// With free u and v, a diagonal w can send any group to any other. A short fit from noise finds
  /// them.
  std::vector<GroupId> senders(GroupId count) const {
    // Order grows out of noise at a steady rate, from a share of about 1 / sqrt(N).
    const int iterations = 8 + int(std::bit_width(binary_.nodes()));
    const Model model = finding_.fit(binary_, {.communities = int(count),
                                               .model = ModelKind::kMt,
                                               .assortative = true,
                                               .restarts = 1,
                                               .seed = finding_.options.seed,
                                               .max_iterations = iterations,
                                               .init = Init::kRandom});
    const ModelReader reader(model);
    const std::vector<double> sent = reader.exposures(kernels::kOut);
    std::vector<GroupId> groups(model.nodes());
    for (std::size_t i = 0; i < groups.size(); ++i) {
      const kernels::Row u = reader.row(kernels::kOut, i);
      GroupId& best = groups[i] = GroupId(i % count);
      for (GroupId k = 0; k < count; ++k)
        best = u.at(k) * sent[k] > u.at(best) * sent[best] ? k : best;
    }
    return groups;
  }

  const Finding& finding_;
  const Graph& graph_;
  Graph binary_;
  std::size_t size_;
  /// 0 if K is free.
  GroupId wanted_;
  Triangles triangles_;
  std::size_t components_ = 0, steps_ = 0;
};

}  // namespace

Model Finding::fit(const Graph& graph, const FitOptions& how) const {
  Outcome outcome = Fitter(backend, graph, how, monitor).run(0, 1, journal.next());
  return final_model(outcome, backend, graph, how);
}

Found choose_groups(const Finding& finding, const Graph& graph, bool has_weights) {
  finding.monitor.begin_stage("looking for dense groups");
  return Chooser(finding, graph).run(has_weights);
}

}  // namespace crep_gpu::host
