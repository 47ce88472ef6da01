#include "host/communities/memberships.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/spread.hpp"
#include "host/graph/graph_data.hpp"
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

bool is_hidden(std::uint64_t seed, NodeId i, NodeId j) {
  return kernels::hash_pair(seed, std::min(i, j), std::max(i, j)) % 10 == 0;
}

/// A tenth of the pairs, and the graph without them.
class HiddenPairs {
 public:
  HiddenPairs(const Graph& graph, std::uint64_t seed)
      : training(assemble_rows(graph.labels(), [&](std::size_t row, const auto& emit) {
                   for_edges(graph, row, row + 1, [&](NodeId i, NodeId j, double weight) {
                     if (!is_hidden(seed, i, j)) emit(j, weight);
                   });
                 }).finish()) {
    // More would tell the fits apart no better.
    constexpr std::size_t kMostScored = 200'000;
    const std::size_t step = divide_up(graph.edges() / 10 + 1, kMostScored);
    for (std::size_t row = 0; row < graph.nodes(); row += step) {
      for_edges(graph, row, row + 1, [&](NodeId i, NodeId j, double) {
        if (!is_hidden(seed, i, j)) return;
        const bool mutual = graph.weight(j, i) > 0.0;
        if (!mutual || i < j)
          both_ways_.insert(both_ways_.end(),
                            {{i, j}, mutual ? kernels::Pair{j, i} : kernels::Pair{i, j}});
      });
    }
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

Model model_of_shares(const Graph& graph, std::span<const float> shares, Likelihood likelihood,
                      double prior, double blur) {
  const std::size_t nodes = graph.nodes();
  const std::size_t size = shares.size() / nodes;
  const std::vector<GroupId> groups = commonest(shares, size);
  // Either end of a mutual pair may have begun it.
  std::vector<float> begun(graph.edges());
  const double mutual =
      parallel_sums(nodes, 1, [&](std::size_t begin, std::size_t end, double* sum) {
        std::size_t e = graph.offsets()[begin];
        for_edges(graph, begin, end, [&](NodeId i, NodeId j, double) {
          const bool returned = graph.weight(j, i) > 0.0;
          begun[e++] = returned ? 0.5F : 1.0F;
          *sum += returned ? 0.5 : 0.0;
        });
      })[0];
  std::vector<double> out(nodes, prior), in(nodes, prior);
  Model model{.labels = graph.labels(),
              .out_membership = Matrix(nodes, size),
              .in_membership = Matrix(nodes, size),
              .affinity = Matrix(size, size),
              .eta = std::clamp(mutual / (double(graph.edges()) - mutual), 1e-3, 0.99),
              .likelihood = likelihood,
              .tied = true};
  double total = 0.0;
  std::size_t e = 0;
  for_edges(graph, [&](NodeId i, NodeId j, double weight) {
    const double count = weight * begun[e++];
    out[i] += count;
    in[j] += count;
    total += count;
    model.affinity(groups[i], groups[j]) += count;
  });
  parallel_ranges(nodes, kRowsPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const auto row = shares.subspan(i * size, size);
      const double sum = std::accumulate(row.begin(), row.end(), 0.0);
      for (std::size_t k = 0; k < size; ++k) {
        const double share =
            sum > 0.0 ? (1.0 - blur) * row[k] / sum + blur / double(size) : 1.0 / double(size);
        model.out_membership(i, k) = out[i] * share;
        model.in_membership(i, k) = in[i] * share;
      }
    }
  });
  const std::vector<double> sent = column_sums(model.out_membership);
  const std::vector<double> received = column_sums(model.in_membership);
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t q = 0; q < size; ++q) {
      // Half an edge of doubt draws a small block's rate towards that of the degrees alone.
      model.affinity(k, q) = (model.affinity(k, q) + 0.5) / (sent[k] * received[q] + 0.5 * total);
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

  const HiddenPairs hidden(graph, options.seed);
  if (hidden.training.edges() == 0) return best;
  const std::vector<float> shares = [&] {
    GroupSearch search(finding.backend, hidden.training, {partition.count, partition.count},
                       finding.monitor);
    search.reseed(options.seed, 0);
    return search.shares(partition);
  }();
  const std::vector<double> plain = hidden.scores(
      finding.backend, model_of_shares(hidden.training, shares, finding.likelihood, kMixingPrior));
  const Model start =
      model_of_shares(hidden.training, shares, finding.likelihood, kMixingPrior, kBlur);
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
  Model model =
      iterate_from(finding, graph,
                   model_of_shares(graph, shares, finding.likelihood, kMixingPrior, kBlur), mixing);
  // The prior has given memberships to nodes that have no edge.
  std::vector<bool> receives(graph.nodes());
  for (const NodeId j : graph.targets()) receives[j] = true;
  for (std::size_t i = 0; i < graph.nodes(); ++i) {
    if (receives[i] || graph.offsets()[i] != graph.offsets()[i + 1]) continue;
    std::ranges::fill(model.out_membership.row(i), 0.0);
    std::ranges::fill(model.in_membership.row(i), 0.0);
  }
  return model;
}

}  // namespace crep_gpu::host
