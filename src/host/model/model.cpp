#include "crep_gpu/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "crep_gpu/error.hpp"
#include "host/graph/builder.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/sides.hpp"
#include "host/model/forms.hpp"
#include "host/model/law.hpp"
#include "host/model/layer_model.hpp"
#include "host/model/model_view.hpp"
#include "host/model/timeline.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

constexpr std::array<std::string_view, 3> kLikelihoodNames{"pseudo", "joint", "presence"};

void check_values(std::span<const double> values, std::string_view name) {
  for (const double value : values) {
    if (std::isfinite(value) && value >= 0.0) continue;
    throw InputError(fmt::format(
        "the model's {} holds {}; parameters must be finite and not negative", name, value));
  }
}

void check_matrix(const kernels::Table& table, std::string_view name, std::size_t rows,
                  std::size_t columns) {
  if (table.rows != rows || table.columns != columns) {
    throw InputError(
        fmt::format("the model's {} is {} x {}, but its labels and communities call for {} x {}",
                    name, table.rows, table.columns, rows, columns));
  }
  check_values({table.values, table.entries}, name);
}

/// Each parameter may be finite, and their products not.
void check_rates(const Model& model, const kernels::ModelView& view) {
  const auto largest = [](std::span<const double> values) {
    return values.empty() ? 0.0 : std::ranges::max(values);
  };
  const auto of = [&](const kernels::Table& table) {
    return largest({table.values, table.entries});
  };
  const double w = of(view.w.stored) + (model.sparse ? largest(model.sparse->out_background) *
                                                           largest(model.sparse->in_background)
                                                     : 0.0);
  const double pairs = double(model.communities()) * double(model.communities());
  if (!std::isfinite(of(view.memberships[kernels::kOut]) * w * of(view.memberships[kernels::kIn]) *
                     pairs * (1.0 + model.eta)))
    throw InputError(
        "the model's rates overflow, as u, v and w multiply to more than 1e308; rescale them, or "
        "fit it again");
}

void check_sparse(const Model& model) {
  const SparseParameters& sparse = *model.sparse;
  if (!model.out_membership.values().empty() || !model.in_membership.values().empty() ||
      !model.affinity.values().empty())
    throw InputError("the model has both dense and sparse parameters; keep one kind");
  host::check_rows(sparse.out_membership, "the model's u");
  host::check_rows(sparse.in_membership, "the model's v");
  host::check_rows(sparse.affinity, "the model's w");
  for (const auto* const side : {&sparse.out_background, &sparse.in_background}) {
    if (side->size() != model.communities())
      throw InputError("the model's background needs a number for each community, on each side");
    check_values(*side, "background");
  }
  if (!host::has_sparse_form(model))
    throw InputError("a model that is averaged or smoothed has no sparse form; keep it dense");
}

}  // namespace

std::string_view to_string(Likelihood likelihood) {
  return kLikelihoodNames.at(std::size_t(likelihood));
}

Likelihood parse_likelihood(std::string_view name) {
  return Likelihood(host::choice_index("--likelihood", name, kLikelihoodNames));
}

void validate(const Model& model) {
  const std::size_t communities = model.communities();
  if (model.nodes() == 0 || communities == 0)
    throw InputError("the model has no nodes or no communities");
  if (model.sparse) check_sparse(model);
  const kernels::ModelView view = host::view_of(model);
  check_matrix(view.memberships[kernels::kOut], "u", model.labels.size(), communities);
  check_matrix(view.memberships[kernels::kIn], "v", model.labels.size(), communities);
  check_matrix(view.w.stored, "w", communities, communities);
  check_values({&model.eta, 1}, "eta");
  check_rates(model, view);
  for (const auto& [values, name] :
       {std::pair{&model.eta_odds, "eta_odds"}, {&model.weights, "weights"}}) {
    check_values(*values, name);
    if (std::ranges::count(*values, 0.0) > 0)
      throw InputError(fmt::format("the model's {} holds 0; use numbers above 0", name));
  }
  if (host::has_confidence(model)) host::check_rows(model.confidence, "the model's confidence");
  if (host::has_binary_law(model.likelihood) && model.eta > 1.0) {
    throw InputError(
        fmt::format("the model's eta is {}, and under {} it is a probability; use 0 to 1",
                    model.eta, to_string(model.likelihood)));
  }
  if (model.averaged < 1 || communities % model.averaged != 0) {
    throw InputError(fmt::format("the model's {} columns cannot be those of {} averaged fits",
                                 communities, model.averaged));
  }
  if (const auto& links = model.links) {
    check_values(std::array{links->smoothing, links->rate, links->reverse, links->two_steps,
                            links->three_steps},
                 "link weights");
    if (links->smoothing > 1.0) throw InputError("the model's smoothing is above 1; use 0 to 1");
  }
  host::validate_layers(model);
  for (const CommunityLevel& level : model.levels) {
    if (level.communities > INT32_MAX || std::ranges::any_of(level.groups, [&](int k) {
          return k < -1 || k >= int(level.communities);
        }))
      throw InputError(
          "a level of the model names a community that it lacks; make the model again");
  }
  host::validate_timeline(model);
  if (model.assortative && !host::is_diagonal(view.w)) {
    throw InputError("the model is marked assortative, but its w is not diagonal; clear the mark");
  }
}

namespace host {

void check_rows(const SparseMatrix& matrix, std::string_view name) {
  const auto& offsets = matrix.offsets;
  bool sound = !offsets.empty() && offsets[0] == 0 && std::ranges::is_sorted(offsets) &&
               offsets.back() == matrix.indices.size() && offsets.back() == matrix.values.size();
  for (std::size_t i = 0; sound && i < matrix.rows(); ++i) {
    for (std::size_t e = offsets[i]; sound && e < offsets[i + 1]; ++e)
      sound = matrix.indices[e] < matrix.columns &&
              (e == offsets[i] || matrix.indices[e - 1] < matrix.indices[e]);
  }
  if (sound) return;
  throw InputError(fmt::format(
      "{} is not in compressed sparse rows; give each row's columns in rising order, and each once",
      name));
}

void require_marginals(const Model& model) {
  validate(model);
  // Rounding may leave the eta of a symmetric graph a hair under 1.
  if (model.eta < 1.0 - 1e-6 || has_binary_law(model.likelihood)) return;
  throw InputError(
      fmt::format("the model's eta is {:.6g}, and expected weights are finite only below 1; if the "
                  "graph is undirected, fit it with --model mt",
                  model.eta));
}

Graph as_for(const Model& model, const Graph& graph) {
  if (!model.labels.is_two_mode()) return graph;
  if (graph.labels().is_two_mode()) return one_way(graph);
  throw InputError("the model is two-mode, and the graph is not; read that with --bipartite");
}

void keep_to_sides(Model& model) {
  const auto sides = model.labels.sides();
  if (sides.empty()) return;
  // A prior gives every node some of both memberships. A sparse model has none.
  for (std::size_t i = 0; i < model.out_membership.rows(); ++i) {
    Matrix& unused = sides[i] == NodeSide::kSource ? model.in_membership : model.out_membership;
    for (std::size_t k = 0; k < unused.columns(); ++k) unused(i, k) = 0.0;
  }
  model.eta = 0.0, model.eta_error = NAN, model.eta_odds.clear();
  for (ModelLayer& layer : model.layers) layer.eta = 0.0, layer.eta_error = NAN;
  if (model.links) model.links->reverse = model.links->two_steps = 0.0;
  if (Timeline* const time = model.timeline ? &*model.timeline : nullptr) {
    for (std::size_t i = 0; i < time->sent.size(); ++i)
      (sides[i] == NodeSide::kSource ? time->received : time->sent)[i] = 0.0;
    time->new_eta = time->old_eta = 0.0, time->reply = time->reply_error = NAN;
    std::ranges::fill(std::span(time->memory).subspan(time->memory.size() / 2), 0.0);
  }
}

Model restricted_to(const Graph& graph, const Model& model) {
  return with_nodes(model, positions_in_model(graph, model), graph.labels());
}

Graph on_nodes_of(const Model& model, const Graph& graph) {
  if (graph.labels() == model.labels) return graph;
  const std::vector<NodeId> positions = positions_in_model(graph, model);
  std::vector<EdgeChunk> edges(1);
  for_edges(graph, [&](NodeId i, NodeId j, double weight) {
    edges[0].add(positions[i], positions[j], weight);
  });
  return build_graph(model.labels, std::move(edges));
}

std::vector<NodeId> positions_in_model(const Graph& graph, const Model& model) {
  std::vector<NodeId> positions = match_labels(graph.labels(), model.labels);
  const auto missing = std::ranges::find(positions, kAbsent);
  if (missing == positions.end()) return positions;
  throw InputError(
      fmt::format("the graph's node {} is not in the model ({} of {} are not); read the graph with "
                  "the filters that the fit used",
                  excerpt(graph.labels()[missing - positions.begin()]),
                  std::ranges::count(positions, kAbsent), positions.size()));
}

}  // namespace host
}  // namespace crep_gpu
