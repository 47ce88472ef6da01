// Held-out pairs to choose a links model's weights by.
//
// Uniform non-edges of a large graph almost never have a path or a reverse edge. So non-edges are
// drawn in five ways, each as often, and each stands for the inverse of its chance under them all.
#pragma once

#include "kernels/portable/held_out.hpp"

namespace crep_gpu::kernels::portable {

inline constexpr std::size_t kWaysToDraw = 5;

/// Ways 0 to 2 walk that many steps on from a random neighbour entry. Way 3 takes each end by its
/// degree, and way 4 is uniform. A walk that is no counted path gives a loop.
CREP_HOST_DEVICE Pair draw_pair(const Rows& rows, Random& random, std::size_t way) {
  const auto entry = [&] { return rows.pair_at(Count(random.uniform() * double(rows.entries))); };
  const auto nodes = std::uint32_t(rows.nodes);
  if (way == 4) return {random.below(nodes), random.below(nodes)};
  Pair pair = entry();
  if (way == 3) return {pair.source, entry().source};
  Count thinning = 1;
  for (std::uint32_t step = 0, before = pair.source; step < way; ++step) {
    const std::uint32_t inner = pair.target;
    thinning *= rows.degree(inner);
    pair.target = rows.far[rows.offsets[inner] + random.below(std::uint32_t(rows.degree(inner)))];
    if (pair.target == before || thinning > kMostThinning) return {};
    before = inner;
  }
  return pair;
}

/// The sum of its chances under the five ways.
CREP_HOST_DEVICE double chance_of(const Rows& rows, Pair pair, Paths paths) {
  const auto entries = double(rows.entries);
  const double walks = double(rows.has(pair.source, pair.target)) +
                       double(paths.two_steps + paths.three_steps) / double(kWholePath);
  const double degrees = double(rows.degree(pair.source)) * double(rows.degree(pair.target));
  return (walks + degrees / entries) / entries + 1.0 / (double(rows.nodes) * double(rows.nodes));
}

/// `scorer` has the smoothed rates.
template <class Device>
LinkExamples link_examples(const Device& device, const Rates plain, const PairScorer scorer,
                           const Holding held) {
  const auto found = held_out_edges(device, held);
  const std::size_t all = found.size();
  const std::size_t edges = std::min(all, held.samples);
  const std::size_t each_way = divide_up(held.samples, kWaysToDraw);
  auto result = device.template zeros<LinkExample>(edges + each_way * kWaysToDraw);
  const Pair* const pairs = found.data();
  LinkExample* const examples = result.data();
  device.each(result.size(), [=] CREP_PORTABLE(std::size_t n) {
    Random random(held.seed, Purpose::kExamples, n, held.fold);
    const Pair pair =
        n < edges ? pairs[n * all / edges] : draw_pair(scorer.rows, random, n % kWaysToDraw);
    const auto [i, j] = pair;
    // To the fit, a non-edge was a zero whether it was held out or not, so any will do.
    if (n >= edges && (i == j || held.whole.has(i, j))) return;
    const Paths paths = paths_between(scorer.rows, i, j);
    const Rates& smoothed = scorer.rates;
    examples[n] = {float(plain.of(i, j)),
                   float(dot(plain.row(kOut, i), smoothed.row(kIn, j), plain.size) +
                         dot(smoothed.row(kOut, i), plain.row(kIn, j), plain.size)),
                   float(smoothed.of(i, j)),
                   float(held.shown.has(j, i)),
                   float(scorer.path_unit(pair) * double(paths.two_steps)),
                   float(scorer.path_unit(pair) * double(paths.three_steps)),
                   float(n < edges ? double(all) / double(edges)
                                   : 1.0 / (chance_of(scorer.rows, pair, paths) * double(each_way) *
                                            held.folds))};
  });
  return {device.download(examples, edges),
          device.download(examples + edges, result.size() - edges)};
}

}  // namespace crep_gpu::kernels::portable
