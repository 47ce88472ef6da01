#include "host/inference/links.hpp"

#include <algorithm>
#include <bit>

#include "host/graph/csr_view.hpp"
#include "host/graph/folds.hpp"
#include "host/inference/fitter.hpp"
#include "host/inference/link_weights.hpp"
#include "host/model/model_view.hpp"
#include "host/options/options.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {
namespace {

constexpr int kSlices = 8;
constexpr int kFirstCommunities = 4;
/// Twice the communities cost twice the time and memory, and must gain this many nats an edge.
constexpr double kLeastRise = 0.01;

/// A small graph hides several slices in turn, to have about this many hidden edges.
constexpr std::size_t kEnoughHidden = 2000;

/// From fits that each lack one slice.
kernels::LinkExamples hidden_examples(kernels::Backend& backend, const Graph& graph,
                                      const FitOptions& options, Monitor& monitor,
                                      Journal& journal) {
  // A seed of its own keeps the slices apart from the folds of a cross-validation.
  const std::uint64_t seed = kernels::hash_pair(options.seed, 0, 0);
  const int slices =
      int(std::min<std::size_t>(divide_up(kEnoughHidden * kSlices, graph.edges()), kSlices));
  monitor.add_work(std::size_t(slices) * options.restarts);
  kernels::LinkExamples all;
  for (int slice = 0; slice < slices && !monitor.cancelled(); ++slice) {
    const Graph training = without(graph, {seed, kSlices, slice});
    if (training.edges() == 0) continue;
    Outcome outcome =
        Fitter(backend, training, options, monitor).run(0, options.restarts, journal.next());
    const Model model = final_model(outcome, backend, training, options);
    const auto scorer = backend.make_scorer(view_of(model));
    const kernels::LinkExamples some =
        scorer->beside(csr_view(training), {.links = kernels::LinkMix{.smoothing = 1.0}})
            ->examples({.whole = csr_view(graph),
                        .folds = kSlices,
                        .fold = slice,
                        .seed = seed,
                        .samples = std::clamp<std::size_t>(graph.edges(), 1 << 12, 1 << 16)});
    all.edges.insert(all.edges.end(), some.edges.begin(), some.edges.end());
    all.non_edges.insert(all.non_edges.end(), some.non_edges.begin(), some.non_edges.end());
  }
  return all;
}

}  // namespace

int most_communities(const Graph& graph, const FitOptions& options) {
  if (const int given = communities_of(options); given > 0) return given;
  constexpr std::size_t kMost = 64;
  constexpr std::size_t kMostColumns = 8192;
  constexpr std::size_t kMostEntries = std::size_t{1} << 26;
  const std::size_t columns = std::min(kMostColumns, kMostEntries / graph.nodes());
  const std::size_t fits = options.average ? options.restarts : 1;
  return int(std::clamp<std::size_t>(std::bit_floor(std::min(columns / fits, graph.nodes() / 4)), 1,
                                     kMost));
}

LinkChoice choose_links(kernels::Backend& backend, const Graph& graph, const FitOptions& options,
                        Monitor& monitor, Journal& journal) {
  const int most = most_communities(graph, options);
  FitOptions trial = options;
  trial.communities = options.communities > 0 ? most : std::min(kFirstCommunities, most);
  LinkChoice best{trial.communities, {}};
  for (double bar = -INFINITY; trial.communities <= most; trial.communities *= 2) {
    const auto [choice, merit] = journal.step([&] {
      const kernels::LinkExamples examples =
          hidden_examples(backend, graph, trial, monitor, journal);
      if (monitor.cancelled()) return std::pair(best, 0.0);
      const auto [weights, worth] = weigh_links(examples, 1.0 / kSlices, options.missing);
      return std::pair(LinkChoice{trial.communities, weights}, worth);
    });
    if (monitor.cancelled() || merit < bar) break;
    best = choice;
    bar = merit + kLeastRise;
  }
  return best;
}

}  // namespace crep_gpu::host
