// Ranks held-out edges among held-out non-edges, without holding the latter.
#pragma once

#include "kernels/common/random.hpp"
#include "kernels/portable/pair_score.hpp"

namespace crep_gpu::kernels::portable {

/// The nodes that one end of a pair may be.
struct Ends {
  CREP_HOST_DEVICE std::uint32_t operator[](std::size_t n) const {
    return listed != nullptr ? listed[n] : std::uint32_t(n);
  }

  const std::uint32_t* listed;
  std::uint32_t count;
};

/// A HeldOut, where the device can read it.
struct Holding {
  CREP_HOST_DEVICE bool holds(Pair pair) const {
    return folds > 0 ? fold_of(seed, folds, pair.source, pair.target) == fold
                     : pair.source != pair.target && !shown.has(pair.source, pair.target);
  }
  CREP_HOST_DEVICE bool holds_non_edge(Pair pair) const {
    return holds(pair) && !whole.has(pair.source, pair.target);
  }

  /// Sets the non-edge of item n, if it has one. Samples are uniform and independent, by rejection,
  /// and give up only if what is held out is all but full.
  CREP_HOST_DEVICE bool non_edge(std::size_t n, Pair& pair) const {
    if (given != nullptr || samples == 0) {
      pair = given != nullptr ? given[n]
                              : Pair{sources[n / targets.count], targets[n % targets.count]};
      return given != nullptr || holds_non_edge(pair);
    }
    Random random(seed, Purpose::kNonEdges, n, fold);
    for (int tries = 64 * std::max(folds, 1); tries > 0; --tries) {
      pair.source = sources[random.below(sources.count)];
      pair.target = targets[random.below(targets.count)];
      if (holds_non_edge(pair)) return true;
    }
    return false;
  }

  Csr shown, whole;
  int folds, fold;
  std::uint64_t seed;
  std::size_t samples;
  const Pair* given = nullptr;
  Ends sources{}, targets{};
};

template <class Device>
Array<Device, Pair> held_out_edges(const Device& device, const Holding held) {
  return select<Pair>(
      device, held.whole.entries,
      [=] CREP_PORTABLE(std::size_t e) { return held.holds(held.whole.pair_at(e)); },
      [=] CREP_PORTABLE(std::size_t e) { return held.whole.pair_at(e); });
}

struct Verdict {
  /// Plain and conditional. The bits of numbers that are not negative sort as they do.
  Count keys[2];
  double log_probability;
  double probability;
};

CREP_HOST_DEVICE Verdict judge(const PairScorer& scorer, const Holding& held, Pair pair) {
  const auto [i, j] = pair;
  Dyad<double> dyad = scorer.dyad(held.folds > 0 ? held.whole : held.shown, pair);
  const double weight = scorer.observed(held.whole, i, j);
  const auto verdict = [](double plain, double conditional, double term, double probability) {
    return Verdict{
        {std::bit_cast<Count>(plain), std::bit_cast<Count>(conditional)}, term, probability};
  };
  if (scorer.links) {
    if (i == j) return {};
    const double local = scorer.local(pair);
    const double conditional = scorer.value(scorer.eta, dyad, local);
    dyad.reverse_weight = held.shown.weight(j, i);
    const double plain = scorer.value(scorer.eta, dyad, local);
    return verdict(plain, conditional, Presence::log_probability(weight, Presence::any(plain)),
                   Presence::any(plain));
  }
  if (scorer.eta > 0.0 && dyad.reverse_weight == 0.0) dyad.reverse_rate = scorer.rates.of(j, i);
  return with_law(scorer.law, [&](auto law) {
    const double conditional = law.conditional(scorer.etas(pair), dyad);
    return verdict(intensity(scorer.etas(pair), dyad.rate, dyad.reverse_rate), conditional,
                   law.log_probability(weight, conditional), law.probability(conditional));
  });
}

/// Sets the measures of the top of the ranking. `passed[n]` counts the non-edges that score as high
/// as the n + 1 lowest edges and no more, and each stands for `weight`.
template <class Device>
void measure_top(const Device& device, const Count* keys, Array<Device, Count>& passed,
                 double weight, int hits, HeldOutScore& score) {
  device.scan(passed);
  const Count* const below = passed.data();
  const std::size_t edges = score.edges;
  const auto totals = sums<2>(device, edges, [=] CREP_PORTABLE(std::size_t e, double* sum) {
    const double wrong = weight * double(below[edges] - below[e]);
    const auto right = double(edges - bisect(e, [&](std::size_t n) { return keys[n] < keys[e]; }));
    sum[0] += right / (right + wrong);
    sum[1] += wrong < hits ? 1.0 : 0.0;
  });
  score.average_precision = totals[0] / double(edges);
  score.hits = totals[1] / double(edges);
}

template <class Device>
HeldOutScore evaluate_held_out(const Device& device, const PairScorer scorer, const Holding held,
                               std::size_t given, int hits) {
  const auto found = held_out_edges(device, held);
  const std::size_t edges = found.size();
  auto plain = device.template zeros<Count>(edges);
  auto conditional = device.template zeros<Count>(edges);
  const Pair* const pairs = found.data();
  const std::array<Count*, 2> unsorted{plain.data(), conditional.data()};
  const auto of_edges = sums<2>(device, edges, [=] CREP_PORTABLE(std::size_t e, double* sum) {
    const Verdict verdict = judge(scorer, held, pairs[e]);
    unsorted[0][e] = verdict.keys[0];
    unsorted[1][e] = verdict.keys[1];
    sum[0] += verdict.log_probability;
    sum[1] += verdict.probability;
  });
  HeldOutScore score{.edges = edges};
  if (edges == 0) return score;
  device.sort(plain, 64);
  device.sort(conditional, 64);

  // For each score: the share of the edges that beat a non-edge, and its square.
  constexpr std::size_t kBeaten = 0, kSquared = 2, kTerms = 4, kChances = 5, kCount = 6;
  const std::size_t possible = std::size_t{held.sources.count} * held.targets.count;
  const std::size_t items = given > 0 ? given : held.samples > 0 ? held.samples : possible;
  const std::array<const Count*, 2> keys{plain.data(), conditional.data()};
  auto histogram = device.template zeros<Count>(edges + 1);
  Count* const passed = histogram.data();
  const auto totals = sums<7>(device, items, [=] CREP_PORTABLE(std::size_t n, double* sum) {
    Pair pair{};
    if (!held.non_edge(n, pair)) return;
    const Verdict verdict = judge(scorer, held, pair);
    for (std::size_t kind = 0; kind < 2; ++kind) {
      const Count* const sorted = keys[kind];
      const Count key = verdict.keys[kind];
      const std::size_t high = bisect(edges, [&](std::size_t e) { return sorted[e] <= key; });
      const std::size_t low = high == 0 || sorted[high - 1] < key
                                  ? high
                                  : bisect(high, [&](std::size_t e) { return sorted[e] < key; });
      const double beaten = (double(edges - high) + 0.5 * double(high - low)) / double(edges);
      sum[kBeaten + kind] += beaten;
      sum[kSquared + kind] += beaten * beaten;
      if (kind == 0 && high > 0) add_atomically(passed[high - 1], 1);
    }
    sum[kTerms] += verdict.log_probability;
    sum[kChances] += verdict.probability;
    sum[kCount] += 1.0;
  });

  const double count = totals[kCount];
  score.non_edges = std::size_t(count);
  if (count == 0.0) return score;
  const bool sampled = given == 0 && held.samples > 0;
  for (std::size_t kind = 0; kind < 2; ++kind) {
    const double sum = totals[kBeaten + kind];
    const double spread = std::max(0.0, totals[kSquared + kind] - sum * sum / count);
    score.auc[kind] = sum / count;
    score.auc_error[kind] = sampled ? std::sqrt(spread / (count - 1.0) / count) : 0.0;
  }
  const double all = double(possible - held.whole.entries) / std::max(held.folds, 1);
  const double stands_for = sampled ? all / count : 1.0;
  score.likelihood = of_edges[0] + stands_for * totals[kTerms];
  score.expected_edges = of_edges[1] + stands_for * totals[kChances];
  measure_top(device, keys[0], histogram, given > 0 ? 1.0 : double(edges) / count, hits, score);
  return score;
}

}  // namespace crep_gpu::kernels::portable
