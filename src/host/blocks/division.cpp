#include "host/blocks/division.hpp"

#include <algorithm>
#include <cmath>

#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

using kernels::kNoGroup;

Division::Division(kernels::Grouping& grouping, Optimiser optimiser, const Partition& whole,
                   const std::vector<std::uint8_t>& sample)
    : objective_(whole.objective),
      level_(level_of(grouping, whole)),
      inner_(level_->within(sample)) {
  optimiser.rules = {};
  optimiser.optimise(*inner_);
  described_ = describe_scopes(inner_->sums(), inner_->scopes());
  double promising = 0.0;
  for (GroupId k = 0; k < whole.count(); ++k) promising += pays(k) ? whole.sums[k].nodes : 0.0;
  // Parts so small that a node has most of its own as neighbours are clear already.
  const bool are_small = double(inner_->count()) * tuning::kEndsOfPrior > double(inner_->nodes()) &&
                         !tuning::is_small(inner_->nodes());
  if (!sample.empty() || are_small || promising <= tuning::kNegligible * double(inner_->nodes()))
    return;
  optimiser.settle(*inner_);
  described_ = describe_scopes(inner_->sums(), inner_->scopes());
}

bool Division::pays(GroupId group) const {
  return described_[group].savings > std::log(described_.size() - 1);
}

Partition Division::split(const std::function<bool(GroupId)>& chosen) const {
  const auto wholes = GroupId(described_.size() - 1);
  std::vector<GroupId> names;
  for (const kernels::Sums& part : inner_->sums()) {
    const bool apart = part.scope < wholes && part.nodes > 0 && chosen(part.scope);
    names.push_back(apart                 ? wholes + GroupId(names.size())
                    : part.scope < wholes ? part.scope
                                          : kNoGroup);
  }
  level_->assign(inner_->groups(names), wholes + inner_->count());
  return partition_of(*level_, objective_);
}

Partition with_clear_parts(kernels::Grouping& grouping, const Optimiser& optimiser,
                           Partition whole) {
  // The rate between clear parts is under this.
  constexpr double kClearOmega = 0.2;
  const Division division(grouping, optimiser, whole);
  const auto is_clear = [&](GroupId k) {
    const Description& d = division.of(k);
    return d.omega < kClearOmega && d.savings > tuning::kClearSavings * d.log_likelihood;
  };
  if (Partition clear = division.split(is_clear); clear.count() > whole.count())
    whole = std::move(clear);
  whole.finer = {division.split([&](GroupId k) { return is_clear(k) || division.pays(k); })};
  return whole;
}

Partition finer_than(kernels::Grouping& grouping, const Optimiser& optimiser,
                     const Partition& whole) {
  if (!whole.finer.empty()) return whole.finer[0];
  // Of many groups in a large graph, a sample is searched first, unless that is much of the work.
  constexpr GroupId kStep = 8;
  std::vector<std::uint8_t> sample(whole.count());
  double sampled = 0.0;
  for (GroupId k = 0; k < whole.count(); k += kStep)
    sample[k] = 1, sampled += double(whole.sums[k].degree);
  if (whole.count() > kStep * kStep && sampled < 2.0 * ends_of(whole) / kStep &&
      !tuning::is_small(std::size_t(ends_of(whole) / 2))) {
    const Division probe(grouping, optimiser, whole, sample);
    bool any = false;
    for (GroupId k = 0; k < whole.count(); k += kStep) any = any || probe.pays(k);
    if (!any) return whole;
  }
  const Division division(grouping, optimiser, whole);
  return division.split([&](GroupId k) { return division.pays(k); });
}

}  // namespace crep_gpu::host
