// How a model meets a graph.
#pragma once

#include <vector>

#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"
#include "host/graph/graph_data.hpp"
#include "host/model/reader.hpp"

namespace crep_gpu::host {

/// Throws InputError, which begins with `name`, unless the arrays are as SparseMatrix says.
void check_rows(const SparseMatrix& matrix, std::string_view name);

/// Throws InputError unless the model is valid and eta is below 1, as m_ij needs.
void require_marginals(const Model& model);

/// The model on the graph's nodes, in the graph's order.
Model restricted_to(const Graph& graph, const Model& model);

/// The graph on the model's nodes, in the model's order. Throws as `positions_in_model` does.
Graph on_nodes_of(const Model& model, const Graph& graph);

/// For each node of the graph, its position in the model. Throws InputError if one has none.
std::vector<NodeId> positions_in_model(const Graph& graph, const Model& model);

/// What is said wherever a model that is `unfinished` is opened.
inline constexpr const char* kUnfinished =
    "the model is unfinished, as the run that made it was interrupted; it may be far from the "
    "result";

/// The graph as this model takes it: a two-mode one has its ties from source to target. Throws
/// InputError if only the model is two-mode.
Graph as_for(const Model& model, const Graph& graph);

/// Takes from a two-mode model whatever would join two nodes of one side, or answer a tie.
void keep_to_sides(Model& model);

}  // namespace crep_gpu::host
