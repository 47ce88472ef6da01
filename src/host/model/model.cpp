#include "crep_gpu/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "crep_gpu/error.hpp"
#include "host/graph/builder.hpp"
#include "host/graph/graph_data.hpp"
#include "host/model/affinity.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

constexpr std::array<std::string_view, 3> kLikelihoodNames{"pseudo", "joint", "presence"};

void check_matrix(const Matrix& matrix, std::string_view name, std::size_t rows,
                  std::size_t columns) {
  if (matrix.rows() != rows || matrix.columns() != columns) {
    throw InputError(
        fmt::format("the model's {} is {} x {}, but its labels and communities call for {} x {}",
                    name, matrix.rows(), matrix.columns(), rows, columns));
  }
  for (const double value : matrix.values()) {
    if (std::isfinite(value) && value >= 0.0) continue;
    throw InputError(fmt::format(
        "the model's {} holds {}; parameters must be finite and not negative", name, value));
  }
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
  check_matrix(model.out_membership, "u", model.labels.size(), communities);
  check_matrix(model.in_membership, "v", model.labels.size(), communities);
  check_matrix(model.affinity, "w", communities, communities);
  check_matrix(Matrix(1, 1, model.eta), "eta", 1, 1);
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
    for (const double weight :
         {links->smoothing, links->rate, links->reverse, links->two_steps, links->three_steps})
      check_matrix(Matrix(1, 1, weight), "link weights", 1, 1);
    if (links->smoothing > 1.0) throw InputError("the model's smoothing is above 1; use 0 to 1");
  }
  if (model.assortative && !host::is_diagonal(model.affinity)) {
    throw InputError("the model is marked assortative, but its w is not diagonal; clear the mark");
  }
}

namespace host {

kernels::ModelView view_of(const Model& model) {
  return {model.nodes(),
          model.communities(),
          model.assortative,
          model.out_membership.values(),
          model.in_membership.values(),
          model.affinity.values(),
          std::size_t(model.averaged)};
}

std::vector<double> column_sums(const Matrix& memberships) {
  std::vector<double> sums(memberships.columns());
  for (std::size_t i = 0; i < memberships.rows(); ++i) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += memberships(i, k);
  }
  return sums;
}

std::vector<double> exposures(const Model& model, Direction direction) {
  const bool out = direction == Direction::kOut;
  const std::vector<double> far = column_sums(out ? model.in_membership : model.out_membership);
  std::vector<double> result(far.size());
  for (std::size_t k = 0; k < far.size(); ++k) {
    for (std::size_t q = 0; q < far.size(); ++q) {
      result[k] += (out ? model.affinity(k, q) : model.affinity(q, k)) * far[q];
    }
  }
  return result;
}

Matrix block_masses(const Model& model) {
  const std::vector<double> out = column_sums(model.out_membership);
  const std::vector<double> in = column_sums(model.in_membership);
  Matrix masses = model.affinity;
  for (std::size_t k = 0; k < out.size(); ++k) {
    for (std::size_t q = 0; q < in.size(); ++q) masses(k, q) *= out[k] * in[q];
  }
  return masses;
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

Model restricted_to(const Graph& graph, const Model& model) {
  const std::vector<NodeId> positions = positions_in_model(graph, model);
  Model result = model;
  result.labels = graph.labels();
  for (Matrix Model::*side : {&Model::out_membership, &Model::in_membership}) {
    result.*side = Matrix(positions.size(), model.communities());
    for (std::size_t i = 0; i < positions.size(); ++i)
      std::ranges::copy((model.*side).row(positions[i]), (result.*side).row(i).begin());
  }
  return result;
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

std::vector<NodeId> match_labels(const Labels& from, const Labels& to) {
  std::vector<NodeId> positions(from.size());
  if (from == to) {
    std::iota(positions.begin(), positions.end(), 0);
    return positions;
  }
  for (std::size_t i = 0; i < from.size(); ++i) positions[i] = to.find(from[i]).value_or(kAbsent);
  return positions;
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
