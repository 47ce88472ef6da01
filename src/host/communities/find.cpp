#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/stopwatch.hpp"
#include "crep_gpu/communities.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/version.hpp"
#include "host/communities/describe.hpp"
#include "host/communities/memberships.hpp"
#include "host/graph/csr_view.hpp"
#include "host/inference/fit_jobs.hpp"
#include "host/inference/fitter.hpp"
#include "host/model/law.hpp"
#include "host/model/matching.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/notes.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

using host::GroupId;

constexpr std::size_t kStages = 4;

Likelihood likelihood_for(kernels::Backend& backend, const Graph& graph,
                          std::vector<std::string>& notes) {
  // Beyond this ratio of the mean square to the squared mean, a few heavy edges would decide the
  // fit.
  constexpr double kMostUneven = 3.0;
  const auto [equal, whole, unevenness, unit] = backend.summarise_weights(host::csr_view(graph));
  if (equal) return Likelihood::kPresence;
  const bool counts = whole && unit == 1.0;
  if (counts && unevenness <= kMostUneven) return Likelihood::kJoint;
  notes.push_back(
      fmt::format("the weights are {}, so they helped to find the groups, but the model is of the "
                  "edges' presence; --likelihood joint fits them",
                  counts ? "too uneven for Poisson counts" : "not counts"));
  return Likelihood::kPresence;
}

void require_room(const Graph& graph, int communities, const kernels::Backend& backend) {
  // For each node and community: its shares, a start and a result, and a batch.
  constexpr double kBytes = 72.0;
  host::require_memory(std::max(backend.is_host() ? host::GroupSearch::bytes(graph) : 0.0,
                                kBytes * double(graph.nodes()) * communities),
                       fmt::format("finding {}communities among {} nodes and {} edges",
                                   communities > 1 ? std::to_string(communities) + " " : "",
                                   graph.nodes(), graph.edges()),
                       "use a machine with more memory, a smaller -K, or crep fit");
}

/// The values of K that the options and the device allow.
host::CountRange range_for(const CommunityOptions& options, const kernels::Backend& backend) {
  if (options.communities > 0) return {GroupId(options.communities), GroupId(options.communities)};
  return {1, GroupId(std::min(kMaxCommunities, backend.max_columns() / 2))};
}

host::Identity identity_of(const Graph& graph, const CommunityOptions& o, Likelihood likelihood) {
  const auto text = [](auto value) { return fmt::format("{}", value); };
  return {host::identity_of(graph),
          {"command", "communities"},
          {"communities", text(o.communities)},
          {"likelihood", text(to_string(likelihood))},
          {"tied", text(o.tied)},
          {"assortative", text(o.assortative)},
          {"seed", text(o.seed)}};
}

/// The groups, and each node's shares of them.
std::pair<host::Partition, std::vector<float>> search_groups(const host::Finding& finding,
                                                             const Graph& graph,
                                                             host::CountRange range) {
  host::GroupSearch search(finding.backend, graph, range, finding.monitor, finding.journal.next());
  host::Partition partition = host::choose_groups(finding, graph, search, range);
  if (partition.count < range.least && !finding.monitor.cancelled()) {
    throw OptionError(
        fmt::format("-K is {}, but the graph divides into at most {} connected groups; use fewer",
                    range.least, partition.count));
  }
  require_room(graph, int(partition.count), finding.backend);
  finding.monitor.begin_stage("weighing memberships");
  std::vector<float> shares = search.shares(partition);
  return {std::move(partition), std::move(shares)};
}

/// Fits w and eta to the memberships. They begin nearly right on a large graph, where steps are
/// dear.
Model fit_rates(const host::Finding& finding, const Graph& graph, Model model) {
  const auto size = double(model.communities());
  const double work = size * (double(graph.edges()) + double(graph.nodes()) * size / 8);
  FitOptions how{.assortative = model.assortative,
                 .max_iterations = int(std::clamp(3e7 / work, 2.0, 100.0)),
                 .tolerance = 1e-6,
                 .fixed = {true, true, false},
                 .likelihood = finding.likelihood,
                 .tied = model.tied};
  how.start = std::move(model);
  Model fitted = finding.fit(graph, how);
  how.start.reset();
  host::settle_eta(fitted, finding.backend, graph, how, finding.monitor, finding.journal.next());
  return fitted;
}

std::string flags_of(const Model& model, const CommunityResult& result) {
  return fmt::format("-K {} --likelihood {}{}{}{} --init {}", model.communities(),
                     to_string(model.likelihood), model.tied ? " --tied" : "",
                     model.assortative ? " --assortative" : "",
                     result.mixed ? fmt::format(" --node-prior {}", host::kMixingPrior) : "",
                     result.flows ? "random" : "multilevel");
}

CommunityResult find_checked(const Graph& data, const CommunityOptions& options) {
  const Stopwatch clock;
  CommunityResult result;
  // A search costs about as much as this many multiply-adds an edge, and this many bytes on a GPU.
  constexpr double kOperations = 2e4;
  constexpr double kDeviceBytes = 280.0;
  const auto fits = [&](const kernels::Backend& gpu) {
    return kDeviceBytes * double(data.edges() + data.nodes()) < double(gpu.free_memory()) &&
           2 * options.communities <= gpu.max_columns();
  };
  const auto backend = host::open_device(
      options.device,
      {kOperations * double(data.edges()), fits, 0, host::GraphData::head_of(data).resident.get()});

  const Graph placed = host::place(data, *backend);
  const Graph weighted = options.binary ? placed.binary() : placed;
  const Likelihood likelihood =
      options.likelihood ? *options.likelihood : likelihood_for(*backend, weighted, result.notes);
  host::Monitor monitor(options.progress, kStages);
  require_room(weighted, std::max(options.communities, 1), *backend);
  const host::CountRange range = range_for(options, *backend);
  const auto checkpoint =
      host::open_checkpoint({options.checkpoint, options.checkpoint_seconds},
                            [&] { return identity_of(weighted, options, likelihood); });
  host::Journal journal(checkpoint, monitor, "0");
  const host::Finding finding{options, likelihood, *backend, monitor, journal};

  auto found = journal.step([&] { return search_groups(finding, weighted, range); });
  const host::Partition& partition = found.first;
  std::vector<float>& shares = found.second;
  result.search_seconds = clock.seconds();

  const Graph graph = host::has_binary_law(likelihood) ? weighted.binary() : weighted;
  const std::optional<host::Mixing> mixing =
      journal.step([&] { return host::choose_mixing(finding, graph, partition); });
  monitor.begin_stage("fitting the model");
  Model model = mixing ? host::mix(finding, graph, shares, *mixing)
                       : host::model_of_shares(finding, graph, shares);
  shares = std::vector<float>();
  // A group of nodes that fit nowhere may have been shared out among the others.
  if (options.communities == 0) host::sort_by_size(model, true);
  result.model = fit_rates(finding, graph, std::move(model));
  host::sort_by_size(result.model);
  result.model.binary = result.model.binary || options.binary;
  result.communities = host::describe(*backend, result.model, graph);
  result.flows = partition.structure == host::Structure::kFlows;
  result.mixed = mixing.has_value();
  result.savings = partition.savings;
  result.flags = flags_of(result.model, result) + (options.binary ? " --binary" : "");
  result.model.settings =
      fmt::format(R"({{"version": "{}", "command": "communities", "seed": {}, "flags": "{}"}})",
                  version(), options.seed, result.flags);
  result.device = backend->name();
  result.cancelled = monitor.cancelled();
  if (options.communities == 0 && partition.count == range.most) {
    result.notes.emplace_back(
        "K may be too small, as it is the most that a model can have; give a part of the graph to "
        "look closer");
  } else if (options.communities == 0 && partition.count == 1 && !result.cancelled) {
    result.notes.emplace_back(
        "no groups describe the graph better than its degrees alone; -K asks for some all the "
        "same");
  }
  result.fit_seconds = clock.seconds() - result.search_seconds;
  return result;
}

}  // namespace

void validate(const CommunityOptions& options) {
  validate(FitOptions{.communities = options.communities == 0 ? 1 : options.communities,
                      .device = options.device,
                      .threads = options.threads,
                      .checkpoint_seconds = options.checkpoint_seconds});
}

CommunityResult find_communities(const Graph& graph, const CommunityOptions& options) {
  validate(options);
  if (graph.edges() == 0) throw InputError("the graph has no edges, so it has no communities");
  return host::entered(options.threads, [&] {
    CommunityResult result = find_checked(graph, options);
    std::ranges::move(take_notes(), std::back_inserter(result.notes));
    return result;
  });
}

}  // namespace crep_gpu
