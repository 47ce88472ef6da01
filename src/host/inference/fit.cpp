#include "crep_gpu/fit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/stopwatch.hpp"
#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/inference/fit_jobs.hpp"
#include "host/inference/fitter.hpp"
#include "host/inference/links.hpp"
#include "host/jobs/jobs.hpp"
#include "host/jobs/messages.hpp"
#include "host/options/options.hpp"
#include "host/runtime/entry.hpp"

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

std::vector<std::string> notes_on(const FitResult& result, const Graph& data, const Graph& graph,
                                  const FitOptions& options) {
  constexpr double kNearOne = 0.99;
  std::vector<std::string> notes;
  if (!options.binary && host::is_binary(options) &&
      !std::ranges::equal(data.weights(), graph.weights()))
    notes.emplace_back(
        "--likelihood presence ignores the graph's weights; use --likelihood joint to fit them");
  if (!host::held_eta(options) && (result.model.eta > kNearOne || is_symmetric(graph))) {
    notes.emplace_back(
        options.likelihood != Likelihood::kPseudo
            ? "the graph looks undirected, so eta says only that every edge is returned"
            : "the graph looks undirected, so reciprocity explains every edge and leaves the "
              "communities "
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

/// Runs every restart, in jobs, and notes their number in `result`.
host::Outcome run_restarts(kernels::Backend& backend, const Graph& graph, const FitOptions& options,
                           host::Monitor& monitor, FitResult& result) {
  const int restarts = host::restarts_of(options);
  const int step = host::restarts_per_job(graph.nodes(), host::communities_of(options));
  const auto restarts_in = [&](std::size_t job) {
    return std::min(step, restarts - int(job) * step);
  };
  result.jobs = divide_up(restarts, step);
  // A rank without a job, or a run that is only resumed, never loads its device.
  std::optional<host::Fitter> fitter;
  host::Outcome outcome;
  result.jobs_resumed = host::run_jobs<host::Outcome>(
      {options.cluster, options.checkpoint, monitor, result.jobs, 1,
       [&](std::size_t job) { monitor.add_done(restarts_in(job)); },
       [&] { return host::identity_of(graph, options); }},
      [&](std::size_t job) {
        const Stopwatch clock;
        if (!fitter) fitter.emplace(backend, graph, options, monitor);
        result.start_seconds += clock.seconds();
        return fitter->run(int(job) * step, restarts_in(job));
      },
      [&](std::size_t, host::Outcome part) { outcome.merge(std::move(part)); });
  return outcome;
}

/// One job, whose result every rank gets.
host::LinkChoice run_link_job(kernels::Backend& backend, const Graph& graph,
                              const FitOptions& options, host::Monitor& monitor) {
  host::LinkChoice choice;
  host::run_jobs<host::LinkChoice>(
      {options.cluster,
       options.checkpoint.empty() ? options.checkpoint : options.checkpoint / "links", monitor, 1,
       1, [](std::size_t) {}, [&] { return host::identity_of(graph, options); }},
      [&](std::size_t) { return host::choose_links(backend, graph, options, monitor); },
      [&](std::size_t, const host::LinkChoice& made) { choice = made; });
  return host::decode<host::LinkChoice>(host::broadcast(options.cluster, host::encode(choice)));
}

FitResult fit_checked(const Graph& data, FitOptions options) {
  const Stopwatch clock;
  Graph graph;
  std::unique_ptr<kernels::Backend> backend;
  run_together(options.cluster, [&] {
    graph = host::is_binary(options) ? data.binary() : data;
    const int asked = std::exchange(options.communities, host::most_communities(graph, options));
    backend = host::open_device_for(graph, options);
    options.communities = asked;
  });
  host::Monitor monitor(options.progress, host::restarts_of(options));
  std::optional<LinkWeights> links;
  if (options.links) {
    const host::LinkChoice choice = run_link_job(*backend, graph, options, monitor);
    options.communities = choice.communities;
    links = choice.weights;
    // A choice that was cut short must not become part of the checkpoint.
    if (host::decode<bool>(host::broadcast(options.cluster, host::encode(monitor.cancelled()))))
      options.checkpoint.clear();
  }
  FitResult result{.device = backend->name(), .start_seconds = clock.seconds()};
  host::Outcome outcome = run_restarts(*backend, graph, options, monitor, result);
  if (!host::is_root(options.cluster)) return result;
  result.model = host::final_model(outcome, *backend, graph, options);
  result.start_seconds += outcome.start_seconds;
  result.iterate_seconds = outcome.iterate_seconds;
  for (host::Outcome::Entry& entry : outcome.entries) {
    if (entry.restart == outcome.best) result.best_restart = result.restarts.size();
    result.restarts.push_back(std::move(entry.summary));
  }
  result.stop =
      monitor.cancelled() ? StopReason::kCancelled : result.restarts[result.best_restart].stop;
  const Stopwatch settling;
  host::settle_eta(result.model, *backend, graph, options, monitor);
  result.iterate_seconds += settling.seconds();
  result.model.links = links;
  result.notes = notes_on(result, data, graph, options);
  return result;
}

}  // namespace

FitResult fit(const Graph& graph, const FitOptions& options) {
  run_together(options.cluster, [&] {
    validate(options);
    if (graph.edges() == 0) throw InputError("the graph has no edges, so there is nothing to fit");
  });
  return host::entered(options.threads, [&] { return fit_checked(graph, options); });
}

}  // namespace crep_gpu
