#include "host/blocks/description.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

namespace crep_gpu::host {

namespace {

/// std::lgamma writes to a global.
double log_factorial(double n) {
  int sign = 0;
  return lgamma_r(n + 1.0, &sign);
}

double log_choose(double n, double k) {
  return log_factorial(n) - log_factorial(k) - log_factorial(n - k);
}

/// x log(x / expected), and 0 for an x that is 0 but for rounding.
double surprise(double x, double expected) {
  return x > 1e-6 && expected > 0.0 ? x * std::log(x / expected) : 0.0;
}

/// A rate relative to what degrees alone suggest, which one pair's worth of doubt keeps above 0.
double smoothed_rate(double x, double expected) { return (x + 0.5) / (expected + 0.5); }

class DenseInside final : public Description {
 public:
  explicit DenseInside(const kernels::GroupCounts& counts)
      : Description(counts),
        inside_(counts.inside),
        degrees_(counts.sent),
        between_(sizes_.size()) {
    std::vector<GroupId> order;
    for (GroupId k = 0; k < sizes_.size(); ++k) {
      degrees_[k] += counts.received[k];
      tally(k, 1.0);
      if (exists(k)) order.push_back(k);
    }
    for (const auto& [from, to, weight] : counts.flows) {
      between_[from][to] += weight;
      between_[to][from] += weight;
    }
    // Groups of like size may merge without a pair between them, as small components must.
    std::ranges::stable_sort(order, {}, [&](GroupId k) { return sizes_[k]; });
    for (std::size_t n = 1; n < order.size(); ++n) {
      between_[order[n]][order[n - 1]];
      between_[order[n - 1]][order[n]];
    }
  }

  std::vector<GroupId> partners(GroupId k) const override {
    std::vector<GroupId> result;
    for (const auto& entry : between_[k]) result.push_back(entry.first);
    return result;
  }

  double rate(GroupId k, GroupId q) const override {
    return k == q ? smoothed_rate(inside_[k], expected(degrees_[k])) : rate_between();
  }

  kernels::GroupOdds odds() const override {
    const double between = rate_between();
    kernels::GroupOdds result{{}, {}, size_bonus()};
    for (GroupId k = 0; k < sizes_.size(); ++k) {
      const double within = std::max(rate(k, k), 1.01 * between);
      result.pull.push_back(float(std::log(within / between)));
      result.crowding.push_back(float((within - between) / (2.0 * weight_)));
    }
    return result;
  }

 private:
  double expected(double degree) const { return degree * degree / (4.0 * weight_); }

  double rate_between() const {
    return smoothed_rate(std::max(0.0, weight_ - all_inside_), weight_ - all_expected_);
  }

  void tally(GroupId k, double sign) {
    all_inside_ += sign * inside_[k];
    all_expected_ += sign * expected(degrees_[k]);
    all_surprise_ += sign * surprise(inside_[k], expected(degrees_[k]));
  }

  /// Groups that are no denser inside than between are worth nothing here.
  double log_likelihood() const override {
    return all_inside_ > all_expected_
               ? all_surprise_ + surprise(weight_ - all_inside_, weight_ - all_expected_)
               : 0.0;
  }

  double rates() const override { return count() == 1 ? 1.0 : count() + 1.0; }

  double likelihood_gain(GroupId k, GroupId q) const override {
    const double joining = between_[k].at(q);
    const double pairs = degrees_[k] * degrees_[q] / (2.0 * weight_);
    const double outside = weight_ - all_inside_;
    const double expected_outside = weight_ - all_expected_;
    return surprise(inside_[k] + inside_[q] + joining, expected(degrees_[k] + degrees_[q])) -
           surprise(inside_[k], expected(degrees_[k])) -
           surprise(inside_[q], expected(degrees_[q])) +
           surprise(outside - joining, expected_outside - pairs) -
           surprise(outside, expected_outside);
  }

  void merge_counts(GroupId k, GroupId q) override {
    tally(k, -1.0);
    tally(q, -1.0);
    inside_[k] += inside_[q] + between_[k].at(q);
    degrees_[k] += degrees_[q];
    tally(k, 1.0);
    for (const auto& [other, weight] : std::exchange(between_[q], {})) {
      between_[other].erase(q);
      if (other != k) between_[other][k] = between_[k][other] += weight;
    }
  }

  std::vector<double> inside_, degrees_;
  std::vector<std::map<GroupId, double>> between_;
  double all_inside_ = 0.0, all_expected_ = 0.0, all_surprise_ = 0.0;
};

class Flows final : public Description {
 public:
  explicit Flows(const kernels::GroupCounts& counts)
      : Description(counts),
        size_(sizes_.size()),
        sent_(counts.sent),
        received_(counts.received),
        flows_(size_ * size_) {
    for (GroupId k = 0; k < size_; ++k) flows_[k * size_ + k] = counts.inside[k];
    for (const auto& [from, to, weight] : counts.flows) flows_[from * size_ + to] = weight;
  }

  std::vector<GroupId> partners(GroupId k) const override {
    std::vector<GroupId> result;
    for (GroupId q = 0; q < size_; ++q) {
      if (q != k && exists(q)) result.push_back(q);
    }
    return result;
  }

  double rate(GroupId k, GroupId q) const override {
    return smoothed_rate(flow(k, q), sent_[k] * received_[q] / weight_);
  }

  kernels::GroupOdds odds() const override {
    kernels::GroupOdds result{std::vector<float>(flows_.size()), std::vector<float>(2 * size_),
                              size_bonus()};
    for (GroupId k = 0; k < size_; ++k) {
      for (GroupId q = 0; q < size_; ++q) {
        result.pull[k * size_ + q] = float(std::log(rate(k, q)));
        result.crowding[k] += float(rate(k, q) * received_[q] / weight_);
        result.crowding[size_ + q] += float(rate(k, q) * sent_[k] / weight_);
      }
    }
    return result;
  }

 private:
  double flow(GroupId k, GroupId q) const { return flows_[k * size_ + q]; }
  static double mixing(double a, double b) {
    return a > 0.0 && b > 0.0 ? -surprise(a, a + b) - surprise(b, a + b) : 0.0;
  }

  double log_likelihood() const override {
    double sum = 0.0;
    for (std::size_t b = 0; b < flows_.size(); ++b)
      sum += surprise(flows_[b], sent_[b / size_] * received_[b % size_] / weight_);
    return sum;
  }

  double rates() const override { return double(count()) * count(); }

  double likelihood_gain(GroupId k, GroupId q) const override {
    double gain = mixing(flow(k, k), flow(k, q)) + mixing(flow(q, k), flow(q, q)) +
                  mixing(flow(k, k) + flow(k, q), flow(q, k) + flow(q, q)) -
                  mixing(sent_[k], sent_[q]) - mixing(received_[k], received_[q]);
    for (GroupId other = 0; other < size_; ++other) {
      if (other != k && other != q)
        gain += mixing(flow(k, other), flow(q, other)) + mixing(flow(other, k), flow(other, q));
    }
    return gain;
  }

  void merge_counts(GroupId k, GroupId q) override {
    sent_[k] += std::exchange(sent_[q], 0.0);
    received_[k] += std::exchange(received_[q], 0.0);
    for (GroupId other = 0; other < size_; ++other)
      flows_[k * size_ + other] += std::exchange(flows_[q * size_ + other], 0.0);
    for (GroupId other = 0; other < size_; ++other)
      flows_[other * size_ + k] += std::exchange(flows_[other * size_ + q], 0.0);
  }

  std::size_t size_;
  std::vector<double> sent_, received_, flows_;
};

}  // namespace

std::unique_ptr<Description> Description::of(Structure structure,
                                             const kernels::GroupCounts& counts, double evidence) {
  std::unique_ptr<Description> result;
  if (structure == Structure::kFlows) {
    result = std::make_unique<Flows>(counts);
  } else {
    result = std::make_unique<DenseInside>(counts);
  }
  result->evidence_ = evidence;
  return result;
}

Description::Description(const kernels::GroupCounts& counts)
    : sizes_(counts.sizes), weight_(std::accumulate(counts.sent.begin(), counts.sent.end(), 0.0)) {
  for (const double size : sizes_) {
    nodes_ += size;
    count_ += size > 0.0 ? 1 : 0;
    log_factorials_ += log_factorial(size);
  }
}

double Description::savings() const {
  if (count_ == 1) return 0.0;
  // The sizes, then which nodes have which, in any order of the groups.
  const double groups = log_choose(nodes_ - 1.0, count_ - 1.0) + log_factorial(nodes_) -
                        log_factorials_ - log_factorial(count_);
  // How the pairs divide among the rates.

  return evidence_ * log_likelihood() - groups - log_choose(weight_ + rates() - 1.0, rates() - 1.0);
}

double Description::merge_gain(GroupId k, GroupId q) const {
  return evidence_ * likelihood_gain(k, q) + log_choose(sizes_[k] + sizes_[q], sizes_[k]);
}

void Description::merge(GroupId k, GroupId q) {
  merge_counts(k, q);
  log_factorials_ += log_choose(sizes_[k] + sizes_[q], sizes_[k]);
  sizes_[k] += std::exchange(sizes_[q], 0.0);
  --count_;
}

double evidence_of(const Description& description, const kernels::Closure& closure) {
  std::map<std::pair<GroupId, GroupId>, double> common_by_groups;
  double excess = 0.0;
  for (const auto& [one, other, reach, closed] : closure.pairs) {
    const auto [entry, fresh] = common_by_groups.try_emplace(std::minmax(one, other));
    for (GroupId k = 0; fresh && k < closure.wedges.size(); ++k)
      entry->second += description.rate(one, k) * description.rate(other, k) * closure.wedges[k];
    excess +=
        (closed ? 1.0 : 0.0) + std::expm1(-reach * entry->second / (closure.ends * closure.ends));
  }
  return 1.0 / (1.0 + std::max(0.0, excess / double(closure.pairs.size())));
}

std::vector<float> Description::size_bonus() const {
  std::vector<float> bonus;

  for (const double size : sizes_) bonus.push_back(size > 0.0 ? float(std::log(size)) : -1e30F);
  return bonus;
}

}  // namespace crep_gpu::host
