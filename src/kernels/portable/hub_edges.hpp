// The top edges of a hub, for a device on which one long search would hold up all the others. Every
// node is scored side by side, and the scores are sorted.
#pragma once

#include "kernels/portable/pair_score.hpp"

namespace crep_gpu::kernels::portable {

/// So few nodes can be hubs that this takes a bounded multiple of the edges.
CREP_HOST_DEVICE bool is_hub(const Rows& rows, std::uint32_t i) {
  return rows.degree(i) > 256 && rows.degree(i) > rows.nodes / 1024;
}

/// Fills `count` places, as Ranker::top does.
template <class Device>
void top_edges_of_hub(const Device& device, const PairScorer scorer, Side side, std::uint32_t hub,
                      Ranked* places, std::size_t count, double least) {
  const std::size_t nodes = scorer.rates.nodes;
  auto scores = device.template zeros<Count>(nodes);
  auto others = device.template zeros<Count>(nodes);
  Count* const unsorted = scores.data();
  Count* const carried = others.data();
  device.each(nodes, [=] CREP_PORTABLE(std::size_t j) {
    const Pair pair = side == kOut ? Pair{hub, std::uint32_t(j)} : Pair{std::uint32_t(j), hub};
    const bool is_new =
        j != hub && !scorer.graph.has(pair.source, pair.target) && !scorer.is_hinted(pair);
    const double score = is_new ? scorer.score(pair) : -1.0;
    // The bits of numbers that are not negative sort as they do.
    unsorted[j] = score >= least ? ~(std::bit_cast<Count>(score) + 1) : kNowhere;
    carried[j] = j;
  });
  device.sort(scores, others, 64);
  const Count* const keys = scores.data();
  const Count* const order = others.data();
  device.each(count, [=] CREP_PORTABLE(std::size_t n) {
    places[n] = n < nodes && keys[n] != kNowhere
                    ? Ranked{std::bit_cast<double>(~keys[n] - 1), std::uint32_t(order[n])}
                    : Ranked{least, Ranked::kNobody};
  });
}

}  // namespace crep_gpu::kernels::portable
