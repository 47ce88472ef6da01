#include "host/communities/memberships.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/spread.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/folds.hpp"
#include "host/model/affinity.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu::host {
namespace {

/// A multiplicative update needs a little of every community to grow from.
constexpr double kBlur = 0.1;
/// The race looks at a fit after so many iterations, and again each time that they have doubled.
constexpr int kFirstLook = 3;
constexpr int kLooks = 6;

/// A tenth of the pairs, and the graph without them.
class HiddenPairs {
 public:
  HiddenPairs(kernels::Backend& backend, const Graph& graph, std::uint64_t seed)
      : training(without(graph, {seed, 10, 0, true})) {
    // More would tell the fits apart no better.
    constexpr std::size_t kMostScored = 200'000;
    both_ways_ = backend.list_pairs(csr_view(graph), {seed, 10, 0, true},
                                    divide_up(graph.edges() / 10 + 1, kMostScored));
  }

  /// For each pair, the log-probability that an approach is the one that began it.
  std::vector<double> scores(kernels::Backend& backend, const Model& model) const {
    const std::vector<double> rates = backend.make_scorer(view_of(model))->rates(both_ways_);
    const std::vector<double> sent = exposures(model, Direction::kOut);
    const double mass = std::inner_product(sent.begin(), sent.end(),
                                           column_sums(model.out_membership).begin(), 0.0);
    std::vector<double> result(rates.size() / 2);
    for (std::size_t p = 0; p < result.size(); ++p)
      result[p] = std::log((rates[2 * p] + rates[2 * p + 1]) / mass + kernels::kTiny<float>);
    return result;
  }

  const Graph training;

 private:
  std::vector<kernels::Pair> both_ways_;
};

/// Plain steps, so that several short fits are one long one.
Model iterate_from(const Finding& finding, const Graph& graph, Model start, const Mixing& mixing) {
  start.assortative = mixing.assortative;
  start.affinity =
      unpack_affinity(pack_affinity(start.affinity, mixing.assortative), start.communities());
  return finding.fit(graph, {.assortative = mixing.assortative,
                             .max_iterations = mixing.iterations,
                             .tolerance = 0.0,
                             .start = std::move(start),
                             .prior = kMixingPrior,
                             .prior_per_node = true,
                             .momentum = false,
                             .likelihood = finding.likelihood,
                             .tied = mixing.tied});
}

}  // namespace

Model model_of_shares(const Finding& finding, const Graph& graph, std::span<const float> shares,
                      double prior, double blur) {
  const std::size_t nodes = graph.nodes();
  const std::size_t size = shares.size() / nodes;
  const std::vector<GroupId> groups = commonest(shares, size);
  const kernels::EdgeTally tally = finding.backend.tally(csr_view(graph), groups, GroupId(size));
  const double mutual = std::accumulate(tally.returned.begin(), tally.returned.end(), 0.0) / 2;
  const double total = std::accumulate(tally.begun.begin(), tally.begun.end(), 0.0);
  Model model{.labels = graph.labels(),
              .out_membership = Matrix(nodes, size),
              .in_membership = Matrix(nodes, size),
              .affinity = Matrix(size, size),
              .eta = std::clamp(mutual / (double(graph.edges()) - mutual), 1e-3, 0.99),
              .likelihood = finding.likelihood,
              .tied = true};
  parallel_ranges(nodes, kRowsPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const auto row = shares.subspan(i * size, size);
      const double sum = std::accumulate(row.begin(), row.end(), 0.0);
      for (std::size_t k = 0; k < size; ++k) {
        const double share =
            sum > 0.0 ? (1.0 - blur) * row[k] / sum + blur / double(size) : 1.0 / double(size);
        model.out_membership(i, k) = (tally.sent[i] + prior) * share;
        model.in_membership(i, k) = (tally.received[i] + prior) * share;
      }
    }
  });
  const std::vector<double> sent = column_sums(model.out_membership);
  const std::vector<double> received = column_sums(model.in_membership);
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t q = 0; q < size; ++q) {
      // Half an edge of doubt draws a small block's rate towards that of the degrees alone.
      model.affinity(k, q) =
          (tally.begun[k * size + q] + 0.5) / (sent[k] * received[q] + 0.5 * total);
    }
  }
  return model;
}

std::optional<Mixing> choose_mixing(const Finding& finding, const Graph& graph,
                                    const Partition& partition) {
  const CommunityOptions& options = finding.options;
  // The groups alone have a full w.
  std::optional<Mixing> best;
  if (options.assortative) best = {true, true, 4 * kFirstLook};
  // An iteration's work on w must not dwarf that on the edges, unless both are small.
  const double work = double(graph.nodes()) * partition.count * partition.count;
  if (partition.count == 1 || work > std::max(4e6, 64.0 * double(graph.edges())) ||
      graph.edges() < 200)
    return best;

  const HiddenPairs hidden(finding.backend, graph, options.seed);
  if (hidden.training.edges() == 0) return best;
  const std::vector<float> shares = [&] {
    GroupSearch search(finding.backend, hidden.training, {partition.count, partition.count},
                       finding.monitor);
    search.reseed(options.seed, 0);
    return search.shares(partition);
  }();
  const std::vector<double> plain = hidden.scores(
      finding.backend, model_of_shares(finding, hidden.training, shares, kMixingPrior));
  const Model start = model_of_shares(finding, hidden.training, shares, kMixingPrior, kBlur);
  double most = options.assortative ? -INFINITY : 0.0;
  for (Mixing mixing :
       {Mixing{true, false, 0}, {false, false, 0}, {true, true, 0}, {false, true, 0}}) {
    if ((options.tied && !mixing.tied) || (options.assortative && !mixing.assortative)) continue;
    if (mixing.assortative && !options.assortative && partition.structure == Structure::kFlows)
      continue;
    Model model = start;
    double last = -INFINITY;
    for (int look = 0; look < kLooks && finding.monitor.proceed(); ++look) {
      const int more = std::max(kFirstLook, mixing.iterations);
      model = iterate_from(finding, hidden.training, std::move(model),
                           {mixing.tied, mixing.assortative, more});
      mixing.iterations += more;
      std::vector<double> gains = hidden.scores(finding.backend, model);
      std::ranges::transform(gains, plain, gains.begin(), std::minus());
      const Spread gain = spread_of(gains);
      // What it surely gains: two standard errors below the mean.
      const double doubt = 2.0 * gain.standard_deviation / std::sqrt(double(gains.size()));
      const double sure = gain.mean - doubt;
      if (sure > most) {
        most = sure;
        // The groups were found with the hidden pairs in sight, which makes leaving them look worse
        // than it is.
        best = {mixing.tied, mixing.assortative, 2 * mixing.iterations};
      }
      // It is dropped once it surely loses, gets worse, or could not catch up at its present pace.
      if (gain.mean + doubt < 0.0 || sure <= last || sure + 2.0 * (sure - last) < most) break;
      last = sure;
    }
  }
  return best;
}

Model mix(const Finding& finding, const Graph& graph, std::span<const float> shares,
          const Mixing& mixing) {
  Model model = iterate_from(finding, graph,
                             model_of_shares(finding, graph, shares, kMixingPrior, kBlur), mixing);
  // The prior has given memberships to nodes that have no edge.
  const kernels::EdgeTally tally =
      finding.backend.tally(csr_view(graph), std::vector<GroupId>(graph.nodes()), 1);
  for (std::size_t i = 0; i < graph.nodes(); ++i) {
    if (tally.sent[i] + tally.received[i] > 0.0) continue;
    std::ranges::fill(model.out_membership.row(i), 0.0);
    std::ranges::fill(model.in_membership.row(i), 0.0);
  }
  return model;
}

}  // namespace crep_gpu::host
