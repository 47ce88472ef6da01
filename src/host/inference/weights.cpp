#include "host/inference/weights.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/graph/csr_view.hpp"
#include "host/options/options.hpp"
#include "host/runtime/notes.hpp"

namespace crep_gpu::host {
namespace {

bool has_prior(const FitOptions& options) {
  return options.prior > 0.0 || options.model == ModelKind::kBpmf;
}

}  // namespace

double prior_unit(kernels::Backend& backend, const Graph& graph, const FitOptions& options) {
  if (!has_prior(options) || has_unit_weights(graph)) return 1.0;
  const double unit = backend.summarise_weights(csr_view(graph)).unit;
  return unit > 0.0 ? unit : 1.0;
}

void note_weights(kernels::Backend& backend, const Graph& graph, const FitOptions& options) {
  if (has_unit_weights(graph)) return;
  const kernels::WeightSummary weights = backend.summarise_weights(csr_view(graph));
  const auto edges = double(graph.edges());
  // Kish's effective number of edges is their count over the unevenness.
  if (weights.unevenness > std::clamp(edges / 3, 5.0, 25.0)) {
    add_note(
        fmt::format("the weights are so uneven that about {:.0f} of the {} edges decide the fit; "
                    "use --binary, or --transform log",
                    edges / weights.unevenness, graph.edges()));
  }
  if (has_prior(options) && weights.unit == 0.0) {
    add_note(
        "the weights are not counts, so the prior's strength depends on their unit; use "
        "--transform unit, or --binary");
  } else if (options.likelihood == Likelihood::kJoint && weights.unit != 1.0) {
    add_note(
        "--likelihood joint takes the weights for counts, and they do not look so; use --transform "
        "unit, or --likelihood presence");
  }
}

}  // namespace crep_gpu::host
