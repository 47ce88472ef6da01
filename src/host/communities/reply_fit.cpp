#include "host/communities/reply_fit.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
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
constexpr double kLeastGain = 10.0;
constexpr double kLeastVariance = 0.015;
/// EM takes as many steps as visit so many edges.
constexpr double kEdgesOfAllReplySteps = 2e6;
constexpr int kLeastReplySteps = 3;
constexpr int kMostReplySteps = 40;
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
    : replies_(grouping.replies(view_of(model))), edges_(graph.edges()), nodes_(graph.nodes()) {
  eta_ = model.eta;
  for (kernels::Replier& node : nodes_) node.eta = float(eta_);
  if (has_binary_law(model.likelihood)) {
    sums_ = replies_->sums(nodes_);
  } else {
    const double mass = ModelReader(model).mass();
    const double pairs = double(edges_) / (1.0 + std::min(eta_, 1.0));
    for (kernels::Replier& node : nodes_) node.out = mass > 0.0 ? float(pairs / mass) : 1.0F;
    fit_one_eta();
  }
  weigh_nodes();
  if (!has_node_etas(model)) return;
  varies_ = true;
  const std::vector<double> etas = node_etas(model);
  for (std::size_t i = 0; i < nodes_.size(); ++i) nodes_[i].eta = float(etas[i]);
  sums_ = replies_->sums(nodes_);
}

double ReplyFit::total(kernels::ReplySum which) const {
  double sum = 0.0;
  for (const ReplySums& node : sums_) sum += node[which];
  return sum;
}

/// Newton steps towards as many mutual pairs as the graph has. Each pair is in two nodes' sums.
void ReplyFit::fit_one_eta() {
  constexpr int kSteps = 3;
  eta_ = std::clamp(eta_, 0.0, 0.9);
  for (int step = 0; step < kSteps; ++step) {
    if (step > 0 && total(kSlope) > 0.0)
      eta_ = std::clamp(eta_ + 0.5 * total(kExcess) / total(kSlope), 0.0, 1.0);
    for (kernels::Replier& node : nodes_) node.eta = float(eta_);
    sums_ = replies_->sums(nodes_);
  }
}

double ReplyFit::eta_error() const {
  const double error = std::sqrt(0.5 * total(kSpread)) / total(kSlope);
  return error < 1.0 ? error : NAN;
}

/// A node's excess of mutual pairs is about its slope times its own eta less the common one, plus
/// noise. This finds the variance of those etas that explains the excesses best.
void ReplyFit::weigh_nodes() {
  constexpr std::size_t kMostNodes = 1 << 14;
  const std::size_t step = sums_.size() / kMostNodes + 1;
  double best = 0.0;
  for (int n = 0; n < 16; ++n) {
    const double variance = 0.25 * std::pow(0.6, n);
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
  varies_ = best > kLeastGain && variance_ > kLeastVariance * mean * (1.0 - mean);
  prior_weight_ = std::clamp(mean * (1.0 - mean) / std::max(variance_, 1e-6) - 1.0, 0.5, 1e3);
}

void ReplyFit::fit_nodes(const Model& model, Monitor& monitor) {
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const double slope = sums_[i][kSlope];
    const double shift =
        sums_[i][kExcess] * slope * variance_ / (noise_of(sums_[i]) + variance_ * slope * slope);
    nodes_[i].eta = float(std::clamp(eta_ + shift, 0.01, 0.99));
  }
  const int steps = int(std::clamp<double>(kEdgesOfAllReplySteps / double(edges_), kLeastReplySteps,
                                           kMostReplySteps));
  for (int step = 0; step < steps && monitor.proceed(); ++step) {
    sums_ = replies_->sums(nodes_);
    step_strengths(model);
    step_etas();
  }
  sums_ = replies_->sums(nodes_);
  for (int step = 0; step < 2 && match_mutual_pairs(); ++step) sums_ = replies_->sums(nodes_);
}

/// The strengths overfit which way edges run, so EM leaves the etas low. One Newton step in the
/// odds of them all mends that. Returns whether it was needed.
bool ReplyFit::match_mutual_pairs() {
  double slope = 0.0;
  for (std::size_t i = 0; i < nodes_.size(); ++i)
    slope += sums_[i][kSlope] * nodes_[i].eta * (1.0 - nodes_[i].eta);
  const double shift = std::clamp(0.5 * total(kExcess) / slope, -1.0, 1.0);
  if (!(std::abs(shift) > 0.02)) return false;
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
    const double slope = twice * sums[k][kSlope];
    if (!(slope > 0.0 && sums[k][kAsked] > 0.0)) continue;
    communities[k].eta = std::clamp(held[k] / sums[k][kAsked] + sums[k][kExcess] / slope, 0.0, 1.0);
    communities[k].eta_error = std::min(std::sqrt(twice * (sums[k][kSpread] + 0.25)) / slope, 1.0);
  }
}

}  // namespace crep_gpu::host
