#include "crep_gpu/cuda.hpp"

#include <fmt/format.h>

#include "crep_gpu/error.hpp"
#include "host/communities/find.hpp"
#include "host/graph/graph_data.hpp"
#include "host/inference/fitter.hpp"
#include "host/model/law.hpp"
#include "host/options/options.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/sampling/draw.hpp"

namespace crep_gpu::cuda {
namespace {

kernels::GpuResources lent(const Resources& given) {
  kernels::GpuResources resources{given.device, given.stream};
  if (!given.allocator) return resources;
  resources.allocate = [given](std::size_t bytes) {
    return given.allocator->allocate(bytes, given.stream);
  };
  resources.release = [given](void* memory, std::size_t bytes) {
    given.allocator->deallocate(memory, bytes, given.stream);
  };
  return resources;
}

const kernels::Resident& resident_of(const Graph& graph) {
  if (const auto& resident = host::GraphData::head_of(graph).resident) return *resident;
  throw InputError(
      "the graph is not on a GPU; make it from arrays that are, with cuda::from_edges");
}

/// Whether nothing follows the iterations that needs u and v on the host.
bool ends_on_device(const FitOptions& options) {
  return options.likelihood == Likelihood::kPseudo && !options.average && !options.links &&
         options.checkpoint.empty();
}

/// A copy that may outlive the back end. Positions and communities are below 2^31, or else -1.
template <class Shown, class T>
std::shared_ptr<const Shown> held(kernels::Backend& backend, const kernels::ByNode<T>& values) {
  const T* const resident = values.resident();
  const std::span all(resident != nullptr ? resident : values.host().data(), values.size());
  return std::static_pointer_cast<const Shown>(
      backend.hold(std::as_bytes(all), resident != nullptr));
}

kernels::Held held_rows(kernels::Backend& backend, Matrix& rows) {
  const Matrix all = std::exchange(rows, Matrix(0, rows.columns()));
  return std::static_pointer_cast<const double>(backend.hold(std::as_bytes(all.values()), false));
}

/// Takes what has the size of the nodes out of a result that was finished on the host.
host::ResidentAnswer taken_from(CommunityResult& result) {
  Model& model = result.model;
  std::vector<std::uint32_t> nodes, groups;
  std::vector<float> shares, confidence;
  for (const Membership& one : list_memberships(model)) {
    if (one.community < 0) continue;
    nodes.push_back(one.node);
    groups.push_back(std::uint32_t(one.community));
    shares.push_back(float(one.share));
    confidence.push_back(float(one.confidence));
  }
  host::ResidentAnswer answer{{nodes, groups, shares, confidence}};
  const std::vector<int> hard = hard_communities(model);
  for (CommunityLevel& level : result.levels) {
    const std::vector<int> own = std::exchange(level.groups, {});
    const std::vector<int>& shown = answer.levels.size() == result.level ? hard : own;
    answer.levels.emplace_back(std::vector<kernels::GroupId>(shown.begin(), shown.end()));
  }
  model.sparse->out_membership = model.sparse->in_membership =
      model.confidence = {model.communities()};
  model.eta_odds.clear();
  model.levels.clear();
  return answer;
}

}  // namespace

Graph from_edges(const Resources& resources, std::size_t nodes, std::size_t edges, Array sources,
                 Array targets, Array weights) {
  for (const Array ends : {sources, targets}) {
    if (edges > 0 &&
        (ends.data == nullptr || ends.type == Type::kFloat32 || ends.type == Type::kFloat64))
      throw InputError("sources and targets must be arrays of integers");
  }
  const auto typed = [](Array array) {
    return kernels::TypedArray{array.data, kernels::Element(array.type)};
  };
  return host::entered(0, [&] {
    const Labels given = Labels::sequence(nodes);
    kernels::BuiltGraph built = host::gpu_plugin().build(
        lent(resources), {nodes, edges, typed(sources), typed(targets), typed(weights)});
    if (!built.graph) {
      throw InputError(
          fmt::format("edge {} is bad; its ends must be from 0 up to but not including {}, and its "
                      "weight finite and not negative",
                      built.bad_edge, nodes > 0 ? nodes : INT32_MAX));
    }
    return host::GraphData{
        .labels = nodes > 0 ? given : Labels::sequence(built.graph->summary().nodes),
        .self_loops = built.looped_nodes.size(),
        .looped_nodes = built.looped_nodes}
        .on_device(built.graph);
  });
}

Edges edges_of(const Graph& graph) {
  return host::entered(0, [&] {
    const kernels::DeviceEdges arrays = resident_of(graph).edges();
    return Edges{resident_of(graph).device(), graph.edges(), arrays.sources, arrays.targets,
                 arrays.weights};
  });
}

void wait(const Resources& resources) {
  host::enter(0, [&] { host::gpu_plugin().open(lent(resources))->wait(); });
}

Fit fit(const Graph& graph, const FitOptions& options) {
  validate(options);
  if (options.cluster != nullptr)
    throw OptionError("a cluster's result is on rank 0's host; use crep_gpu::fit");
  return host::entered(options.threads, [&] {
    const auto backend = resident_of(graph).open();
    Fit made{.device = resident_of(graph).device()};
    Model& model = made.result.model;
    if (!ends_on_device(options) || graph.edges() == 0) {
      made.result = crep_gpu::fit(graph, options);
      made.out_membership = held_rows(*backend, model.out_membership);
      made.in_membership = held_rows(*backend, model.in_membership);
      return made;
    }
    const Graph data = host::is_binary(options) ? graph.binary() : graph;
    const int restarts = host::restarts_of(options);
    host::Monitor monitor(options.progress, restarts);
    host::Outcome outcome = host::Fitter(*backend, data, options, monitor, true).run(0, restarts);
    made.result = {.model = std::move(outcome.model), .device = backend->name(), .jobs = 1};
    model.tied = options.tied;
    made.out_membership = outcome.held[kernels::kOut];
    made.in_membership = outcome.held[kernels::kIn];
    host::summarise(std::move(outcome), monitor, made.result);
    model.unfinished = monitor.cancelled();
    return made;
  });
}

Communities find_communities(const Graph& graph, const CommunityOptions& options) {
  Communities made{.device = resident_of(graph).device()};
  if (options.shard || options.dense)
    throw OptionError(
        "`shard` and `dense` give a model on the host; use crep_gpu::find_communities");
  host::check_search(graph, options);
  host::enter(options.threads, [&] {
    const Stopwatch clock;
    CommunityOptions own = options;
    own.device = "auto";
    host::Problem problem(graph, own, made.result.notes);
    host::ResidentAnswer answer;
    if (host::has_binary_law(problem.likelihood) && own.fixed.empty() && !own.init && !own.nodes &&
        !own.assortative)
      problem.answer = &answer;
    host::solve(problem, clock, made.result);
    if (problem.answer == nullptr) answer = taken_from(made.result);

    // With a table of nodes, the graph that was searched may be another, and the host's.
    const auto backend = resident_of(graph).open();
    for (const auto& level : answer.levels)
      made.levels.push_back(held<std::int32_t>(*backend, level));
    made.community = made.levels[made.result.level];
    const kernels::MembershipList& list = answer.memberships;
    made.count = list.nodes.size();
    made.nodes = held<std::int32_t>(*backend, list.nodes);
    made.communities = held<std::int32_t>(*backend, list.groups);
    made.shares = held<float>(*backend, list.shares);
    made.confidence = held<float>(*backend, list.confidence);
  });
  return made;
}

Graph sample(const Resources& resources, const Model& model, const SampleOptions& options) {
  return host::entered(options.threads, [&] {
    return host::draw_graph(model, options, host::gpu_plugin().open(lent(resources)).get());
  });
}

}  // namespace crep_gpu::cuda
