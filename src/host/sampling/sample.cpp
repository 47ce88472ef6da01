// Turns a model into the tables and event counts that a back end draws from.
#include "crep_gpu/sample.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>
#include <random>

#include "crep_gpu/error.hpp"
#include "host/graph/builder.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "host/model/law.hpp"
#include "host/model/layer_model.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/fallback.hpp"
#include "host/runtime/words.hpp"
#include "host/sampling/draw.hpp"
#include "host/sampling/engine.hpp"
#include "host/sampling/log_sample.hpp"
#include "host/sampling/moments.hpp"
#include "host/sampling/signs.hpp"

namespace crep_gpu {
namespace {

std::uint64_t in_bits(double chance) {
  return chance < 1.0 ? std::uint64_t(chance * 0x1p64) : UINT64_MAX;
}

kernels::SamplePlan plan_events(const Model& model, double mass, std::uint64_t seed) {
  kernels::SamplePlan plan{seed, NodeId(model.nodes()), NodeId(model.communities())};
  const kernels::EventLaw events =
      host::with_law(model, [&](auto law) { return law.events(model.eta, mass); });
  const auto count = [&](int stream, double mean) {
    host::Engine engine(seed, kernels::Purpose::kEventCounts, stream);
    return mean > 0.0 ? std::poisson_distribution<std::uint64_t>(mean)(engine) : 0;
  };
  plan.direct = count(0, events.direct);
  plan.reversed = count(1, events.reversed);
  plan.second = count(2, events.second);
  for (std::size_t n = 0; n < plan.reply_tails.size(); ++n)
    plan.reply_tails[n] = in_bits(events.reply_tails[n]);
  plan.tosses_coins = events.tosses_coins;
  return plan;
}

kernels::DrawnEdges draw(const Model& model, const SampleOptions& options,
                         kernels::Backend* backend) {
  const host::ModelReader reader(model);
  const std::vector<kernels::Block> blocks = reader.blocks();
  double mass = 0.0;
  for (const kernels::Block& block : blocks) mass += block.mass;
  if (options.expected_weight) {
    const std::optional<double> scale = host::scale_for_weight(model, *options.expected_weight);
    if (!scale)
      throw InputError(
          "the model expects no edges, so it cannot be rescaled; check its u, v and w");
    mass *= *scale;
  }
  const double weight =
      host::has_binary_law(model.likelihood) ? mass * (1.0 + model.eta) : mass / (1.0 - model.eta);
  const auto entries = 2.0 * double(reader.view().memberships[kernels::kOut].entries);
  // Even a sample that stays on a GPU is refused here if its size is out of all reason.
  host::require_room_for_sample(backend != nullptr ? weight / 64 : weight, model.nodes());
  kernels::SamplePlan plan = plan_events(model, mass, options.seed);
  std::vector<std::uint64_t> chances;
  if (host::has_node_etas(model)) {
    std::ranges::transform(node_etas(model), std::back_inserter(chances), in_bits);
    plan.reply_chances = chances.data();
  }

  // An event costs about as much as this many multiply-adds, and a GPU holds this many bytes for
  // it.
  constexpr double kEventOperations = 500.0;
  constexpr double kDeviceBytes = 36.0;
  const auto fits = [&](const kernels::Backend& gpu) {
    return kDeviceBytes * weight + 24.0 * entries < double(gpu.free_memory());
  };
  const auto opened =
      backend != nullptr
          ? nullptr
          : host::open_device(options.device, {kEventOperations * double(plan.events()), fits});
  if (opened && opened->is_host())
    host::require_memory(entries * sizeof(kernels::AliasSlot), "the sampler's tables",
                         "use a machine with more memory");
  return (opened ? *opened : *backend).draw(reader.view(), blocks, plan);
}

/// Each edge draws one of the weights.
Graph with_weights(const Graph& graph, std::span<const double> weights, std::uint64_t seed) {
  return host::assemble_rows(
             graph.labels(),
             [&](std::size_t i, const auto& emit) {
               host::for_edges(graph, i, i + 1, [&](NodeId source, NodeId target, double) {
                 emit(target,
                      weights[kernels::hash_pair(seed + 1, source, target) % weights.size()]);
               });
             })
      .finish();
}

Graph sample_layers(const Model& model, const SampleOptions& options) {
  validate(model);
  const host::SharedRows shared(model);
  SampleOptions each = options;
  double all = 0.0;
  for (const ModelLayer& layer : model.layers)
    all += options.expected_weight ? expected_weight(shared.model_of(layer)) : 0.0;
  std::vector<host::EdgeChunk> edges(model.layers.size());
  std::vector<std::string> names;
  for (std::uint32_t l = 0; l < model.layers.size(); ++l) {
    const Model own = shared.model_of(model.layers[l]);
    names.push_back(model.layers[l].name);
    if (model.layers[l].nodes.empty()) continue;
    each.seed = kernels::hash_pair(options.seed, l, 1);
    if (options.expected_weight)
      each.expected_weight = *options.expected_weight * expected_weight(own) / all;
    host::for_edges(sample(own, each),
                    [&](NodeId i, NodeId j, double weight) { edges[l].add(i, j, weight); });
    edges[l].layers.assign(edges[l].sources.size(), l);
  }
  if (are_signed(model.layers)) host::keep_one_sign(edges, names, options.seed);
  host::LayerData layers = host::build_parts(model.labels, names, {}, edges);
  return std::move(layers).over(host::build_graph(model.labels, std::move(edges)));
}

}  // namespace

void host::require_room_for_sample(double weight, std::size_t nodes) {
  require_memory(std::isfinite(weight) ? 28.0 * weight + 24.0 * double(nodes) : INFINITY,
                 fmt::format("a network of expected weight {:.3g}", weight), "ask for fewer edges");
}

Graph host::draw_graph(const Model& model, const SampleOptions& options,
                       kernels::Backend* backend) {
  const double wanted = options.expected_weight.value_or(1.0);
  host::require_option(wanted > 0.0 && std::isfinite(wanted), "--expected-weight", wanted,
                       "a number above 0");
  host::check_device_name(options.device);
  host::require_marginals(model);
  kernels::DrawnEdges drawn = draw(model, options, backend);
  const Graph graph = drawn.graph ? GraphData{model.labels}.on_device(drawn.graph)
                                  : build_graph(model.labels, std::move(drawn.chunks));
  return options.binary || is_binary(model) ? graph.binary() : graph;
}

Graph sample(const Model& model, const SampleOptions& options) {
  return host::entered_with_fallback(options, [&](const SampleOptions& own) {
    if (model.timeline)
      return host::with_drawn_signs(host::sample_log(model, *model.timeline, own), model, own.seed);
    if (!model.layers.empty()) return sample_layers(model, own);
    const bool weighted =
        !own.binary && !model.weights.empty() && host::has_binary_law(model.likelihood);
    SampleOptions of_edges = own;
    if (weighted && own.expected_weight) *of_edges.expected_weight /= host::mean_weight(model);
    const Graph graph = host::GraphData::on_host(host::draw_graph(model, of_edges, nullptr));
    return weighted ? with_weights(graph, model.weights, own.seed) : graph;
  });
}

}  // namespace crep_gpu
