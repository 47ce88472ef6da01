#include "host/evaluation/held_out.hpp"

#include <fmt/format.h>

#include "crep_gpu/error.hpp"
#include "host/graph/builder.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/sides.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"
#include "host/prediction/predictor.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/fallback.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace host {

kernels::HeldOutScore score_held_out(kernels::Backend& backend, const Model& model,
                                     const Graph& graph, const kernels::HeldOut& held_out) {
  const auto scorer = backend.make_scorer(view_of(model));
  return scorer->beside(csr_view(graph), rank_spec(model))->evaluate(held_out);
}

void check_ranking(int hits, std::size_t non_edge_samples) {
  require_option(hits >= 1, "--hits", hits, "1 or more");
  require_option(non_edge_samples >= 2, "--non-edge-samples", double(non_edge_samples),
                 "2 or more");
}

}  // namespace host

namespace {

/// Throws InputError, with `complaint` after the pair's name, if the graph has one of the pairs.
void require_absent(const Model& model, const Graph& graph, std::span<const NodePair> pairs,
                    std::string_view complaint) {
  for (const auto [i, j] : pairs) {
    host::check_node(model, std::max(i, j));
    if (graph.weight(i, j) == 0.0) continue;
    throw InputError(fmt::format("the pair {} -> {} {}", host::excerpt(model.labels[i]),
                                 host::excerpt(model.labels[j]), complaint));
  }
}

Graph with_edges(const Graph& graph, std::span<const NodePair> added) {
  std::vector<host::EdgeChunk> edges(1);
  host::for_edges(graph, [&](NodeId i, NodeId j, double) { edges[0].add(i, j); });
  for (const auto [i, j] : added) edges[0].add(i, j);
  return host::build_graph(graph.labels(), std::move(edges));
}

Evaluation evaluate_for(const host::Subject& subject, std::span<const NodePair> edges,
                        const EvaluationOptions& options) {
  const Model& model = subject.model;
  const auto backend =
      host::open_device_for(model, options.device, double(options.non_edge_samples));
  const Graph shown = host::on_nodes_of(model, subject.graph);
  require_absent(model, shown, edges,
                 "is held out, but the graph has it; fit and give the graph without those edges, "
                 "or use --time to forecast a log");
  const Graph whole = with_edges(shown, edges);
  require_absent(model, whole, options.non_edges,
                 "is given as a non-edge, but it is an edge; take it out of one list");
  std::vector<kernels::Pair> given;
  for (const auto [i, j] : options.non_edges) given.push_back({i, j});
  const Graph placed = host::place(shown, *backend);
  const kernels::HeldOutScore s =
      backend->make_scorer(host::view_of(model))
          ->beside(host::csr_view(placed), host::rank_spec(subject))
          ->evaluate(
              {.whole = host::csr_view(whole),
               .seed = options.seed,
               .non_edges = given,
               .samples = model.nodes() <= options.exact_nodes ? 0 : options.non_edge_samples,
               .hits = options.hits,
               .ends = host::nodes_by_side(model.labels)});
  if (s.edges == 0 || s.non_edges == 0) {
    throw InputError(
        fmt::format("there is no held-out {} to rank; give some between the model's nodes",
                    s.edges == 0 ? "edge" : "non-edge"));
  }
  return Evaluation{s.auc[0], s.auc[1], s.auc_error[0], s.auc_error[1], s.average_precision,
                    s.hits,   s.edges,  s.non_edges};
}

}  // namespace

Evaluation evaluate(const Model& model, const Graph& graph, std::span<const NodePair> edges,
                    const EvaluationOptions& options) {
  host::check_ranking(options.hits, options.non_edge_samples);
  if (host::goes_by_layer(model, graph) && options.in_layer.empty() && model.layers.size() > 1)
    throw OptionError(
        "the model has layers; give the held-out edges a column of them, or name theirs with "
        "--in-layer");
  return host::entered_with_fallback(options, [&](const EvaluationOptions& own) {
    Evaluation result;
    host::for_subjects(model, graph, {own.in_layer, own.device}, [&](const host::Subject& subject) {
      result = evaluate_for(subject, edges, own);
      return true;
    });
    return result;
  });
}

}  // namespace crep_gpu
