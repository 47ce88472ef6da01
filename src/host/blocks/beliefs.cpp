#include "host/blocks/beliefs.hpp"

#include <algorithm>
#include <cmath>

#include "base/order.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {
namespace {

using kernels::BeliefSums;
using kernels::kNoGroup;

/// Makes the moves that the rules allow, from the surest down, and returns each node's confidence.
std::vector<float> follow(Clustering& clustering, std::span<const kernels::Membership> wanted,
                          const kernels::Rules& rules) {
  const float least =
      rules.lead > kernels::Rules().lead ? 1.0F / (1.0F + std::exp(-rules.lead)) : 0.0F;
  std::vector<std::int32_t> sizes(clustering.count);
  std::vector<std::uint32_t> movers;
  std::vector<float> confidence(wanted.size(), 1.0F);
  for (std::uint32_t i = 0; i < wanted.size(); ++i) {
    if (clustering.groups[i] == kNoGroup) continue;
    ++sizes[clustering.groups[i]];
    const bool stays = wanted[i].group == clustering.groups[i];
    confidence[i] = stays ? wanted[i].share : std::min(wanted[i].share, 1.0F - wanted[i].share);
    if (!stays && wanted[i].share > least) movers.push_back(i);
  }
  sort_falling(movers, [&](std::uint32_t i) { return wanted[i].share; });
  for (const std::uint32_t i : movers) {
    GroupId& group = clustering.groups[i];
    if (sizes[group] <= rules.least || sizes[wanted[i].group] >= rules.most) continue;
    --sizes[group];
    ++sizes[group = wanted[i].group];
    confidence[i] = wanted[i].share;
  }
  return confidence;
}

}  // namespace

BeliefFit::BeliefFit(kernels::Grouping& grouping, const kernels::BeliefSpec& spec,
                     std::size_t slices, Optimiser& optimiser)
    : beliefs_(grouping.beliefs(spec)), slices_(slices), optimiser_(optimiser) {}

void BeliefFit::assign(std::span<const GroupId> groups, GroupId count) {
  beliefs_->assign(groups);
  count_ = count;
}

/// A member of group k has a share f of its pairs inside, in every slice. Other pairs fall by
/// degree, at the rate omega.
kernels::BeliefRule BeliefFit::rule_of(const BeliefSums& sums) {
  const auto of = [&](std::size_t t, GroupId k, int which) {
    return sums.cells[(t * count_ + k) * BeliefSums::kOfCell + which];
  };
  std::vector<double> inside(count_), degree(count_), nodes(slices_, 1e-9), ends(slices_, 1e-9);
  double all_inside = 0.0, all = 1.0, expected = 0.0;
  for (std::size_t t = 0; t < slices_; ++t) {
    double squares = 0.0;
    for (GroupId k = 0; k < count_; ++k) {
      inside[k] += of(t, k, BeliefSums::kInside);
      degree[k] += of(t, k, BeliefSums::kDegree);
      nodes[t] += of(t, k, BeliefSums::kNodes);
      ends[t] += of(t, k, BeliefSums::kDegree);
      all_inside += of(t, k, BeliefSums::kInside);
      squares += std::pow(of(t, k, BeliefSums::kDegree), 2);
    }
    all += ends[t];
    expected += squares / ends[t];
  }
  const double omega = std::clamp((all - all_inside) / (all - expected), 0.01, 1.0);
  odds_.clear();
  for (std::size_t t = 0; t < slices_; ++t) {
    for (GroupId k = 0; k < count_; ++k) {
      const double held = (inside[k] + tuning::kEndsOfPrior * all_inside / all) /
                          (degree[k] + tuning::kEndsOfPrior);
      const double chance =
          std::min(omega * (of(t, k, BeliefSums::kDegree) + 1.0) / (ends[t] + 1.0), held);
      odds_.push_back({float(held > 0.0 ? std::log(held / chance) : 0.0), float(held - chance),
                       float(of(t, k, BeliefSums::kNodes) / nodes[t])});
    }
  }
  for (const auto [slice, parent, child] : splits) {
    const auto leaving =
        float(of(slice, child, BeliefSums::kNodes) / (of(slice, parent, BeliefSums::kNodes) + 1.0));
    for (std::size_t t = slice; t < slices_; ++t) {
      kernels::GroupOdds& odds = odds_[t * count_ + parent];
      odds = {odds.gain, odds.null_term,       odds.size,
              child,     std::uint32_t(slice), std::min(leaving, 1.0F)};
    }
  }
  kernels::BeliefRule rule{odds_, count_,
                           float(std::max(all_inside - omega * expected, 0.0) / all)};
  double held = 1.0, pairs = 2.0;
  for (const auto [own_held, own_pairs] : sums.kinds) held += own_held, pairs += own_pairs;
  for (int kind = 0; kind < kernels::kPairKinds; ++kind) {
    const double own = (sums.kinds[kind][0] + tuning::kEndsOfPrior * held / pairs) /
                       (sums.kinds[kind][1] + tuning::kEndsOfPrior);
    rule.kinds[kind] = float(std::log(own / (1.0 - own) * (pairs - held) / held));
  }
  return rule;
}

void BeliefFit::run(const kernels::AttributePrior& attribute_prior) {
  constexpr double kMostStay = 0.9995;
  for (int n = 0; n < tuning::kSweeps && optimiser_.proceed(); ++n) {
    kernels::BeliefRule rule = rule_of(beliefs_->sums(slices_, count_));
    rule.stay = float(stay);
    rule.seed = optimiser_.bits();
    rule.attribute_prior = attribute_prior;
    // EM could not return from a chance of 0 or 1.
    stay = std::clamp(1.0 - beliefs_->sweep(rule), tuning::kFew, kMostStay);
  }
}

Partition settle_beliefs(kernels::Grouping& grouping, Optimiser& optimiser, const Partition& from,
                         Attributes* attributes, std::span<const std::uint32_t> pinned) {
  // A node that is in no group stays so.
  Clustering clustering = from.clustering();
  std::vector<std::uint8_t> kept(from.groups.size());
  for (std::size_t i = 0; i < kept.size(); ++i) kept[i] = clustering.groups[i] == kNoGroup ? 1 : 0;
  for (const std::uint32_t i : pinned) kept[i] = 1;
  BeliefFit fit(grouping, {.pinned = kept, .weighted = from.objective.weighted}, 1, optimiser);
  fit.assign(clustering.groups, clustering.count);
  std::vector<float> confidence;
  // The second round counts the attributes' values in groups that they have already improved.
  for (int round = 0; round < 2; ++round) {
    if (attributes != nullptr && round > 0) attributes->fit(clustering, false);
    fit.run(attributes != nullptr ? attributes->attribute_prior(clustering)
                                  : kernels::AttributePrior());
    clustering = from.clustering();
    confidence = follow(clustering, fit.likeliest(), optimiser.rules);
  }
  const auto level = grouping.level(from.objective.weighted);
  level->assign(clustering.groups, clustering.count);
  // Attributes or a least size may hold a group's pieces together. Edges alone may not.
  if (attributes == nullptr && optimiser.rules.least == 0) {
    const GroupId groups = occupied(level->sums());
    level->pin(pinned);
    level->refine();
    if (occupied(level->sums()) > groups) optimiser.merge(*level);
  }
  const Partition result = partition_of(*level, from.objective, std::move(confidence));
  // The mean-field rule can blur the groups of a small, dense graph into one.
  return 2.0 * result.described.log_likelihood < from.described.log_likelihood ? from : result;
}

}  // namespace crep_gpu::host
