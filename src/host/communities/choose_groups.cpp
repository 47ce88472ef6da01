#include "host/communities/choose_groups.hpp"

#include <algorithm>
#include <bit>

#include "host/blocks/shuffles.hpp"
#include "host/graph/csr_view.hpp"
#include "host/inference/fitter.hpp"
#include "host/model/model_view.hpp"
#include "host/starts/spectral.hpp"

namespace crep_gpu::host {
namespace {

/// Any partition gains from a rate for each pair of groups, most of all one into cores and fringes.
/// So flows are preferred only where they explain this many times as much as dense groups do.
constexpr double kFlowsMustExplain = 2.0;
/// A start that is not even this far ahead will not get there.
constexpr double kFlowsMustPromise = 1.2;
/// The numbers of groups in a start that knows nothing of K. Few find faint flows.
constexpr GroupId kFewGroups = 4;
constexpr GroupId kManyGroups = 16;
constexpr GroupId kMostFlows = 256;

/// Whether so many of a start's groups were kept that a larger start might keep more.
bool is_crowded(const Partition& found, GroupId start, CountRange range) {
  return 3 * found.count >= 2 * start && found.count < range.most;
}

/// Several multilevel starts, of which the worse half is dropped after each round of improvement.
Partition race_dense_groups(const Finding& finding, const Graph& graph, GroupSearch& search) {
  // A large graph's starts differ little.
  const std::size_t starts =
      std::clamp<std::size_t>(200'000 / (graph.edges() + 4 * graph.nodes()), 1, 8);
  std::vector<Partition> field;
  for (std::uint32_t attempt = 0; attempt < starts && (attempt == 0 || finding.monitor.proceed());
       ++attempt) {
    search.reseed(finding.options.seed, attempt);
    field.push_back(search.split_and_merge({}));
  }
  while (field.size() > 1) {
    std::ranges::stable_sort(field, std::greater(), &Partition::savings);
    field.resize(field.size() / 2);
    for (std::size_t n = 0; field.size() > 1 && n < field.size(); ++n) {
      Partition next = search.split_and_merge(field[n], Split::kClear);
      if (next.savings > field[n].savings) field[n] = std::move(next);
    }
  }
  return std::move(field[0]);
}

/// Local moves take long to agree on a few faint groups that span a large graph. Eigenvectors do
/// not.
Partition with_spectral_rivals(const Finding& finding, const Graph& graph, GroupSearch& search,
                               CountRange range, Partition best) {
  for (GroupId count = std::max(kManyGroups, range.least);
       !best.is_clear() && count <= kernels::kMaxDimensions && finding.monitor.proceed();
       count *= 2) {
    Partition start{.count = count};
    start.groups = finding.journal.step([&] {
      const auto network = finding.backend.upload(scaled_view(graph), false, true);
      return SpectralStart(*network, {.nodes = graph.nodes(), .dimensions = int(count)}, int(count),
                           finding.options.seed, finding.monitor)
          .groups(0, graph.nodes());
    });
    Partition next = search.settle(start);
    if (next.savings <= best.savings || next.count < range.least) break;
    best = std::move(next);
    if (!is_crowded(best, count, range)) break;
  }
  return best;
}

/// With free u and v, a diagonal w can send any group to any other. A short fit from noise finds
/// them.
Partition senders(const Finding& finding, const Graph& binary, GroupId count) {
  // Order grows out of noise at a steady rate, from a share of about 1 / sqrt(N).
  const int iterations = 8 + int(std::bit_width(binary.nodes()));
  const Model model = finding.fit(binary, {.communities = int(count),
                                           .model = ModelKind::kMt,
                                           .assortative = true,
                                           .restarts = 1,
                                           .seed = finding.options.seed,
                                           .max_iterations = iterations,
                                           .init = Init::kRandom});
  const std::vector<double> sent = exposures(model, Direction::kOut);
  Partition partition{Structure::kFlows, std::vector<GroupId>(model.nodes()), count};
  for (std::size_t i = 0; i < model.nodes(); ++i) {
    GroupId& best = partition.groups[i] = GroupId(i % count);
    for (GroupId k = 0; k < count; ++k) {
      if (model.out_membership(i, k) * sent[k] > model.out_membership(i, best) * sent[best])
        best = k;
    }
  }
  return partition;
}

}  // namespace

Model Finding::fit(const Graph& graph, const FitOptions& how) const {
  Outcome outcome = Fitter(backend, graph, how, monitor).run(0, 1, journal.next());
  return final_model(outcome, backend, graph, how);
}

Partition choose_groups(const Finding& finding, const Graph& graph, GroupSearch& search,
                        CountRange range) {
  finding.monitor.begin_stage("looking for dense groups");
  if (range.most == 1) return {};
  const Graph binary = graph.binary();
  Partition dense = with_spectral_rivals(finding, binary, search, range,
                                         race_dense_groups(finding, graph, search));
  dense = search.weigh_evidence(search.improve(std::move(dense)));

  finding.monitor.begin_stage("looking for flows between groups");
  Partition flows{.savings = dense.savings};
  for (GroupId count = std::max(kFewGroups, range.least);
       count <= kMostFlows && finding.monitor.proceed(); count *= count < kManyGroups ? 4 : 2) {
    Partition next = search.glance(senders(finding, binary, count));
    if (next.log_likelihood > kFlowsMustPromise * dense.log_likelihood) {
      next = search.settle(next);
      if (next.savings > flows.savings && next.count >= range.least) {
        flows = std::move(next);
        if (is_crowded(flows, count, range)) continue;
      }
    }
    if (count >= kManyGroups) break;
  }
  if (flows.log_likelihood > kFlowsMustExplain * dense.log_likelihood) return flows;
  return dense.count > 1 ? dense
                         : groups_beyond_chance(graph, finding.options.seed, finding.monitor);
}

}  // namespace crep_gpu::host
