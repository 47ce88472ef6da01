#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/stopwatch.hpp"
#include "crep_gpu/communities.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/statistics.hpp"
#include "crep_gpu/version.hpp"
#include "host/communities/adequacy.hpp"
#include "host/communities/arrange.hpp"
#include "host/communities/describe.hpp"
#include "host/communities/diagonal_fit.hpp"
#include "host/communities/features.hpp"
#include "host/communities/in_time.hpp"
#include "host/communities/side_data.hpp"
#include "host/communities/sparse_fit.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/layers.hpp"
#include "host/inference/fit_jobs.hpp"
#include "host/inference/fitter.hpp"
#include "host/model/forms.hpp"
#include "host/model/law.hpp"
#include "host/model/matching.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/notes.hpp"
#include "host/runtime/words.hpp"
#include "host/shards/run.hpp"

namespace crep_gpu {
namespace {

constexpr std::size_t kStages = 6;
/// What a checkpoint's steps are named after. A search whose steps differ takes another name, so
/// that it never resumes into those of an earlier one.
constexpr const char* kSteps = "search3";

Likelihood likelihood_for(const kernels::WeightSummary& weights, std::vector<std::string>& notes) {
  // Beyond this ratio of the mean square to the squared mean, a few heavy edges would decide the
  // fit.
  constexpr double kMostUneven = 3.0;
  const auto [equal, whole, unevenness, unit] = weights;
  if (equal) return Likelihood::kPresence;
  const bool counts = whole && unit == 1.0;
  if (counts && unevenness <= kMostUneven) return Likelihood::kJoint;
  notes.push_back(
      fmt::format("the weights are {}, so the model is of the edges' presence; "
                  "--likelihood joint fits them",
                  counts ? "too uneven for Poisson counts" : "not counts"));
  return Likelihood::kPresence;
}

host::Identity settings_of(const CommunityOptions& o, std::optional<Likelihood> likelihood) {
  const auto text = [](auto value) { return fmt::format("{}", value); };
  host::Identity identity{{"command", "communities"},
                          {"communities", text(o.communities)},
                          {"likelihood", text(likelihood ? to_string(*likelihood) : "auto")},
                          // Every stored checkpoint has this key.
                          {"tied", "false"},
                          {"assortative", text(o.assortative)},
                          {"seed", text(o.seed)}};
  std::ranges::copy(host::constraints_identity(o), std::back_inserter(identity));
  return identity;
}

host::Identity identity_of(const Graph& graph, const CommunityOptions& o, Likelihood likelihood) {
  host::Identity identity = settings_of(o, likelihood);
  identity.insert(identity.begin(), host::identity_of(graph));
  return identity;
}

/// Empty if `fit` cannot take so many communities.
std::string flags_of(const Model& model, const CommunityResult& result, bool binary) {
  if (model.communities() > std::size_t{kMaxCommunities}) return {};
  return fmt::format(
      "-K {} --likelihood {} --tied{} --init {}{}", model.communities(),
      to_string(model.likelihood),
      model.assortative ? fmt::format(" --assortative --node-prior {}", host::kMixingPrior) : "",
      result.flows ? "random" : "multilevel", binary ? " --binary" : "");
}

void add_notes(CommunityResult& result, const CommunityOptions& options, bool constrained) {
  const std::size_t count = result.communities.size();
  if (result.components > 1) {
    result.notes.push_back(
        fmt::format("the graph has {} connected components{}; --giant keeps the largest alone",
                    result.components,
                    options.communities > 0 || result.flows || !options.fixed.empty()
                        ? ""
                        : ", and no community spans two"));
  }
  if (options.communities == 0 && count == result.components && !result.flows && !constrained &&
      !result.cancelled) {
    result.notes.push_back(fmt::format(
        "no groups describe {} better than its degrees alone; -K asks for some all the same",
        count == 1 ? "the graph" : "any component"));
  }
}

std::unique_ptr<kernels::Backend> open_device_for(const Graph& graph,
                                                  const CommunityOptions& options) {
  // A search costs a CPU about as much as this many multiply-adds an edge. It waits for a GPU some
  // hundreds of times, whatever its size, so a small graph gains nothing there.
  constexpr double kOperations = 5e3;
  const auto fits = [&](const kernels::Backend& gpu) {
    return gpu_bytes_for_communities(graph.nodes(), host::edges_here(graph)) <
           double(gpu.free_memory());
  };
  auto backend = host::open_device(options.device, {kOperations * double(graph.edges()), fits, 0,
                                                    host::GraphData::head_of(graph).resident.get(),
                                                    host::communicator_of(graph)});
  if (backend->is_host()) {
    host::require_memory(host::GroupSearch::bytes(graph),
                         fmt::format("finding communities among {} nodes and {} edges",
                                     graph.nodes(), graph.edges()),
                         "use a machine with more memory");
  }
  return backend;
}

/// Returns what the ranks of a shard must agree on.
host::Identity check_search(const Graph& graph, const CommunityOptions& options) {
  validate(options);
  if (graph.edges() == 0) throw InputError("the graph has no edges, so it has no communities");
  host::refuse_clashes(options, &graph);
  return settings_of(options, options.likelihood);
}

/// Fits the model by `context`'s likelihood. If that is of counts by our own choice, and does not
/// explain them, `context` and `graph` become those of the edges' presence.
host::SparseResult fit_model(host::SearchContext& context, Graph& graph,
                             const host::Partition& partition, int most,
                             const host::PlacedPairs& whole, const kernels::PairCounts& pairs,
                             std::vector<std::string>& notes) {
  host::SparseResult fitted =
      host::fit_sparse(context, graph, partition, most, whole.grouping ? &whole : nullptr);
  if (!host::has_binary_law(context.likelihood) && !context.options.likelihood &&
      !context.monitor.cancelled() && !host::explains_counts(fitted.model, graph, pairs)) {
    notes.emplace_back(
        "Poisson counts with replies do not explain the weights, so the model is of the edges' "
        "presence; --likelihood joint fits them");
    context.likelihood = Likelihood::kPresence;
    graph = graph.binary();
    fitted = host::fit_sparse(context, graph, partition, most);
  }
  if (context.options.assortative)
    fitted.model = host::fit_diagonal(context, graph, std::move(fitted.model));
  return fitted;
}

/// Fills in what follows from the groups and the finished model.
void summarise(CommunityResult& result, const host::SearchContext& context,
               const host::Found& found) {
  const CommunityOptions& options = context.options;
  result.flows = found.partition.structure == host::Structure::kFlows;
  result.mixed =
      std::ranges::any_of(result.communities, [](const Community& c) { return c.overlap > 0.0; });
  result.savings = found.partition.described.savings;
  result.components = found.components;
  result.flags = flags_of(result.model, result, options.binary);
  result.model.settings =
      fmt::format(R"({{"version": "{}", "command": "communities", "seed": {}, "flags": "{}"}})",
                  version(), options.seed, result.flags);
  result.device = context.backend.name();
  result.model.unfinished = result.cancelled = context.monitor.cancelled();
  add_notes(result, options, context.constraints.is_on());
}

CommunityResult find_checked(const Graph& given, const CommunityOptions& options) {
  const Stopwatch clock;
  CommunityResult result;
  const bool timed = !given.slices().empty();
  const Graph data = timed           ? host::log_to_follow(given, options)
                     : options.nodes ? host::with_nodes_of(given, options.nodes->nodes)
                                     : given;
  std::optional<host::Attributes> attributes =
      host::attributes_for(given, data, options, result.notes);
  const auto backend = open_device_for(data, options);
  const bool several = timed || data.layers().size() > 1;
  host::Monitor monitor(options.progress, kStages + (several ? 1 : 0) + (timed ? 1 : 0),
                        host::communicator_of(data));
  std::optional<host::Layered> layers;
  if (!data.layers().empty()) layers.emplace(*backend, data, options, monitor);
  const Graph placed = host::place(layers  ? layers->searched
                                   : timed ? host::graph_to_search(data)
                                           : data,
                                   *backend);
  const Graph weighted = options.binary && !several ? placed.binary() : placed;
  const kernels::WeightSummary weights = host::has_unit_weights(weighted)
                                             ? kernels::WeightSummary{.equal = true}
                                             : backend->summarise_weights(host::csr_view(weighted));
  const Likelihood likelihood = layers || timed      ? Likelihood::kPresence
                                : options.likelihood ? *options.likelihood
                                                     : likelihood_for(weights, result.notes);
  const auto checkpoint = host::open_checkpoint(
      {options.checkpoint, options.checkpoint_seconds, host::communicator_of(data)},
      [&] { return identity_of(weighted, options, likelihood); });
  host::Journal journal(checkpoint, monitor, kSteps);
  const auto grouping = backend->make_grouping(host::scaled_view(weighted));
  const host::Constraints constraints(weighted, *grouping, options, result.notes);
  host::SearchContext context{options,     likelihood, *backend,
                              *grouping,   monitor,    journal,
                              constraints, several,    attributes ? &*attributes : nullptr};

  host::Found found =
      timed && options.init && options.init->timeline
          ? host::groups_so_far(context)
          : journal.step([&] { return host::choose_groups(context, weighted, !weights.equal); });
  const host::Partition& partition = found.partition;
  if (int(partition.count()) < options.communities && !monitor.cancelled()) {
    throw OptionError(fmt::format("-K is {}, but only {} nodes have an edge; use fewer",
                                  options.communities, partition.count()));
  }
  result.search_seconds = clock.seconds();
  std::optional<host::Tracked> tracked;
  if (timed) tracked = host::follow_in_time(context, data, found, result);
  monitor.begin_stage("finding the levels");
  monitor.proceed();
  const auto names =
      timed ? std::vector<std::string>() : host::arrange(context, weighted, found, result);

  const int most = timed ? 1
                   : options.max_memberships > 0
                       ? std::min(options.max_memberships, kMostMemberships)
                       : kMostMemberships;
  const bool counted = !host::has_binary_law(likelihood);
  Graph graph = counted ? weighted : weighted.binary();
  const host::PlacedPairs whole(*backend, tracked                               ? tracked->current
                                          : layers && !layers->left_out.empty() ? data
                                                                                : Graph());
  const kernels::PairCounts pairs = grouping->counts(counted && !options.likelihood);
  host::SparseResult fitted =
      fit_model(context, graph, partition, most, whole, pairs, result.notes);
  result.model = std::move(fitted.model);
  const bool of_presence = host::has_binary_law(context.likelihood);
  result.model.binary = options.binary || of_presence;
  if (of_presence && !several && !host::has_unit_weights(weighted) &&
      !host::GraphData::head_of(data).resident)
    result.model.weights = host::weight_quantiles(data);
  if (tracked) host::add_timeline(result.model, std::move(tracked->timeline), data);
  std::vector<std::string> doubts;
  if (layers) layers->add_to(result, partition, monitor);
  if (attributes) {
    attributes->fit({partition.groups, partition.count()}, false);
    result.model.attributes = attributes->fitted();
  }
  if (!monitor.cancelled() && !several) doubts = host::notes_on_fit(result.model, graph, pairs);
  result.model.names = names;
  monitor.begin_stage("describing the communities");
  monitor.proceed();
  result.model = host::in_form(std::move(result.model), options);
  result.undirected = several ? is_undirected(data) : 2.0 * pairs.pairs == double(graph.edges());
  result.communities = host::describe(whole.grouping ? *whole.grouping : *grouping, result.model,
                                      whole.grouping ? whole.graph : graph,
                                      fitted.replies ? &*fitted.replies : nullptr);
  summarise(result, context, found);
  std::ranges::move(doubts, std::back_inserter(result.notes));
  result.fit_seconds = clock.seconds() - result.search_seconds;
  return result;
}

}  // namespace

double gpu_bytes_for_communities(std::size_t nodes, std::size_t edges) {
  // The peak comes while the first coarse level is sorted, beside the graph and its own level.
  return 48.0 * double(edges) + 130.0 * double(nodes);
}

void validate(const CommunityOptions& options) {
  host::require_option(options.communities >= 0, "-K", options.communities, "1 or more");
  host::validate_constraints(options);
  host::check_form(options);
  host::refuse_clashes(options);
  validate(FitOptions{.communities = 1,
                      .device = options.device,
                      .threads = options.threads,
                      .checkpoint_seconds = options.checkpoint_seconds});
}

CommunityResult find_communities(const Graph& graph, const CommunityOptions& options) {
  return host::on_shards(
      graph, options, [&] { return check_search(graph, options); },
      [](const Graph& part, const CommunityOptions& own) {
        CommunityResult result = find_checked(part, own);
        std::ranges::move(take_notes(), std::back_inserter(result.notes));
        return result;
      });
}

}  // namespace crep_gpu
