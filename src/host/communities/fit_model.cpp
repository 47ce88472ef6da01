#include "host/communities/fit_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "crep_gpu/statistics.hpp"
#include "host/blocks/signs.hpp"
#include "host/communities/adequacy.hpp"
#include "host/communities/describe.hpp"
#include "host/communities/diagonal_fit.hpp"
#include "host/communities/reported_groups.hpp"
#include "host/communities/sparse_fit.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/layers.hpp"
#include "host/model/forms.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu::host {
namespace {

/// If the likelihood is of counts by our own choice, and does not explain them, the problem and
/// `graph` become those of the edges' presence.
SparseResult fit_memberships(Problem& problem, Graph& graph, const Partition& groups,
                             const PlacedPairs& whole, const kernels::PairCounts& pairs) {
  const CommunityOptions& options = problem.options;
  const int most = problem.is_log() ? 1
                   : options.max_memberships > 0
                       ? std::min(options.max_memberships, kMostMemberships)
                       : kMostMemberships;
  SparseResult fitted = fit_sparse(problem, graph, groups, most, whole.grouping ? &whole : nullptr);
  if (!has_binary_law(problem.likelihood) && !options.likelihood && !problem.monitor.cancelled() &&
      !explains_counts(fitted.model, graph, pairs)) {
    problem.notes.emplace_back(
        "Poisson counts with replies do not explain the weights, so the model is of the edges' "
        "presence; --likelihood joint fits them");
    problem.likelihood = Likelihood::kPresence;
    graph = graph.binary();
    fitted = fit_sparse(problem, graph, groups, most);
  }
  if (options.assortative) fitted = {fit_diagonal(problem, graph, std::move(fitted.model))};
  return fitted;
}

void add_layers(Problem& problem, const Partition& groups, Model& model) {
  const PlacedLayers& layers = problem.layers;
  model.layers = fit_layers(layers, model, problem.monitor);
  const std::vector<LayerEvidence> evidence = layers.measure(groups.clustering());
  for (std::size_t l = 0; l < layers.size(); ++l) model.layers[l].savings = evidence[l].savings;
  std::vector<std::string> idle;
  const double of_signs =
      problem.is_signed() ? SignedPairs(problem.data).savings(groups.clustering()) : 0.0;
  for (const std::size_t l : problem.layers_left_out) {
    if (layers.is_hostile(l))
      model.layers[l].savings = of_signs;
    else
      idle.push_back(layers.given(l).name);
  }
  if (!idle.empty())
    problem.notes.push_back(
        fmt::format("the search left out the layers that are no denser inside the communities "
                    "than between them: {}",
                    some_names(idle)));
  if (layers.size() > 1 &&
      !std::ranges::all_of(model.layers, [](const ModelLayer& x) { return x.weights.empty(); }))
    problem.notes.emplace_back(
        problem.is_signed() ? "only the sign of a tie counts, and not its weight"
                            : "with layers, only the presence of a tie counts, and not its weight");
}

/// Whether a model of presence should keep the weights' quantiles, for its samples.
bool has_own_weights(const Problem& problem) {
  if (problem.is_log())
    return !std::ranges::all_of(problem.data.slices(), has_unit_weights, &GraphLayer::graph);
  return !problem.has_parts() && !has_unit_weights(problem.graph) &&
         !GraphData::head_of(problem.data).resident;
}

}  // namespace

void fit_model(Problem& problem, const Partition& groups, Tracked* tracked,
               CommunityResult& result) {
  const bool counted = !has_binary_law(problem.likelihood);
  Graph graph = counted ? problem.graph : problem.graph.binary();
  // The edges that w and eta are fitted to, if they are not those that were searched.
  const PlacedPairs whole(*problem.backend, tracked != nullptr                 ? tracked->current
                                            : !problem.layers_left_out.empty() ? problem.data
                                                                               : Graph());
  const kernels::PairCounts pairs =
      problem.grouping->counts(counted && !problem.options.likelihood);
  SparseResult fitted = fit_memberships(problem, graph, groups, whole, pairs);

  Model& model = result.model = std::move(fitted.model);
  model.binary = problem.options.binary || has_binary_law(problem.likelihood);
  if (has_binary_law(problem.likelihood) && has_own_weights(problem))
    model.weights = weight_quantiles(problem.data);
  if (tracked != nullptr) model.timeline = std::move(tracked->timeline);
  if (problem.layers.size() > 0) add_layers(problem, groups, model);
  if (problem.attributes) {
    problem.attributes->fit(groups.clustering(), false);
    model.attributes = problem.attributes->fitted();
  }
  model.names = names_of(problem, groups);
  keep_to_sides(model);
  if (problem.is_signed())
    result.rivalries = SignedPairs(problem.data).rivalries(groups.clustering());
  const bool has_rows = problem.answer == nullptr;
  if (has_rows && result.levels.size() > 1) model.levels = result.levels;
  if (has_rows && !problem.monitor.cancelled() && !problem.has_parts() && !problem.is_two_mode())
    std::ranges::move(notes_on_fit(model, graph, pairs), std::back_inserter(problem.notes));

  problem.monitor.begin_stage("describing the communities");
  problem.monitor.proceed();
  if (has_rows) model = in_form(std::move(model), problem.options);
  result.undirected = problem.has_parts() ? is_undirected(problem.data)
                                          : 2.0 * pairs.pairs == double(graph.edges());
  add_names(result.communities = std::move(fitted.communities), model);
  if (result.communities.empty()) result.communities = describe(*problem.grouping, model, graph);
  if (const auto lost = std::ranges::count(result.communities, 0U, &Community::size);
      lost > 0 && problem.options.assortative)
    problem.notes.push_back(
        fmt::format("under a diagonal w, {} of the communities would be no node's main one; ask "
                    "for fewer with -K, or leave out --assortative",
                    lost));
}

}  // namespace crep_gpu::host
