#include "host/communities/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "host/blocks/flows.hpp"
#include "host/blocks/search.hpp"
#include "host/communities/dense_groups.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/layers.hpp"
#include "host/graph/sides.hpp"
#include "host/inference/fit_jobs.hpp"
#include "host/inference/fitter.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu::host {
namespace {

/// What a checkpoint's steps are named after. A search whose steps differ takes another name, so
/// that it never resumes into those of an earlier one.
constexpr const char* kSteps = "search5";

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

std::unique_ptr<kernels::Backend> device_for_search(const Graph& graph,
                                                    const CommunityOptions& options) {
  // A search costs a CPU about as much as this many multiply-adds an edge. It waits for a GPU some
  // hundreds of times, whatever its size, so a small graph gains nothing there.
  constexpr double kOperations = 5e3;
  const auto fits = [&](const kernels::Backend& gpu) {
    return gpu_bytes_for_communities(graph.nodes(), edges_here(graph)) < double(gpu.free_memory());
  };
  auto backend = open_device(options.device,
                             {kOperations * double(graph.edges()), fits, 0,
                              GraphData::head_of(graph).resident.get(), communicator_of(graph)});
  if (backend->is_host()) {
    require_memory(GroupSearch::bytes(graph),
                   fmt::format("finding communities among {} nodes and {} edges", graph.nodes(),
                               graph.edges()),
                   "use a machine with more memory");
  }
  return backend;
}

/// The stages that a run reports: six, and those of layers and of time.
std::size_t stages_for(const Graph& data) {
  return 6 + (data.layers().size() > 1 ? 1 : 0) + (data.slices().empty() ? 0 : 2);
}

Graph with_all_nodes(const Graph& given, const CommunityOptions& options) {
  const bool is_log = !given.slices().empty();
  Graph all = is_log && options.binary ? given.binary() : given;
  if (options.nodes) all = with_nodes_of(all, options.nodes->nodes, options.nodes->sides);
  if (!is_log || !options.init || !options.init->timeline) return all;
  return with_nodes_of(all, names_in(options.init->labels), options.init->labels.sides());
}

/// `all` is the `given` graph with the table's nodes.
std::optional<Attributes> attributes_for(const Graph& given, const Graph& all,
                                         const CommunityOptions& options,
                                         std::vector<std::string>& notes) {
  if (!options.nodes) return std::nullopt;
  attributes_of({.nodes = options.nodes->nodes, .sides = options.nodes->sides}, given.labels());
  if (const std::size_t unknown = all.nodes() - options.nodes->nodes.size(); unknown > 0)
    notes.push_back(fmt::format(
        "{} nodes of the graph are not in the table of nodes, so their attributes are missing",
        unknown));
  if (all.nodes() > given.nodes())
    notes.push_back(
        fmt::format("{} nodes of the table are not in the graph, and were added without an edge",
                    all.nodes() - given.nodes()));
  return Attributes(attributes_of(*options.nodes, all.labels()));
}

/// The presence of its edges, unless so many pairs have one that this says little. Each edge then
/// weighs the number of its slices.
Graph sum_of_slices(const Graph& log) {
  constexpr double kSaturated = 0.2;
  if (double(log.edges()) < kSaturated * double(log.nodes()) * double(log.nodes()))
    return log.summed().binary();
  std::vector<EdgeChunk> edges(1);
  for (const GraphLayer& slice : log.slices())
    for_edges(slice, [&](NodeId i, NodeId j, double) { edges[0].add(i, j); });
  return build_graph(log.labels(), std::move(edges));
}

/// It reads the members that come before `graph`.
Graph graph_to_search(Problem& problem) {
  if (are_signed(problem.data.layers()) &&
      std::ranges::all_of(problem.data.layers(),
                          [](const GraphLayer& x) { return sign_of(x.name) < 0; }))
    throw InputError("every tie is hostile, so none draws nodes together; check the signs");
  if (problem.layers.size() > 1) {
    problem.monitor.begin_stage("weighing the layers");
    Optimiser optimiser = problem.optimiser(1);
    return place(problem.layers.weighed(optimiser, problem.layers_left_out), *problem.backend);
  }
  if (problem.is_log()) return place(sum_of_slices(problem.data), *problem.backend);
  const Graph placed = place(problem.data.summed(), *problem.backend);
  return problem.options.binary ? placed.binary() : placed;
}

}  // namespace

Problem::Problem(const Graph& given, const CommunityOptions& asked, std::vector<std::string>& said)
    : options(asked),
      notes(said),
      data(with_all_nodes(one_way(given), options)),
      attributes(attributes_for(given, data, options, notes)),
      backend(device_for_search(data, options)),
      monitor(options.progress, stages_for(data), communicator_of(data)),
      layers(*backend, data),
      graph(graph_to_search(*this)),
      weights(has_unit_weights(graph) ? kernels::WeightSummary{.equal = true}
                                      : backend->summarise_weights(csr_view(graph))),
      likelihood(host::has_parts(data) ? Likelihood::kPresence
                 : options.likelihood  ? *options.likelihood
                                       : likelihood_for(weights, notes)),
      checkpoint(
          open_checkpoint({options.checkpoint, options.checkpoint_seconds, communicator_of(data)},
                          [&] {
                            Identity identity = settings_of(options, likelihood);
                            identity.insert(identity.begin(), identity_of(graph));
                            return identity;
                          })),
      journal(checkpoint, monitor, kSteps),
      grouping(backend->make_grouping(scaled_view(graph))),
      constraints(graph, *grouping, options, notes) {}

Optimiser Problem::optimiser(std::uint32_t step, const Objective& objective) {
  Optimiser result{monitor, options.seed, UINT16_MAX - step, objective};
  result.steadies = tuning::is_small(size_of(data));
  return result;
}

const Model* Problem::earlier_log() const {
  return is_log() && options.init && options.init->timeline ? &*options.init : nullptr;
}

const kernels::FlowCounts& Problem::flows_between(const Partition& groups) {
  if (!counted_.is(groups.groups)) {
    const auto level = grouping->level(false);
    level->restore(groups.groups, groups.sums);
    flows_ = notable_flows(*level, grouping->counts(false).pairs);
    counted_ = groups.groups;
  }
  return flows_;
}

Model Problem::fit(const Graph& edges, const FitOptions& how) {
  Outcome outcome = Fitter(*backend, edges, how, monitor).run(0, 1, journal.next());
  return final_model(outcome, *backend, edges, how);
}

Identity settings_of(const CommunityOptions& options, std::optional<Likelihood> likelihood) {
  const auto text = [](auto value) { return fmt::format("{}", value); };
  Identity identity{{"command", "communities"},
                    {"communities", text(options.communities)},
                    {"likelihood", text(likelihood ? to_string(*likelihood) : "auto")},
                    // Every stored checkpoint has this key.
                    {"tied", "false"},
                    {"assortative", text(options.assortative)},
                    {"seed", text(options.seed)}};
  std::ranges::copy(constraints_identity(options), std::back_inserter(identity));
  return identity;
}

}  // namespace crep_gpu::host
