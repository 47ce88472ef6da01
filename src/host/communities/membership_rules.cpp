#include "host/communities/membership_rules.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/model/reader.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kIn;
using kernels::kOut;
using kernels::kPartners;

/// Saying that a node has one more community, and with what share.
constexpr double kCostOfMembership = 2.0;
/// A partner with less of the first one's flow is not worth its votes.
constexpr float kLeastChance = 0.3F;

}  // namespace

MembershipRules::MembershipRules(const kernels::Affinity& w, std::span<const double> out_sums,
                                 std::span<const double> in_sums)
    : pattern_(w.stored), partners_(2 * out_sums.size() * kPartners) {
  const std::size_t size = out_sums.size();
  const std::vector<double> sent = exposures(w, kOut, in_sums);
  const std::vector<double> received = exposures(w, kIn, out_sums);
  const double mass = std::inner_product(sent.begin(), sent.end(), out_sums.begin(), 0.0);
  const auto offer = [&](kernels::Side side, std::uint32_t far, kernels::Partner near) {
    for (kernels::Partner& known :
         std::span(&partners_[(side * size + far) * kPartners], kPartners)) {
      if (near.chance > known.chance) std::swap(near, known);
    }
  };
  for (std::uint32_t k = 0; k < size; ++k) {
    const kernels::Row row = w.stored.row(k);
    for (std::size_t n = 0; n < row.size; ++n) {
      const std::uint32_t q = row.column(n);
      lifts_.push_back(over(over(row.values[n], sent[k]) * mass, received[q]));
      const auto flow = float(over(row.values[n] * out_sums[k] * in_sums[q], mass));
      offer(kOut, q, {k, flow});
      offer(kIn, k, {q, flow});
    }
    const double ends = out_sums[k] * sent[k] + in_sums[k] * received[k];
    costs_.push_back(float(kCostOfMembership - std::log(over(ends, 2.0 * mass) + 1e-30)));
    if (!w.has_background()) continue;
    background_[kOut].push_back(over(w.background[kOut][k], sent[k]) * mass);
    background_[kIn].push_back(over(w.background[kIn][k], received[k]));
  }
  for (std::size_t n = 0; n < 2 * size; ++n) {
    const auto both = std::span(&partners_[n * kPartners], kPartners);
    if (both[0].chance == 0.0F) both[0] = {std::uint32_t(n % size), 1.0F};
    const float first = both[0].chance;
    for (kernels::Partner& partner : both)
      partner.chance = partner.chance < kLeastChance * first ? 0.0F : partner.chance / first;
  }
}

kernels::MembershipRule MembershipRules::rule(int most, bool anchored, std::uint64_t seed) const {
  kernels::Affinity lifts{pattern_};
  lifts.stored.values = lifts_.data();
  for (const kernels::Side side : {kOut, kIn})
    lifts.background[side] = background_[side].empty() ? nullptr : background_[side].data();
  return {lifts, partners_, costs_, most, anchored, seed};
}

}  // namespace crep_gpu::host
