#include "host/communities/reply_fit.hpp"

#include <algorithm>
#include <cmath>

namespace crep_gpu::host {

using kernels::kAnswered;
using kernels::kAsked;
using kernels::kExcess;
using kernels::kSlope;
using kernels::kSpread;

/// Each pair is in two nodes' sums, and each of them has its own part of the slope.
EtaEstimate ReplyFit::estimate() const {
  return answer_step(eta_, {0.5 * totals_[kExcess], 0.5 * totals_[kSpread], totals_[kSlope]});
}

bool ReplyFit::weigh_nodes(double least_gain) {
  // The etas must have this share of the most variance that their mean allows. Less comes of the
  // small faults that any fit of the rates has.
  constexpr double kLeastVariance = 0.015;
  kernels::Variances variances;
  for (std::size_t n = 0; n < variances.size(); ++n) variances[n] = 0.25 * std::pow(0.6, n);
  const kernels::Variances gains = replies().gains(variances);
  double best = 0.0;
  for (std::size_t n = 0; n < variances.size(); ++n) {
    // Chances with this mean cannot vary more.
    if (variances[n] <= eta_ * (1.0 - eta_) && gains[n] > best)
      best = gains[n], variance_ = variances[n];
  }
  const double mean = std::clamp(eta_, 0.01, 0.99);
  prior_weight_ = std::clamp(mean * (1.0 - mean) / std::max(variance_, 1e-6) - 1.0, 0.5, 1e3);
  return varies_ = best > least_gain && variance_ > kLeastVariance * mean * (1.0 - mean);
}

void ReplyFit::fit_nodes(std::size_t edges, Monitor& monitor) {
  replies().start_etas(variance_, prior_weight_);
  for (int step = 0; step <= tuning::steps(edges / 2) && monitor.proceed(); ++step) {
    expect();
    maximise();
    step_etas();
  }
  expect();
  for (int step = 0; step < 4 && match_mutual_pairs(); ++step) expect();
}

void ReplyFit::step_etas() {
  eta_ = std::clamp(totals_[kAnswered] / totals_[kAsked], kernels::kEtaMargin,
                    1.0 - kernels::kEtaMargin);
  // Each kind's mean starts from one node at the common eta.
  std::array<double, kernels::kSenderKinds> means{};
  for (int kind = 0; kind < kernels::kSenderKinds; ++kind) {
    means[kind] = (eta_ + totals_[kernels::kKindAnswered + kind]) /
                  (1.0 + totals_[kernels::kKindAsked + kind]);
  }
  replies().step_etas(means);
}

/// The strengths overfit which way edges run, so EM leaves the etas low. The step of the common eta
/// mends that, as a factor on the odds of them all. Returns whether it was needed.
bool ReplyFit::match_mutual_pairs() {
  const EtaEstimate next = estimate();
  if (is_settled(eta_, next)) return false;
  // Etas near 0 and 1 move less than the common one would.
  const double shift = (next.eta - eta_) * totals_[kSlope] / totals_[kernels::kGive];
  eta_ = replies().shift_etas(std::exp(std::clamp(shift, -1.0, 1.0))) / totals_[kAsked];
  return true;
}

std::vector<EtaEstimate> ReplyFit::of_nodes() const {
  const std::vector<kernels::ReplySums> all = replies().sums();
  std::vector<EtaEstimate> result;
  for (const kernels::Replier& node : replies().nodes()) {
    const kernels::ReplySums& sums = all[result.size()];
    const double eta = node.eta;
    const double information = sums[kSlope] * sums[kSlope] / kernels::noise_of(sums[kSpread]) +
                               (prior_weight_ + 1.0) / std::max(eta * (1.0 - eta), 0.01);
    result.push_back({eta, 1.0 / std::sqrt(information)});
  }
  return result;
}

/// One Newton step from its members' etas. A pair inside it counts for both of its ends.
void ReplyFit::describe(const kernels::ByNode<kernels::GroupId>& groups,
                        std::span<Community> communities) const {
  const auto all = replies().by_group(groups, kernels::GroupId(communities.size()));
  for (std::size_t k = 0; k < communities.size(); ++k) {
    const kernels::ReplyTotals& sums = all[k];
    const double twice = 1.0 + communities[k].internal_share;
    if (!(sums[kSlope] > 0.0 && sums[kAsked] > 0.0)) continue;
    const EtaEstimate own =
        answer_step(sums[kernels::kHeld] / sums[kAsked],
                    {sums[kExcess] / twice, sums[kSpread] / twice, sums[kSlope]});
    communities[k].eta = std::clamp(own.eta, 0.0, 1.0);
    communities[k].eta_error = std::fmin(own.error, 1.0);
  }
}

}  // namespace crep_gpu::host
