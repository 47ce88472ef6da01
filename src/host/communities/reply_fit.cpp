#include "host/communities/reply_fit.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "host/blocks/tuning.hpp"
#include "host/inference/eta.hpp"
#include "host/model/law.hpp"
#include "host/model/reader.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kAnswered;
using kernels::kAsked;
using kernels::kExcess;
using kernels::kSlope;
using kernels::kSpread;
using kernels::ReplySums;

/// Etas for nodes must gain so many nats, and have this share of the most variance that their mean
/// allows. Less comes of the small faults that any fit of the rates has.
constexpr double kLeastGain = 2.0 * tuning::kEvidence;
constexpr double kLeastVariance = 0.015;
/// EM can leave neither 0 nor 1.
constexpr double kMargin = 1e-4;

/// Nodes that send 0, under 4, under 16, or more unanswered edges have a prior mean of their own.
constexpr std::size_t kSenderKinds = 4;
std::size_t kind_of_sender(const ReplySums& sums) {
  const float sent = sums[kernels::kUnheard];
  return sent < 0.5F ? 0 : sent < 3.5F ? 1 : sent < 15.5F ? 2 : 3;
}

/// A node whose pairs are all but sure to be mutual, or not to be, says little against that.
double noise_of(const ReplySums& sums) { return sums[kSpread] + 0.25; }

}  // namespace

ReplyFit::ReplyFit(kernels::Grouping& grouping, const Model& model, const Graph& graph)
    : replies_(grouping.replies(view_of(model))),
      edges_(graph.edges()),
      nodes_(graph.nodes()),
      eta_(std::min(model.eta, 1.0)) {
  const bool of_counts = !has_binary_law(model.likelihood);
  if (const double mass = of_counts ? ModelReader(model).mass() : 0.0; mass > 0.0) {
    for (kernels::Replier& node : nodes_) node.out = float(double(edges_) / (1.0 + eta_) / mass);
  }
  use_one_eta(of_counts ? std::min(eta_, 0.9) : eta_);
  // A model of counts, or one that was fitted another way or to other edges, may be far off.
  const EtaEstimate next = estimate();
  is_models_ =
      !of_counts && (has_node_etas(model) || !(std::abs(std::clamp(next.eta, 0.0, 1.0) - eta_) >
                                               std::max(next.error, 0.01 * eta_)));
  if (!is_models_) fit_one_eta(model);
  // A model's own etas for nodes have passed the test once, before its strengths followed them.
  weigh_nodes(has_node_etas(model) ? kLeastGain / 2 : kLeastGain);
  if (!has_node_etas(model)) return;
  if (!varies_) {
    is_models_ = false;
    fit_one_eta(model);
    return;
  }
  const std::vector<double> etas = node_etas(model);
  for (std::size_t i = 0; i < nodes_.size(); ++i) nodes_[i].eta = float(etas[i]);
  sums_ = replies_->sums(nodes_, eta_);
}

double ReplyFit::total(kernels::ReplySum which) const {
  double sum = 0.0;
  for (const ReplySums& node : sums_) sum += node[which];
  return sum;
}

void ReplyFit::use_one_eta(double eta) {
  eta_ = eta;
  for (kernels::Replier& node : nodes_) node.eta = float(eta_);
  sums_ = replies_->sums(nodes_, eta_);
}

/// Each pair is in two nodes' sums, and each of them has its own part of the slope.
EtaEstimate ReplyFit::estimate() const {
  return answer_step(eta_, {0.5 * total(kExcess), 0.5 * total(kSpread), total(kSlope)});
}

void ReplyFit::fit_one_eta(const Model& model) {
  for (int step = 0; step < tuning::kMostPasses; ++step) {
    const EtaEstimate next = estimate();
    if (step > 1 && is_settled(eta_, next)) return;
    step_strengths(model);
    use_one_eta(std::clamp(next.eta, 0.0, 1.0));
  }
}

/// A node's excess of mutual pairs is about its slope times its own eta less the common one, plus
/// noise. This finds the variance of those etas that explains the excesses best.
void ReplyFit::weigh_nodes(double least_gain) {
  constexpr std::size_t kMostNodes = 1 << 14;
  const std::size_t step = sums_.size() / kMostNodes + 1;
  double best = 0.0;
  for (int n = 0; n < 16; ++n) {
    const double variance = 0.25 * std::pow(0.6, n);
    // Chances with this mean cannot vary more.
    if (variance > eta_ * (1.0 - eta_)) continue;
    double gain = 0.0;
    for (std::size_t i = 0; i < sums_.size(); i += step) {
      const double noise = noise_of(sums_[i]);
      const double signal = variance * sums_[i][kSlope] * sums_[i][kSlope];
      const double square = double(sums_[i][kExcess]) * sums_[i][kExcess];
      gain += 0.5 * (square * signal / (noise * (noise + signal)) - std::log1p(signal / noise));
    }
    if (gain > best) std::tie(best, variance_) = std::pair(gain, variance);
  }
  const double mean = std::clamp(eta_, 0.01, 0.99);
  varies_ = best > least_gain && variance_ > kLeastVariance * mean * (1.0 - mean);
  prior_weight_ = std::clamp(mean * (1.0 - mean) / std::max(variance_, 1e-6) - 1.0, 0.5, 1e3);
}

void ReplyFit::fit_nodes(const Model& model, Monitor& monitor) {
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const double slope = sums_[i][kSlope];
    const double shift =
        sums_[i][kExcess] * slope * variance_ / (noise_of(sums_[i]) + variance_ * slope * slope);
    nodes_[i].eta = float(std::clamp(eta_ + shift, 0.01, 0.99));
  }
  const int steps = tuning::passes(edges_ / 2) + 1;
  for (int step = 0; step < steps && monitor.proceed(); ++step) {
    sums_ = replies_->sums(nodes_, eta_);
    step_strengths(model);
    step_etas();
  }
  sums_ = replies_->sums(nodes_, eta_);
  for (int step = 0; step < 4 && match_mutual_pairs(); ++step) sums_ = replies_->sums(nodes_, eta_);
}

/// The strengths overfit which way edges run, so EM leaves the etas low. The step of the common eta
/// mends that, as a factor on the odds of them all. Returns whether it was needed.
bool ReplyFit::match_mutual_pairs() {
  const EtaEstimate next = estimate();
  if (is_settled(eta_, next)) return false;
  // Etas near 0 and 1 move less than the common one would.
  double give = 0.0;
  for (std::size_t i = 0; i < nodes_.size(); ++i)
    give += sums_[i][kSlope] * nodes_[i].eta * (1.0 - nodes_[i].eta);
  const double shift = std::clamp((next.eta - eta_) * total(kSlope) / give, -1.0, 1.0);
  double answered = 0.0;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    nodes_[i].eta =
        float(std::clamp(kernels::own_eta(nodes_[i].eta, std::exp(shift)), kMargin, 1.0 - kMargin));
    answered += double(nodes_[i].eta) * sums_[i][kAsked];
  }
  eta_ = answered / total(kAsked);
  return true;
}

/// What a node is expected to begin, or to be asked, over what its rates add up to.
void ReplyFit::step_strengths(const Model& model) {
  using kernels::Replier;
  const kernels::ModelView view = view_of(model);
  for (const kernels::Side side : {kernels::kOut, kernels::kIn}) {
    const auto own = side == kernels::kOut ? &Replier::out : &Replier::in;
    const auto other = side == kernels::kOut ? &Replier::in : &Replier::out;
    std::vector<double> far(view.communities);
    for (std::size_t i = 0; i < view.nodes; ++i) {
      const kernels::Row row = view.memberships[kernels::opposite(side)].row(i);
      for (std::size_t n = 0; n < row.size; ++n)
        far[row.column(n)] += row.values[n] * nodes_[i].*other;
    }
    const std::vector<double> exposure = exposures(view.w, side, far);
    parallel_ranges(view.nodes, 4096, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        const double all = view.memberships[side].row(i).times(exposure.data());
        const double loop = view.w.rate(view.memberships[kernels::kOut].row(i),
                                        view.memberships[kernels::kIn].row(i));
        const double wanted = sums_[i][side == kernels::kOut ? kernels::kBegun : kAsked];
        if (all > 0.0 && wanted > 0.0)
          nodes_[i].*own = float(wanted / std::max(all - loop * nodes_[i].*other, 0.1 * all));
      }
    });
  }
}

void ReplyFit::step_etas() {
  eta_ = std::clamp(total(kAnswered) / total(kAsked), kMargin, 1.0 - kMargin);
  // Each kind's mean starts from one node at the common eta.
  std::array<double, kSenderKinds> answered{}, asked{};
  answered.fill(eta_);
  asked.fill(1.0);
  for (const ReplySums& node : sums_) {
    answered[kind_of_sender(node)] += node[kAnswered] / (node[kAsked] + prior_weight_);
    asked[kind_of_sender(node)] += node[kAsked] / (node[kAsked] + prior_weight_);
  }
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const std::size_t kind = kind_of_sender(sums_[i]);
    const double eta = (sums_[i][kAnswered] + prior_weight_ * answered[kind] / asked[kind]) /
                       (sums_[i][kAsked] + prior_weight_);
    nodes_[i].eta = float(std::clamp(eta, kMargin, 1.0 - kMargin));
  }
}

double ReplyFit::error_of(std::size_t node) const {
  const double eta = nodes_[node].eta;
  const double slope = sums_[node][kSlope];
  return 1.0 / std::sqrt(slope * slope / noise_of(sums_[node]) +
                         (prior_weight_ + 1.0) / std::max(eta * (1.0 - eta), 0.01));
}

std::vector<double> ReplyFit::odds() const {
  std::vector<double> odds(nodes_.size());
  for (std::size_t i = 0; i < odds.size(); ++i)
    odds[i] = nodes_[i].eta / (1.0 - nodes_[i].eta) * (1.0 - eta_) / eta_;
  return odds;
}

/// One Newton step from its members' etas. A pair inside it counts for both of its ends.
void ReplyFit::describe(std::span<const kernels::GroupId> groups,
                        std::span<Community> communities) const {
  std::vector<std::array<double, kernels::kReplySums>> sums(communities.size() + 1);
  std::vector<double> held(sums.size());
  for (std::size_t i = 0; i < groups.size(); ++i) {
    for (int n = 0; n < kernels::kReplySums; ++n) sums[groups[i]][n] += sums_[i][n];
    held[groups[i]] += double(nodes_[i].eta) * sums_[i][kAsked];
  }
  for (std::size_t k = 0; k < communities.size(); ++k) {
    const double twice = 1.0 + communities[k].internal_share;
    if (!(sums[k][kSlope] > 0.0 && sums[k][kAsked] > 0.0)) continue;
    const EtaEstimate own =
        answer_step(held[k] / sums[k][kAsked],
                    {sums[k][kExcess] / twice, sums[k][kSpread] / twice, sums[k][kSlope]});
    communities[k].eta = std::clamp(own.eta, 0.0, 1.0);
    communities[k].eta_error = std::fmin(own.error, 1.0);
  }
}

}  // namespace crep_gpu::host
