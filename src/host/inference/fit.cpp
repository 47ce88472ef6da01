#include "crep_gpu/fit.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/stopwatch.hpp"
#include "crep_gpu/error.hpp"
#include "host/graph/shard.hpp"
#include "host/graph/sides.hpp"
#include "host/inference/device_pool.hpp"
#include "host/inference/fit_jobs.hpp"
#include "host/inference/fitter.hpp"
#include "host/inference/links.hpp"
#include "host/inference/weights.hpp"
#include "host/jobs/jobs.hpp"
#include "host/jobs/messages.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"
#include "host/options/options.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/notes.hpp"
#include "host/runtime/words.hpp"
#include "host/shards/run.hpp"

namespace crep_gpu {
namespace {

/// Stops at the first edge that has no equal opposite, which in a directed graph comes at once.
bool holds_opposites(const Graph& graph) {
  if (const auto& resident = host::GraphData::head_of(graph).resident)
    return resident->is_symmetric();
  const host::GraphData& data = host::GraphData::held(graph);
  for (NodeId i = 0; i < graph.nodes(); ++i) {
    for (std::uint64_t e = data.offsets[i]; e < data.offsets[i + 1]; ++e) {
      if (data.weight(data.targets[e], i) != data.weight_at(e)) return false;
    }
  }
  return true;
}

bool is_symmetric(const Graph& graph) {
  const bool here = holds_opposites(graph);
  return graph.is_shard() ? host::communicator_of(graph)->all(here) : here;
}

std::vector<std::string> notes_on(const FitResult& result, const Graph& data, const Graph& graph,
                                  const FitOptions& options) {
  constexpr double kNearOne = 0.99;
  std::vector<std::string> notes = take_notes();
  if (options.start && host::is_binary(options) && !options.binary &&
      !host::has_binary_law(options.likelihood) && !host::has_unit_weights(data))
    notes.emplace_back(
        "the model given to --init ignored the weights, so this fit does too; use --no-binary to "
        "fit them");
  if (!options.binary && host::has_binary_law(options.likelihood) && !host::has_unit_weights(data))
    notes.emplace_back(
        "--likelihood presence ignores the graph's weights; use --likelihood joint to fit them");
  if (options.likelihood == Likelihood::kPseudo && !host::held_eta(options) &&
      (result.model.eta > kNearOne || is_symmetric(graph)))
    notes.emplace_back(
        "the graph looks undirected, so reciprocity explains every edge and leaves the communities "
        "undetermined; use --model mt");
  if (result.stop == StopReason::kMaxIterations && options.tolerance > 0.0 &&
      options.max_iterations > 0) {
    notes.push_back(
        fmt::format("the best restart had not converged after {} iterations; raise --max-iter",
                    options.max_iterations));
  }
  return notes;
}

/// Runs every restart, in jobs, and notes their number in `result`.
host::Outcome run_restarts(host::DevicePool& device_pool, const FitOptions& options,
                           host::Monitor& monitor, FitResult& result) {
  const Graph& graph = device_pool.first().graph;
  const int restarts = host::restarts_of(options);
  // A GPU's bits do not depend on how restarts are grouped, so only other ranks and runs care.
  const bool agreed = device_pool.first().backend->is_host() || options.cluster != nullptr ||
                      !options.checkpoint.empty();
  const int step =
      agreed
          ? host::restarts_per_job(graph.nodes(), host::communities_of(options))
          : int(std::min<std::size_t>(divide_up(restarts, device_pool.size()), kernels::kMaxLanes));
  const auto restarts_in = [&](std::size_t job) {
    return std::min(step, restarts - int(job) * step);
  };
  result.jobs = divide_up(restarts, step);
  // A rank without a job, or a run that is only resumed, never loads its device.
  std::vector<std::optional<host::Fitter>> fitters(device_pool.size());
  host::Outcome outcome;
  result.jobs_resumed = host::run_jobs<host::Outcome>(
      {options.cluster, host::checkpoint_of(options, host::communicator_of(graph)), monitor,
       result.jobs, device_pool.size(),
       [&](std::size_t job) { monitor.add_done(restarts_in(job)); },
       [&] { return host::identity_of(graph, options); }},
      [&](std::size_t job, host::Journal& journal) {
        const Stopwatch clock;
        const host::DevicePool::Loan worker = device_pool.take();
        std::optional<host::Fitter>& fitter = fitters[worker->index];
        if (!fitter) fitter.emplace(*worker->backend, worker->graph, options, monitor);
        const double loading = clock.seconds();
        host::Outcome part = fitter->run(int(job) * step, restarts_in(job), journal);
        part.start_seconds += loading;
        return part;
      },
      [&](std::size_t, host::Outcome part) { outcome.merge(std::move(part)); });
  return outcome;
}

/// One job, whose result every rank gets.
host::LinkChoice run_link_job(kernels::Backend& backend, const Graph& graph,
                              const FitOptions& options, host::Monitor& monitor) {
  host::LinkChoice choice;
  host::run_jobs<host::LinkChoice>(
      {options.cluster, host::checkpoint_of(options).inside("links"), monitor, 1, 1,
       [](std::size_t) {}, [&] { return host::identity_of(graph, options); }},
      [&](std::size_t, host::Journal& journal) {
        return host::choose_links(backend, graph, options, monitor, journal);
      },
      [&](std::size_t, const host::LinkChoice& made) { choice = made; });
  return host::decode<host::LinkChoice>(host::broadcast(options.cluster, host::encode(choice)));
}

FitResult fit_checked(const Graph& data, FitOptions options) {
  const Stopwatch clock;
  // The ranks of a shard work on each job together.
  if (data.is_shard()) options.cluster = nullptr;
  host::follow_checkpoint(options);
  std::optional<host::DevicePool> device_pool;
  run_together(options.cluster, [&] {
    const int asked = std::exchange(options.communities, host::most_communities(data, options));
    device_pool.emplace(host::open_devices_for(data, options), data, host::is_binary(options));
    options.communities = asked;
  });
  const Graph& graph = device_pool->first().graph;
  const auto& backend = device_pool->first().backend;
  host::Monitor monitor(options.progress, host::restarts_of(options), host::communicator_of(graph));
  std::optional<LinkWeights> links;
  if (options.links) {
    const host::LinkChoice choice = run_link_job(*backend, graph, options, monitor);
    options.communities = choice.communities;
    links = choice.weights;
    // A choice that was cut short must not become part of the checkpoint.
    if (host::decode<bool>(host::broadcast(options.cluster, host::encode(monitor.cancelled()))))
      options.checkpoint.clear();
  }
  FitResult result{.device = device_pool->name(), .start_seconds = clock.seconds()};
  host::Outcome outcome = run_restarts(*device_pool, options, monitor, result);
  // The other ranks wait, as they must start again too if this runs out of a GPU's memory.
  run_together(options.cluster, [&] {
    if (!host::is_root(options.cluster)) return;
    result.model = host::final_model(outcome, *backend, graph, options);
    host::summarise(std::move(outcome), monitor, result);
    const Stopwatch settling;
    if (options.likelihood != Likelihood::kPseudo) {
      const auto checkpoint =
          host::open_checkpoint(host::checkpoint_of(options, host::communicator_of(graph)),
                                [&] { return host::identity_of(graph, options); });
      host::settle_eta(result.model, *backend, graph, options, monitor,
                       {checkpoint, monitor, "eta"});
      if (monitor.cancelled()) result.stop = StopReason::kCancelled;
    }
    result.iterate_seconds += settling.seconds();
    result.model.links = links;
    host::keep_to_sides(result.model);
    result.model.unfinished = result.stop == StopReason::kCancelled;
    host::note_weights(*backend, graph, options);
    result.notes = notes_on(result, data, graph, options);
  });
  return result;
}

}  // namespace

FitResult fit(const Graph& graph, const FitOptions& options) {
  const auto check = [&] {
    run_together(graph.is_shard() ? nullptr : options.cluster, [&] {
      validate(options);
      host::refuse_with_shards(graph.is_shard() && options.links, "--preset links");
      if (options.shard && options.cluster != nullptr && !graph.is_shard())
        throw OptionError("each rank has the whole graph; give each its shard, from read_shard");
      if (are_signed(graph.layers()))
        throw OptionError(
            "this fit would take hostile ties for friendly ones; use crep communities");
      if (graph.edges() == 0)
        throw InputError("the graph has no edges, so there is nothing to fit");
    });
    return host::settings_of(options);
  };
  return host::on_shards(host::one_way(graph), options, check, fit_checked);
}

}  // namespace crep_gpu
