#include "host/blocks/merges.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <tuple>

namespace crep_gpu::host {

Merged best_merges(Description& description, GroupId size, CountRange range) {
  std::vector<bool> existed(size);
  for (GroupId k = 0; k < size; ++k) existed[k] = description.exists(k);
  // Each group offers its best partner. Every merge outdates the offers a little, so the best one
  // is looked at again before it is taken.
  using Offer = std::tuple<double, GroupId, GroupId>;
  const auto offer_of = [&](GroupId k) {
    Offer best{-INFINITY, k, k};
    for (const GroupId q : description.partners(k))
      best = std::max(best, Offer{description.merge_gain(k, q), k, q});
    return best;
  };
  std::priority_queue<Offer> offers;
  for (GroupId k = 0; k < size; ++k) {
    if (existed[k]) offers.push(offer_of(k));
  }
  std::vector<std::pair<GroupId, GroupId>> path;
  std::size_t chosen = 0;
  double most = description.count() <= range.most ? description.savings() : -INFINITY;
  while (description.count() > range.least) {
    const GroupId k = std::get<1>(offers.top());
    offers.pop();
    if (!description.exists(k)) continue;
    const Offer offer = offer_of(k);
    if (!offers.empty() && offer < offers.top()) {
      offers.push(offer);
      continue;
    }
    description.merge(k, path.emplace_back(k, std::get<2>(offer)).second);
    offers.push(offer_of(k));
    if (description.count() > range.most || description.savings() < most) continue;
    most = description.savings();
    chosen = path.size();
  }

  for (std::size_t n = 0; n < chosen; ++n) existed[path[n].second] = false;
  Merged result{std::vector<GroupId>(size), 0};
  for (GroupId k = 0; k < size; ++k) result.names[k] = existed[k] ? result.count++ : 0;
  for (std::size_t n = chosen; n-- > 0;) result.names[path[n].second] = result.names[path[n].first];
  return result;
}

Merged halves_of(const kernels::GroupCounts& pieces, const std::vector<GroupId>& parents,
                 GroupId parent_count) {
  constexpr GroupId kNone = UINT32_MAX;
  std::vector<std::vector<std::pair<GroupId, double>>> siblings(parents.size());
  for (const auto& [from, to, weight] : pieces.flows) {
    if (parents[from] != parents[to]) continue;
    siblings[from].emplace_back(to, weight);
    siblings[to].emplace_back(from, weight);
  }
  std::vector<GroupId> order(parents.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](GroupId k) { return pieces.sizes[k]; });
  Merged result{std::vector<GroupId>(parents.size(), kNone), 0};
  std::vector<std::vector<GroupId>> halves(parent_count);
  std::vector<double> degrees;
  for (const GroupId piece : order) {
    std::vector<GroupId>& own = halves[parents[piece]];
    const auto density = [&](GroupId half) {
      double weight = 0.0;
      for (const auto& [other, part] : siblings[piece])
        weight += result.names[other] == half ? part : 0.0;
      return weight / (degrees[half] + 1.0);
    };
    const bool begins = own.size() < 2;
    if (begins) {
      own.push_back(result.count++);
      degrees.push_back(0.0);
    }
    result.names[piece] = begins || density(own[1]) > density(own[0]) ? own.back() : own[0];
    degrees[result.names[piece]] += pieces.sent[piece] + pieces.received[piece];
  }
  return result;
}

}  // namespace crep_gpu::host
