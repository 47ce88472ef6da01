#include "crep_gpu/fit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/inference/fitter.hpp"

#include "host/inference/options.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/stopwatch.hpp"

namespace crep_gpu {
namespace {

/// Stops at the first edge that has no equal opposite, which in a directed graph comes at once.
bool is_symmetric(const Graph& graph) {
  bool symmetric = true;
  for (std::size_t row = 0; symmetric && row < graph.nodes(); ++row) {
    host::for_edges(graph, row, row + 1, [&](NodeId i, NodeId j, double weight) {
      symmetric = symmetric && graph.weight(j, i) == weight;
    });
  }
  return symmetric;
}

std::vector<std::string> notes_on(const FitResult& result, const Graph& graph,
                                  const FitOptions& options) {
  constexpr double kNearOne = 0.99;
  std::vector<std::string> notes;
  if (!host::held_eta(options) && (result.model.eta > kNearOne || is_symmetric(graph))) {
    notes.emplace_back(
        "the graph looks undirected, so reciprocity explains every edge and leaves the communities "
        "undetermined; use --model mt");
  }
  if (result.stop == StopReason::kMaxIterations && options.tolerance > 0.0 &&
      options.max_iterations > 0) {
    notes.push_back(
        fmt::format("the best restart had not converged after {} iterations; raise --max-iter",
                    options.max_iterations));
  }
  return notes;
}

FitResult fit_checked(const Graph& graph, const FitOptions& options) {
  const host::Stopwatch clock;
  const auto backend = host::open_device_for(graph, options);
  const int restarts = host::restarts_of(options);
  host::Monitor monitor(options.progress, restarts);
  FitResult result{.device = backend->name()};
  host::Outcome outcome;
  {
    const host::Fitter fitter(*backend, graph, options, monitor);
    result.start_seconds = clock.seconds();
    outcome = fitter.run(0, restarts);
  }
  result.model = host::final_model(outcome, *backend, graph, options);
  result.start_seconds += outcome.start_seconds;
  result.iterate_seconds = outcome.iterate_seconds;
  for (host::Outcome::Entry& entry : outcome.entries) {
    if (entry.restart == outcome.best) result.best_restart = result.restarts.size();
    result.restarts.push_back(std::move(entry.summary));
  }
  result.stop =
      monitor.cancelled() ? StopReason::kCancelled : result.restarts[result.best_restart].stop;
  result.notes = notes_on(result, graph, options);
  return result;
}

}  // namespace

FitResult fit(const Graph& graph, const FitOptions& options) {
  validate(options);
  if (graph.edges() == 0) throw InputError("the graph has no edges, so there is nothing to fit");
  return host::entered(options.threads, [&] {
    return fit_checked(options.binary ? graph.binary() : graph, options);
  });
}

}  // namespace crep_gpu
