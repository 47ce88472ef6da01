#include "crep_gpu/cuda.hpp"

#include <fmt/format.h>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/inference/fitter.hpp"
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
      made.out_membership = backend->hold(
          std::exchange(model.out_membership, Matrix(0, model.affinity.rows())).values());
      made.in_membership = backend->hold(
          std::exchange(model.in_membership, Matrix(0, model.affinity.rows())).values());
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

Graph sample(const Resources& resources, const Model& model, const SampleOptions& options) {
  return host::entered(options.threads, [&] {
    return host::draw_graph(model, options, host::gpu_plugin().open(lent(resources)).get());
  });
}

}  // namespace crep_gpu::cuda
