// The Replies of either device.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/portable/by_node.hpp"
#include "kernels/portable/pair_pass.hpp"

namespace crep_gpu::kernels::portable {

CREP_HOST_DEVICE int kind_of_sender(const NodeSums& sums) {
  const double sent = sums[kUnheard];
  return sent < 0.5 ? 0 : sent < 3.5 ? 1 : sent < 15.5 ? 2 : 3;
}

CREP_HOST_DEVICE float within(double eta, double margin) {
  return float(smaller(larger(eta, margin), 1.0 - margin));
}

/// Sets node i's ReplyTotals, but for kLikelihood.
CREP_HOST_DEVICE void set_totals(const PassState& pass, std::size_t i, double* terms) {
  const NodeSums sums = pass.sums[i];
  const double eta = pass.eta_of(pass.nodes[i]);
  for (int n = 0; n < kReplySums; ++n) terms[n] = sums[n];
  terms[kHeld] = eta * sums[kAsked];
  if (!pass.differ) return;
  terms[kGive] = sums[kSlope] * eta * (1.0 - eta);
  const double weight = 1.0 / (sums[kAsked] + pass.prior_weight);
  for (int kind = 0; kind < kSenderKinds; ++kind) {
    terms[kKindAnswered + kind] = kind == kind_of_sender(sums) ? weight * sums[kAnswered] : 0.0;
    terms[kKindAsked + kind] = kind == kind_of_sender(sums) ? weight * sums[kAsked] : 0.0;
  }
}

template <class Device>
void add_gains(const Device& device, const PassState pass, const Variances variances,
               const Counters counters) {
  constexpr std::size_t kMostNodes = 1 << 14;
  const std::size_t step = pass.rows.nodes / kMostNodes + 1;
  device.each(divide_up(pass.rows.nodes, step), 256, [=] CREP_PORTABLE(std::size_t n) {
    if (!pass.rows.own.has(n * step)) return;
    const NodeSums& sums = pass.sums[n * step];
    const double noise = noise_of(sums[kSpread]), slope = sums[kSlope], excess = sums[kExcess];
    const Counters to = counters.for_row(n * step);
    for (std::size_t v = 0; v < variances.size(); ++v) {
      const double signal = variances[v] * slope * slope;
      to.add(v, 0.5 * (excess * excess * signal / (noise * (noise + signal)) -
                       log_ratio(noise + signal, noise)));
    }
  });
}

/// How each node's eta changes: by the first of these that is above 0.
struct EtaChange {
  CREP_HOST_DEVICE float of(const PassState& pass, double eta, const NodeSums& sums) const {
    if (variance > 0.0) {
      const double slope = sums[kSlope];
      return within(pass.common + sums[kExcess] * slope * variance /
                                      (noise_of(sums[kSpread]) + variance * slope * slope),
                    0.01);
    }
    if (factor > 0.0) return within(own_eta(eta, factor), kEtaMargin);
    return within((sums[kAnswered] + pass.prior_weight * means[kind_of_sender(sums)]) /
                      (sums[kAsked] + pass.prior_weight),
                  kEtaMargin);
  }

  double variance = 0.0, factor = 0.0;
  std::array<double, kSenderKinds> means{};
};

/// The one counter gets the new kHeld.
template <class Device>
void change_etas(const Device& device, const PassState pass, const EtaChange change,
                 const Counters counters) {
  count_nodes<1>(device, pass.rows.nodes, pass.rows.own, counters, 0,
                 [=] CREP_PORTABLE(std::size_t i, const Counters&, double* held) {
                   pass.nodes[i].eta = change.of(pass, pass.nodes[i].eta, pass.sums[i]);
                   *held = pass.nodes[i].eta * pass.sums[i][kAsked];
                 });
  all_gather(device, pass.rows.own, pass.nodes);
}

template <class Device>
void add_by_group(const Device& device, const PassState pass, const GroupId* group, GroupId count,
                  const Counters counters) {
  device.each(pass.rows.nodes, 16, [=] CREP_PORTABLE(std::size_t i) {
    if (!pass.rows.own.has(i) || group[i] >= count) return;
    double terms[kReplyTotals];
    set_totals(pass, i, terms);
    const Counters to = counters.for_row(i);
    for (int n = 0; n <= kHeld; ++n) to.add(std::size_t{group[i]} * (kHeld + 1) + n, terms[n]);
  });
}

/// The part that is Replies, of a `Base` that derives from that.
template <class Device, class Base>
class PortableReplies : public Base {
 public:
  PortableReplies(const Device& device, const CutRows& rows, const std::uint8_t* ways)
      : device_(device),
        nodes_(device.template zeros<Replier>(rows.nodes)),
        sums_(device.template zeros<NodeSums>(rows.nodes)),
        pass_{rows, ways, nodes_.data(), sums_.data(), 0.0, false, 0.0} {}

  Variances gains(const Variances& variances) const override {
    Variances result;
    std::ranges::copy(
        count(result.size(), [&](Counters to) { add_gains(device_, pass_, variances, to); }),
        result.begin());
    return result;
  }

  void start_etas(double variance, double prior_weight) override {
    pass_.differ = true;
    pass_.prior_weight = prior_weight;
    if (variance > 0.0) change({.variance = variance});
  }
  void step_etas(const std::array<double, kSenderKinds>& means) override {
    change({.means = means});
  }
  double shift_etas(double factor) override { return change({.factor = factor}); }

  std::vector<ReplyTotals> by_group(const ByNode<GroupId>& groups, GroupId size) const override {
    const Placed placed(device_, groups);
    const std::vector<double> sums = count(std::size_t{size} * (kHeld + 1), [&](Counters to) {
      add_by_group(device_, pass_, placed.data(), size, to);
    });
    std::vector<ReplyTotals> result(size);
    for (std::size_t k = 0; k < size; ++k)
      std::copy_n(&sums[k * (kHeld + 1)], kHeld + 1, result[k].begin());
    return result;
  }

  std::vector<Replier> nodes() const override {
    return device_.download(nodes_.data(), nodes_.size());
  }

  std::vector<ReplySums> sums() const override {
    all_gather(device_, pass_.rows.own, pass_.sums);
    std::vector<ReplySums> result;
    for (const NodeSums& node : device_.download(sums_.data(), sums_.size()))
      std::ranges::transform(node.units, result.emplace_back().begin(), Counters::value_of);
    return result;
  }

 protected:
  template <class Fill>
  std::vector<double> count(std::size_t size, const Fill& fill) const {
    return counted(device_, size, nodes_.size(), fill, pass_.rows.own);
  }

  Device device_;
  Array<Device, Replier> nodes_;
  Array<Device, NodeSums> sums_;
  PassState pass_;

 private:
  double change(const EtaChange& how) {
    const typename Device::Phase phase("crep: fit the nodes' etas");
    return count(1, [&](Counters to) { change_etas(device_, pass_, how, to); })[0];
  }
};

}  // namespace crep_gpu::kernels::portable
