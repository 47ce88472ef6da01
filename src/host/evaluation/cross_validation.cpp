#include "crep_gpu/cross_validation.hpp"
#include "base/order.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/spread.hpp"
#include "crep_gpu/error.hpp"
#include "host/evaluation/held_out.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/folds.hpp"
#include "host/graph/sides.hpp"
#include "host/inference/device_pool.hpp"
#include "host/inference/fit_jobs.hpp"
#include "host/inference/fitter.hpp"
#include "host/inference/links.hpp"
#include "host/inference/weights.hpp"
#include "host/jobs/jobs.hpp"
#include "host/jobs/messages.hpp"
#include "host/options/options.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/fallback.hpp"
#include "host/runtime/words.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu {
namespace {

/// Some restarts of one K on one fold. It scores its own winner, so only a few numbers come back.
struct FoldJob {
  std::size_t entry;
  int fold;
  int first_restart;
  int restarts;
};

FitOptions with_communities(const FitOptions& options, int communities) {
  FitOptions result = options;
  result.communities = communities;
  return result;
}

class CrossValidator {
 public:
  CrossValidator(const Graph& graph, const CrossValidationOptions& options)
      : graph_(graph),
        options_(options),
        folds_{options.folds, options.fit.seed},
        largest_(with_communities(
            options.fit,
            host::most_communities(
                graph, with_communities(options.fit, std::ranges::max(options.communities))))),
        restarts_(host::restarts_of(largest_)),
        monitor_(options.fit.progress, options.communities.size() * options.folds * restarts_),
        device_pool_(host::open_devices_for(graph, largest_, options.folds), graph,
                     host::is_binary(largest_)) {
    // Restarts that are averaged must meet before they are scored.
    const int step = options.fit.average || options.fit.links ? restarts_ : kernels::kMaxLanes;
    for (std::size_t entry = 0; entry < options.communities.size(); ++entry) {
      for (int fold = 0; fold < options.folds; ++fold) {
        for (int first = 0; first < restarts_; first += step)
          jobs_.push_back({entry, fold, first, std::min(step, restarts_ - first)});
      }
    }
    device_pool_.share_devices(
        std::min(side_by_side(), divide_up(jobs_.size(), device_pool_.size())));
    // The longest jobs go first, so that the short ones fill the gaps at the end.
    sort_falling(jobs_, [&](const FoldJob& job) { return options.communities[job.entry]; });
  }

  const Graph& placed() const { return device_pool_.placed(); }

  CrossValidationResult run() {
    std::vector<std::optional<FoldScore>> scores(jobs_.size());
    const std::size_t resumed = host::run_jobs<FoldScore>(
        {options_.fit.cluster, host::checkpoint_of(options_.fit), monitor_, jobs_.size(),
         device_pool_.size(), [&](std::size_t j) { monitor_.add_done(jobs_[j].restarts); },
         [&] { return identity(); }},
        [&](std::size_t j, host::Journal& journal) { return run_job(jobs_[j], journal); },
        [&](std::size_t j, const FoldScore& score) {
          if (score.held_out_edges > 0) scores[j] = score;
        });

    host::note_weights(*device_pool_.first().backend, device_pool_.first().graph, largest_);
    CrossValidationResult result{.exact = is_exact(),
                                 .cancelled = monitor_.cancelled(),
                                 .device = device_pool_.name(),
                                 .jobs = jobs_.size(),
                                 .jobs_resumed = resumed};
    for (std::size_t entry = 0; entry < options_.communities.size(); ++entry) {
      auto summary = summarise(entry, scores);
      if (!summary) continue;
      if (!result.results.empty() && summary->auc > result.results[result.best].auc)
        result.best = result.results.size();
      result.results.push_back(std::move(*summary));
    }
    return result;
  }

 private:
  host::Identity identity() const {
    std::string list;
    for (const int communities : options_.communities)
      list += fmt::format("{}{}", list.empty() ? "" : ",", communities);
    host::Identity settings = host::identity_of(device_pool_.first().graph, largest_);
    // This is a setting of a plain fit too, so neither kind of run can resume the other's.
    std::ranges::find(settings, "communities", &host::Identity::value_type::first)->second =
        fmt::format("[{}]", list);
    settings.insert(settings.end(), {{"folds", std::to_string(options_.folds)},
                                     {"non_edge_samples",
                                      std::to_string(is_exact() ? 0 : options_.non_edge_samples)}});
    if (options_.hits != kDefaultHits) settings.emplace_back("hits", std::to_string(options_.hits));
    return settings;
  }

  bool is_exact() const { return graph_.nodes() <= options_.exact_nodes; }

  /// A small graph cannot keep many threads, or a GPU, busy within one pass, so its jobs run side
  /// by side.
  std::size_t side_by_side() const {
    constexpr double kEdgesPerThread = 200'000;
    constexpr double kEdgesPerGpu = 4'000'000;
    constexpr double kStreams = 8;
    const kernels::Backend& backend = *device_pool_.first().backend;
    const int lanes = backend.is_host()
                          ? host::restarts_per_job(graph_.nodes(), largest_.communities)
                          : kernels::kMaxLanes / 2;
    const double threads = thread_count();
    const double wanted = std::min(
        (backend.is_host() ? threads * kEdgesPerThread : kEdgesPerGpu) / double(graph_.edges()),
        0.5 * double(backend.free_memory()) / host::device_bytes(backend, graph_, largest_, lanes));
    return std::size_t(
        std::clamp(wanted, 1.0, backend.is_host() ? threads : std::min(threads, kStreams)));
  }

  /// A job that is cut short scores no edges.
  FoldScore run_job(const FoldJob& job, host::Journal& journal) {
    FitOptions options = with_communities(options_.fit, options_.communities[job.entry]);
    const host::DevicePool::Loan worker = device_pool_.take();
    kernels::Backend& backend = *worker->backend;
    const Graph training = folds_.training_graph(worker->graph, job.fold);
    if (training.edges() == 0) {
      throw InputError(fmt::format(
          "fold {} holds every edge, which leaves none to fit; use a larger graph", job.fold + 1));
    }
    std::optional<LinkWeights> links;
    if (options.links) {
      // The fold is what its training graph lacks.
      options.missing = 1.0 / folds_.count;
      const host::LinkChoice choice =
          host::choose_links(backend, training, options, monitor_, journal);
      options.communities = choice.communities;
      links = choice.weights;
    }
    host::Outcome outcome = host::Fitter(backend, training, options, monitor_)
                                .run(job.first_restart, job.restarts, journal.next());
    if (monitor_.cancelled()) return {};
    Model model = host::final_model(outcome, backend, training, options);
    model.links = links;
    const kernels::HeldOutScore s =
        host::score_held_out(backend, model, training,
                             {.whole = host::csr_view(worker->graph),
                              .folds = folds_.count,
                              .fold = job.fold,
                              .seed = folds_.seed,
                              .samples = is_exact() ? 0 : options_.non_edge_samples,
                              .hits = options_.hits,
                              .ends = host::nodes_by_side(graph_.labels())});
    if (s.edges == 0 || s.non_edges == 0) {
      throw InputError(
          fmt::format("fold {} holds no {}, so it has no AUC; use fewer --folds, or a larger graph",
                      job.fold + 1, s.edges == 0 ? "edge" : "non-edge"));
    }
    return {s.auc[0],
            s.auc[1],
            s.auc_error[0],
            s.auc_error[1],
            s.likelihood,
            s.edges,
            model.log_pseudo_likelihood,
            model.eta,
            model.iterations,
            s.average_precision,
            s.hits,
            s.expected_edges,
            options.communities};
  }

  /// Each fold is scored by its job with the highest training L. Empty if a job is missing.
  std::optional<CrossValidationScore> summarise(
      std::size_t entry, const std::vector<std::optional<FoldScore>>& scores) const {
    std::vector<FoldScore> folds(options_.folds);
    for (std::size_t j = 0; j < jobs_.size(); ++j) {
      if (jobs_[j].entry != entry) continue;
      if (!scores[j]) return std::nullopt;
      FoldScore& best = folds[jobs_[j].fold];
      if (jobs_[j].first_restart == 0 ||
          scores[j]->log_pseudo_likelihood > best.log_pseudo_likelihood)
        best = *scores[j];
    }
    std::vector<int> chosen;
    for (FoldScore& fold : folds) {
      if (options_.communities[entry] > 0) fold.communities = options_.communities[entry];
      chosen.push_back(fold.communities);
    }
    std::ranges::sort(chosen);
    const Spread auc = spread_of(folds, &FoldScore::auc);
    const Spread conditional = spread_of(folds, &FoldScore::conditional_auc);
    return CrossValidationScore{chosen[chosen.size() / 2],
                                auc.mean,
                                auc.standard_deviation,
                                conditional.mean,
                                conditional.standard_deviation,
                                spread_of(folds, &FoldScore::held_out_likelihood).mean,
                                folds,
                                spread_of(folds, &FoldScore::average_precision).mean,
                                spread_of(folds, &FoldScore::hits).mean};
  }

  const Graph& graph_;
  const CrossValidationOptions& options_;
  Folds folds_;
  FitOptions largest_;
  int restarts_;
  host::Monitor monitor_;
  host::DevicePool device_pool_;
  std::vector<FoldJob> jobs_;
};

}  // namespace

int Folds::fold_of(NodeId source, NodeId target) const {
  return kernels::fold_of(seed, count, source, target);
}

Graph Folds::training_graph(const Graph& graph, int fold) const {
  return host::entered(0, [&] { return host::without(graph, {seed, count, fold}); });
}

void validate(const CrossValidationOptions& options) {
  host::refuse_with_shards(options.fit.shard, "cv");
  if (options.communities.empty()) {
    if (!options.fit.links)
      throw OptionError("give the numbers of communities to try, as in -K 2,4,8");
    validate(with_communities(options.fit, 0));
  }
  for (const int communities : options.communities) {
    host::require_option(communities >= 1, "-K", communities, "1 to 1024 communities");
    host::require_option(std::ranges::count(options.communities, communities) == 1, "a repeated -K",
                         communities, "each value once");
    validate(with_communities(options.fit, communities));
  }
  host::require_option(options.folds >= 2 && options.folds <= 1000, "--folds", options.folds,
                       "2 to 1000");
  host::check_ranking(options.hits, options.non_edge_samples);
}

CrossValidationResult cross_validate(const Graph& graph, const CrossValidationOptions& options) {
  if (const Graph ties = host::one_way(graph); ties.edges() != graph.edges())
    return cross_validate(ties, options);
  if (are_signed(graph.layers()))
    throw OptionError("these folds know no signs; hold edges out yourself, and use crep evaluate");
  Cluster* const cluster = options.fit.cluster;
  run_together(cluster, [&] {
    validate(options);
    if (graph.edges() == 0)
      throw InputError("the graph has no edges, so there is nothing to cross-validate");
  });
  return host::entered_with_fallback(
      options.fit,
      [&](const FitOptions& each) {
        CrossValidationOptions listed = options;
        listed.fit.device = each.device;
        if (listed.communities.empty()) listed.communities.push_back(0);
        host::follow_checkpoint(listed.fit);
        std::optional<CrossValidator> validator;
        run_together(cluster, [&] { validator.emplace(graph, listed); });
        CrossValidationResult result = validator->run();
        const Graph placed = validator->placed();
        validator.reset();

        // Only rank 0 knows the scores. It tells the others the K to refit, or 0.
        const bool wanted = options.refit && !result.cancelled && !result.results.empty();
        const int best = host::decode<int>(host::broadcast(
            cluster, host::encode(wanted ? result.results[result.best].communities : 0)));
        if (best == 0) return result;
        FitOptions refit = with_communities(listed.fit, best);
        if (!refit.checkpoint.empty()) refit.checkpoint /= "refit";
        result.refit = fit(placed, refit);
        result.cancelled = result.refit->stop == StopReason::kCancelled;
        return result;
      },
      [cluster](const std::function<void()>& step) { run_together(cluster, step); });
}

}  // namespace crep_gpu
