#include "host/communities/adequacy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/model/law.hpp"
#include "host/sampling/moments.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {
namespace {

/// Whether two counts differ by more than this share, and by more than chance would make them.
bool differ(double expected, double found, double share) {
  const double larger = std::max(expected, found);
  return !(std::abs(expected - found) <= std::max(share * larger, 3.5 * std::sqrt(larger)));
}

}  // namespace

bool explains_counts(const Model& model, const Graph& graph, const kernels::PairCounts& pairs) {
  if (model.eta >= 0.99) return false;
  const Outline outline = outline_of(model);
  const auto edges = double(graph.edges());
  return !differ(outline.edges, edges, 0.1) &&
         !differ(outline.weight - outline.edges, graph.total_weight() - edges, 0.2) &&
         !differ(outline.repeated_one_way, pairs.repeated_one_way, 0.3);
}

std::vector<std::string> notes_on_fit(const Model& model, const Graph& graph,
                                      const kernels::PairCounts& pairs) {
  const auto edges = double(graph.edges());
  const double returned = 2.0 * (edges - pairs.pairs);
  const bool is_chance = has_binary_law(model.likelihood);
  if (returned == edges && is_chance) return {};
  if (model.eta >= 0.999)
    return {
        fmt::format("eta is at its bound of 1, where its error means little{}",
                    is_chance ? "" : ", and samples are far too heavy; use --likelihood presence")};
  std::vector<std::string> notes;
  if (model.eta < 1e-6 || model.eta < 0.5 * model.eta_error)
    notes.emplace_back(
        "eta is at its bound of 0, where its error means little; crep reciprocity tests for "
        "replies");
  const Outline outline = outline_of(model);
  if (differ(outline.edges, edges, 0.1))
    notes.push_back(fmt::format(
        "the model expects {:.0f} edges, and the graph has {}, so its samples are unlike the graph",
        outline.edges, graph.edges()));
  if (differ(0.5 * outline.reciprocity * edges, 0.5 * returned, 0.15))
    notes.push_back(
        fmt::format("the model expects a reciprocity of {:.3f}, and the graph has {:.3f}, so eta "
                    "does not tell all of it; see crep reciprocity",
                    outline.reciprocity, returned / edges));
  return notes;
}

}  // namespace crep_gpu::host
