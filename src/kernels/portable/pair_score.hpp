// The score of one pair: by the model's law, or by the mix of a links model.
//
// The local terms count the paths of two and of three steps between two nodes, whichever way their
// edges run, and never through the pair's own edges. A path counts 1 over its thinning: the product
// of its inner nodes' degrees. Counts are fixed-point, so the order of finding paths changes
// nothing.
#pragma once

#include "kernels/common/laws.hpp"
#include "kernels/portable/rates.hpp"

namespace crep_gpu::kernels::portable {

/// Paths that are thinned more say little, and hubs make them many. Without them, no node has more
/// than twice this many paths for each of its neighbours.
inline constexpr Count kMostThinning = 1024;
inline constexpr Count kWholePath = Count{1} << 24;

struct Paths {
  Count two_steps = 0;
  Count three_steps = 0;
};

CREP_HOST_DEVICE Count path_count(Count thinning) {
  return thinning <= kMostThinning ? std::uint32_t(kWholePath) / std::uint32_t(thinning) : 0;
}

CREP_HOST_DEVICE Paths paths_between(const Rows& rows, std::uint32_t i, std::uint32_t j) {
  const std::uint32_t near = rows.degree(i) <= rows.degree(j) ? i : j;
  const std::uint32_t end = i ^ j ^ near;
  Paths paths;
  for (Count e = rows.offsets[near]; e < rows.offsets[near + 1]; ++e) {
    const std::uint32_t a = rows.far[e];
    const Count degree = rows.degree(a);
    if (a == end || degree > kMostThinning) continue;
    if (rows.has(end, a)) paths.two_steps += path_count(degree);
    if (2 * degree > kMostThinning) continue;
    const std::uint32_t shorter = degree <= rows.degree(end) ? a : end;
    for (Count f = rows.offsets[shorter]; f < rows.offsets[shorter + 1]; ++f) {
      const std::uint32_t b = rows.far[f];
      const Count thinning = degree * rows.degree(b);
      if (thinning <= kMostThinning && b != near && rows.has(a ^ end ^ shorter, b))
        paths.three_steps += path_count(thinning);
    }
  }
  return paths;
}

/// Calls `visit(last, before, paths)` for each way from i to the last inner node of some paths.
/// They end at its neighbours, other than i and `before`.
template <class Visit>
CREP_HOST_DEVICE void for_paths_from(const Rows& rows, std::uint32_t i, bool three_steps,
                                     const Visit& visit) {
  for (Count e = rows.offsets[i]; e < rows.offsets[i + 1]; ++e) {
    const std::uint32_t a = rows.far[e];
    const Count degree = rows.degree(a);
    if (degree > kMostThinning) continue;
    visit(a, i, Paths{path_count(degree), 0});
    if (!three_steps || 2 * degree > kMostThinning) continue;
    for (Count f = rows.offsets[a]; f < rows.offsets[a + 1]; ++f) {
      const std::uint32_t b = rows.far[f];
      if (b != i && degree * rows.degree(b) <= kMostThinning)
        visit(b, a, Paths{0, path_count(degree * rows.degree(b))});
    }
  }
}

struct PairScorer {
  CREP_HOST_DEVICE double observed(const Csr& in, std::uint32_t i, std::uint32_t j) const {
    const double weight = in.weight(i, j);
    return binary && weight > 0.0 ? 1.0 : weight;
  }

  /// What one unit of paths is worth: more from a sender, and to a receiver.
  CREP_HOST_DEVICE double path_unit(Pair pair) const {
    return (rows.edges[pair.source] + 0.5) * (rows.edges[rows.nodes + pair.target] + 0.5) /
           (double(rows.degree(pair.source) + 1) * double(rows.degree(pair.target) + 1) *
            double(kWholePath));
  }

  CREP_HOST_DEVICE double local(Pair pair, Paths paths) const {
    return path_unit(pair) *
           (mix.two_steps * double(paths.two_steps) + mix.three_steps * double(paths.three_steps));
  }

  CREP_HOST_DEVICE bool has_paths() const { return links && mix.two_steps + mix.three_steps > 0.0; }
  CREP_HOST_DEVICE double local(Pair pair) const {
    return (has_paths() ? local(pair, paths_between(rows, pair.source, pair.target)) : 0.0) +
           (hints.entries > 0 ? hints.weight(pair.source, pair.target) : 0.0);
  }

  CREP_HOST_DEVICE bool is_hinted(Pair pair) const {
    return hints.entries > 0 && hints.has(pair.source, pair.target);
  }

  CREP_HOST_DEVICE Etas etas(Pair pair) const {
    return odds == nullptr ? Etas(eta)
                           : Etas(own_eta(eta, odds[pair.target]), own_eta(eta, odds[pair.source]));
  }

  /// It never falls as the rate or the local term rises, unless there is a reverse edge.
  CREP_HOST_DEVICE double value(Etas own, const Dyad<double>& dyad, double local_term) const {
    if (!links) return with_law(law, [&](auto the) { return the.conditional(own, dyad); });
    return mix.rate * dyad.rate + (local_term + (dyad.reverse_weight > 0.0 ? mix.reverse : 0.0));
  }

  /// With the weights of the graph `in`. Without a reverse edge, no score reads the reverse rate.
  CREP_HOST_DEVICE Dyad<double> dyad(const Csr& in, Pair pair) const {
    const auto [i, j] = pair;
    const double reverse = observed(in, j, i);
    return {rates.of(i, j), reverse > 0.0 && !links ? rates.of(j, i) : 0.0, 0.0, reverse};
  }

  CREP_HOST_DEVICE double score(Pair pair) const {
    return links && pair.source == pair.target ? 0.0
                                               : value(etas(pair), dyad(graph, pair), local(pair));
  }

  Rates rates;
  Csr graph;
  /// Empty until a step needs them.
  Neighbours rows;
  LawId law;
  double eta;
  bool binary;
  bool links;
  LinkMix mix;
  /// Null unless each node has its own eta.
  const double* odds;
  /// No node's is lower.
  double least_eta;
  Csr hints{};
};

}  // namespace crep_gpu::kernels::portable
