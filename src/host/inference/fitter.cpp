#include "host/inference/fitter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cmath>
#include <mutex>

#include "base/stopwatch.hpp"
#include "crep_gpu/error.hpp"
#include "host/blocks/search.hpp"
#include "host/graph/csr_view.hpp"
#include "host/inference/average.hpp"
#include "host/inference/eta.hpp"
#include "host/inference/fit_jobs.hpp"
#include "host/inference/iterate.hpp"
#include "host/inference/weights.hpp"
#include "host/model/affinity.hpp"
#include "host/model/law.hpp"
#include "host/model/matching.hpp"
#include "host/model/model_view.hpp"
#include "host/options/options.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

constexpr std::string_view kSmallerFit = "use fewer communities, --precision f32 or --init random";

/// The models on the host: the best so far, and the one that may replace it.
double result_bytes(const Graph& graph, const FitOptions& options) {
  const double communities = communities_of(options);
  // An average is made from all the restarts, and is then scored, each of which takes a copy.
  const double models = options.average            ? 2.5 * restarts_of(options)
                        : restarts_of(options) > 1 ? 2.0
                                                   : 1.0;
  return models * (2.0 * double(graph.nodes()) + communities) * communities * sizeof(double);
}

int max_communities(const kernels::Backend& backend, const FitOptions& options) {
  return backend.max_columns() / batch_spec(options, 1.0).slots();
}

/// The widest batch that the device likes. A GPU's narrows to fit its memory. A CPU's may not, as
/// its rounding depends on the width.
int choose_lanes(const kernels::Backend& backend, const Graph& graph, const FitOptions& options) {
  const int communities = communities_of(options);
  const kernels::BatchSpec spec = batch_spec(options, 1.0);
  if (communities > max_communities(backend, options)) {
    throw OptionError(fmt::format(
        "-K is {}, and {} fits at most {} with {}; use fewer, or --device cpu", communities,
        backend.name(), max_communities(backend, options),
        options.tied ? "--tied" : fmt::format("--likelihood {}", to_string(options.likelihood))));
  }
  int lanes = std::min(
      {backend.max_lanes(spec, options.precision == Precision::kFloat64),
       backend.is_host() ? restarts_per_job(graph.nodes(), communities) : kernels::kMaxLanes,
       int(std::bit_ceil(unsigned(restarts_of(options)))),
       options.batch > 0 ? options.batch : kernels::kMaxLanes});
  if (backend.is_host() && device_bytes(backend, graph, options, lanes) < 0x1p24) return lanes;
  const auto free = double(backend.free_memory());
  int narrower = lanes;
  while (narrower > 1 && device_bytes(backend, graph, options, narrower) > 0.9 * free)
    narrower /= 2;
  if (!backend.is_host())
    lanes = graph.is_shard() ? communicator_of(graph)->least(narrower) : narrower;
  const double wanted = device_bytes(backend, graph, options, lanes);
  const bool narrowing_helps = device_bytes(backend, graph, options, narrower) <= free;
  const std::string what = fmt::format("fitting {} communities to {} nodes and {} edges",
                                       communities, graph.nodes(), graph.edges());
  if (wanted > free) {
    const std::string message = fmt::format(
        "{} needs {} of memory, and {} is free on {}; {}", what, byte_count(wanted),
        byte_count(free), backend.name(),
        narrowing_helps ? fmt::format("use --batch {}, which runs fewer restarts at once", narrower)
                        : std::string(kSmallerFit));
    if (backend.is_host()) throw MemoryError(message);
    throw GpuMemoryError(message);
  }
  const bool grouped_here = backend.is_host() && uses_start(options, StartKind::kMultilevel);
  require_memory(
      result_bytes(graph, options) + (grouped_here ? GroupSearch::bytes(graph) + wanted : 0.0),
      what, kSmallerFit);
  return lanes;
}

}  // namespace

bool Outcome::beaten_by(int restart, double likelihood) const {
  const double lead = best_likelihood;
  return best < 0 || likelihood > lead || (likelihood == lead && restart < best);
}

void Outcome::merge(Outcome other) {
  if (other.best >= 0 && beaten_by(other.best, other.best_likelihood)) {
    best = other.best;
    best_likelihood = other.best_likelihood;
    model = std::move(other.model);
    held = std::move(other.held);
  }
  for (Entry& entry : other.entries) {
    entries.insert(std::ranges::upper_bound(entries, entry.restart, {}, &Entry::restart),
                   std::move(entry));
  }
  start_seconds += other.start_seconds;
  iterate_seconds += other.iterate_seconds;
}

Model final_model(Outcome& outcome, kernels::Backend& backend, const Graph& graph,
                  const FitOptions& options) {
  const auto aligned = [&](Model& model) {
    model.labels = graph.labels();
    model.likelihood = options.likelihood;
    model.tied = options.tied;
    if (!model.assortative && !model.tied && !options.start) align_sides(model);
    keep_to_sides(model);
    return std::move(model);
  };
  if (!options.average) return aligned(outcome.model);
  std::vector<Model> models;
  for (Outcome::Entry& entry : outcome.entries) models.push_back(aligned(entry.model));
  return average_models(std::move(models), backend, graph);
}

void summarise(Outcome outcome, const Monitor& monitor, FitResult& result) {
  result.start_seconds += outcome.start_seconds;
  result.iterate_seconds = outcome.iterate_seconds;
  for (Outcome::Entry& entry : outcome.entries) {
    if (entry.restart == outcome.best) result.best_restart = result.restarts.size();
    result.restarts.push_back(std::move(entry.summary));
  }
  result.stop =
      monitor.cancelled() ? StopReason::kCancelled : result.restarts[result.best_restart].stop;
}

void settle_eta(Model& model, kernels::Backend& backend, const Graph& graph,
                const FitOptions& options, Monitor& monitor, const Journal& journal) {
  if (model.likelihood == Likelihood::kPseudo || held_eta(options)) return;
  const EtaEstimate estimate = undirected_eta(backend, model, graph);
  if (model.likelihood == Likelihood::kJoint && options.max_iterations > 0 &&
      !options.fixed.affinity) {
    move_eta(model, estimate.eta);
    if (options.average) {
      model.log_pseudo_likelihood = likelihood_on(backend, model, graph);
    } else {
      FitOptions again = options;
      again.init = Init::kAuto;
      again.eta = model.eta;
      again.start = std::move(model);
      Outcome outcome = Fitter(backend, graph, again, monitor).run(0, 1, journal);
      model = final_model(outcome, backend, graph, again);
      model.settings = again.start->settings;
      model.iterations += again.start->iterations;
    }
  }
  model.eta_error = std::hypot(estimate.error, estimate.eta - model.eta);
}

int restarts_per_job(std::size_t nodes, int communities) {
  // No device gains from longer rows, and a job should stay a small part of a big fit.
  constexpr std::size_t kMaxRow = 128;
  constexpr std::size_t kMaxMatrix = std::size_t{1} << 27;
  const std::size_t lanes = std::min(kMaxRow, kMaxMatrix / nodes) / communities;
  return int(std::clamp<std::size_t>(std::bit_floor(lanes), 1, kernels::kMaxLanes));
}

double device_bytes(const kernels::Backend& backend, const Graph& graph, const FitOptions& options,
                    int lanes) {
  kernels::BatchSpec spec = batch_spec(options, 1.0);
  spec.lanes = lanes;
  return double(backend.footprint(problem_size(graph, options), spec)) +
         (backend.is_host() ? result_bytes(graph, options) : 0.0);
}

std::vector<std::unique_ptr<kernels::Backend>> open_devices_for(const Graph& graph,
                                                                const FitOptions& options,
                                                                double fits) {
  constexpr int kTypicalIterations = 200;
  const double per_iteration =
      4.0 * double(graph.edges()) * communities_of(options) * restarts_of(options);
  return open_devices(options.device,
                      {fits * per_iteration * std::min(options.max_iterations, kTypicalIterations),
                       [&](const kernels::Backend& backend) {
                         return communities_of(options) <= max_communities(backend, options) &&
                                device_bytes(backend, graph, options) <=
                                    double(backend.free_memory());
                       },
                       options.cluster != nullptr ? options.cluster->local_rank() : 0,
                       GraphData::head_of(graph).resident.get(), communicator_of(graph)});
}

Fitter::Fitter(kernels::Backend& backend, const Graph& graph, const FitOptions& options,
               Monitor& monitor, bool leave_on_device)
    : graph_(graph),
      options_(options),
      monitor_(monitor),
      scaled_(scaled_view(graph)),
      spec_(batch_spec(options, scaled_.weight_scale, prior_unit(backend, graph, options))),
      on_host_(backend.is_host()),
      leave_on_device_(leave_on_device),
      max_lanes_(choose_lanes(backend, graph, options)),
      network_(backend.upload(scaled_, options.precision == Precision::kFloat64,
                              batch_spec(options, 1.0).paired())),
      starts_(graph, options, scaled_, backend, *network_, monitor) {}

Outcome Fitter::run(int first, int count, const Journal& journal) const {
  const std::size_t batches = divide_up(count, max_lanes_);
  // Threads that share a pass over a graph in their caches spend it on trading rows. Each is better
  // off with a batch of its own, if there are enough to keep them all busy.
  constexpr std::size_t kCachedEdges = 200'000;
  const bool apart = on_host_ && !graph_.is_shard() && batches >= std::size_t(thread_count()) &&
                     graph_.edges() + graph_.nodes() < kCachedEdges;
  const Outcome none;
  Outcome outcome;
  std::mutex mutex;
  std::atomic<std::size_t> next = 0;
  const Stopwatch clock;
  parallel_for(apart ? thread_count() : 1, [&](std::size_t) {
    for (std::size_t b = 0; (b = next++) < batches && (b == 0 || !monitor_.cancelled());) {
      const int done = int(b) * max_lanes_;
      Outcome part = run_batch(first + done, std::min(max_lanes_, count - done),
                               apart ? none : outcome, journal.part(done));
      const std::lock_guard lock(mutex);
      outcome.merge(std::move(part));
    }
  });
  // Batches that ran side by side share the wall time.
  const double share =
      std::min(1.0, clock.seconds() / (outcome.start_seconds + outcome.iterate_seconds));
  outcome.start_seconds *= share;
  outcome.iterate_seconds *= share;
  return outcome;
}

Outcome Fitter::run_batch(int first, int count, const Outcome& so_far,
                          const Journal& journal) const {
  const Stopwatch clock;
  Outcome outcome;
  Course course;
  kernels::BatchSpec spec = spec_;
  std::unique_ptr<kernels::Batch> batch;
  const auto make_batch = [&] {
    spec.lanes = int(std::bit_ceil(course.lanes.size()));
    batch.reset();
    batch = network_->make_batch(spec);
  };

  // A step is of no use to another kind of device, or to a batch of other restarts.
  bool on_host = on_host_;
  bool resumed = false;
  if (const auto saved = journal.load()) {
    Archive<true> archive(*saved);
    archive(on_host, outcome, course);
    resumed = int(outcome.entries.size()) == count && (course.is_over() || on_host == on_host_);
    if (resumed && !course.is_over()) {
      make_batch();
      resumed = batch->restore(archive.rest());
    }
    on_host = on_host_;
  }
  if (!resumed) {
    outcome = {.entries = std::vector<Outcome::Entry>(count)};
    course = {};
    for (int n = 0; n < count; ++n) course.lanes.push_back({n});
    make_batch();
    starts_.apply(*batch, spec, first);
  }
  monitor_.add_done(count - std::ranges::count(course.lanes, false, &Lane::done));
  if (course.is_over()) return outcome;
  outcome.start_seconds = clock.seconds();

  bool leader_is_unread = false;
  const auto read_leader = [&] {
    if (std::exchange(leader_is_unread, false))
      outcome.model = read_model(*batch, outcome.entries[outcome.best - first].summary);
  };
  const auto done = [&](int n, int lane, RestartSummary summary) {
    constexpr std::array kStartNames{"spectral", "random", "warm", "multilevel"};
    const int restart = first + n;
    const double likelihood = summary.log_pseudo_likelihood;
    summary.start = kStartNames.at(std::size_t(start_kind(options_, restart)));
    Outcome::Entry& entry = outcome.entries[n] = {restart, std::move(summary), {}};
    const bool leads =
        so_far.beaten_by(restart, likelihood) && outcome.beaten_by(restart, likelihood);
    if (leads || options_.average) batch->keep(lane);
    if (options_.average) entry.model = read_model(*batch, entry.summary);
    if (!leads) return;
    outcome.best = restart;
    outcome.best_likelihood = likelihood;
    leader_is_unread = !options_.average;
  };

  // A start that a cancel has cut short is not the one that the next run would make.
  const bool keeps = journal.is_open();
  Stopwatch unsaved;
  const auto save = [&] {
    read_leader();
    Archive<false> archive;
    archive(on_host, outcome, course);
    std::string state = archive.take_output();
    if (!course.is_over()) batch->save(state);
    journal.save(state);
    unsaved = {};
  };
  iterate(*batch, spec, course, options_, scaled_, monitor_,
          {done, [&](bool cancelled) {
             if (keeps && (cancelled || journal.is_due(unsaved.seconds()))) save();
           }});
  read_leader();
  if (outcome.best >= 0 && leave_on_device_)
    outcome.held = {batch->hold_kept(kernels::kOut), batch->hold_kept(kernels::kIn)};
  outcome.iterate_seconds = clock.seconds() - outcome.start_seconds;
  if (journal.is_open()) save();
  return outcome;
}

Model Fitter::read_model(kernels::Batch& batch, const RestartSummary& summary) const {
  const std::size_t communities = communities_of(options_);
  const std::size_t rows = leave_on_device_ ? 0 : graph_.nodes();
  Model model{.labels = graph_.labels(),
              .out_membership = Matrix(rows, communities),
              .in_membership = Matrix(rows, communities),
              .eta = summary.eta,
              .assortative = is_assortative(options_),
              .log_pseudo_likelihood = summary.log_pseudo_likelihood,
              .iterations = summary.iterations,
              .settings = settings_json(options_),
              .binary = is_binary(options_)};
  std::vector<double> w(model.assortative ? communities : communities * communities);
  batch.read_kept({model.out_membership.values(), model.in_membership.values(), w});
  for (double& block : w) block /= scaled_.weight_scale;
  model.affinity = unpack_affinity(w, communities);
  return model;
}

}  // namespace crep_gpu::host
