#include "host/blocks/flows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <tuple>
#include <utility>

namespace crep_gpu::host {
namespace {

/// x log(x / expected), and 0 for an x that is 0 but for rounding.
double surprise(double x, double expected) {
  return x > 1e-6 && expected > 0.0 ? x * std::log(x / expected) : 0.0;
}

/// What it takes to tell which of two kinds each of so many things is.
double mixing(double a, double b) { return -surprise(a, a + b) - surprise(b, a + b); }

/// The pairs from each group to each, which can be merged without looking at the graph.
class FlowTable {
 public:
  explicit FlowTable(const kernels::FlowCounts& counts)
      : size_(GroupId(counts.groups.size())),
        sent_(counts.sent),
        flows_(std::size_t{size_} * size_) {
    for (GroupId k = 0; k < size_; ++k) {
      sizes_.push_back(counts.groups[k].nodes);
      received_.push_back(double(counts.groups[k].degree) - sent_[k]);
      flow(k, k) = 0.5 * double(counts.groups[k].ends);
      nodes_ += sizes_[k];
      pairs_ += sent_[k];
    }
    for (const auto& one : counts.flows) flow(one.from, one.to) = one.pairs;
  }

  bool exists(GroupId k) const { return sizes_[k] > 0.0; }
  GroupId count() const { return size_ - GroupId(std::ranges::count(sizes_, 0.0)); }

  Description described() const {
    Description result{.count = count()};
    for (GroupId k = 0; k < size_; ++k) {
      result.savings += surprise(sizes_[k], nodes_);
      for (GroupId q = 0; exists(k) && q < size_; ++q)
        result.log_likelihood += surprise(flow(k, q), sent_[k] * received_[q] / pairs_);
    }
    // How the pairs divide among the rates.
    result.savings +=
        result.log_likelihood - mixing(pairs_, double(result.count) * result.count - 1.0);
    return result;
  }

  /// For moving nodes. Half a pair of doubt keeps each rate above 0.
  kernels::FlowOdds odds() const {
    kernels::FlowOdds result{std::vector<float>(flows_.size()), std::vector<float>(2 * size_), {}};
    for (GroupId k = 0; k < size_; ++k) {
      result.bonus.push_back(exists(k) ? float(std::log(sizes_[k])) : -1e30F);
      for (GroupId q = 0; q < size_; ++q) {
        const double rate = (flow(k, q) + 0.5) / (sent_[k] * received_[q] / pairs_ + 0.5);
        result.pull[k * size_ + q] = float(std::log(rate));
        result.null_term[k] += float(rate * received_[q] / pairs_);
        result.null_term[size_ + q] += float(rate * sent_[k] / pairs_);
      }
    }
    return result;
  }

  /// What merging would add to the savings, but for the part that depends on the count alone.
  double merge_gain(GroupId k, GroupId q) const {
    double gain = mixing(flow(k, k), flow(k, q)) + mixing(flow(q, k), flow(q, q)) +
                  mixing(flow(k, k) + flow(k, q), flow(q, k) + flow(q, q)) -
                  mixing(sent_[k], sent_[q]) - mixing(received_[k], received_[q]) +
                  mixing(sizes_[k], sizes_[q]);
    for (GroupId other = 0; other < size_; ++other) {
      if (other != k && other != q)
        gain += mixing(flow(k, other), flow(q, other)) + mixing(flow(other, k), flow(other, q));
    }
    return gain;
  }

  /// Group q goes into k.
  void merge(GroupId k, GroupId q) {
    for (auto* const sums : {&sizes_, &sent_, &received_})
      (*sums)[k] += std::exchange((*sums)[q], 0.0);
    for (GroupId other = 0; other < size_; ++other)
      flow(k, other) += std::exchange(flow(q, other), 0.0);
    for (GroupId other = 0; other < size_; ++other)
      flow(other, k) += std::exchange(flow(other, q), 0.0);
  }

 private:
  double& flow(GroupId k, GroupId q) { return flows_[k * size_ + q]; }
  double flow(GroupId k, GroupId q) const { return flows_[k * size_ + q]; }

  GroupId size_;
  std::vector<double> sizes_, sent_, received_, flows_;
  double nodes_ = 0.0, pairs_ = 0.0;
};

/// Merges the likeliest two groups again and again, and returns that path as far as the point with
/// the most savings. Each step names the group that stays, and the one that goes into it.
std::vector<std::pair<GroupId, GroupId>> best_merges(FlowTable table, GroupId size, GroupId least,
                                                     GroupId most) {
  // Each group offers its best partner. Every merge outdates the offers a little, so the best one
  // is looked at again before it is taken.
  using Offer = std::tuple<double, GroupId, GroupId>;
  const auto offer_of = [&](GroupId k) {
    Offer best{-INFINITY, k, k};
    for (GroupId q = 0; q < size; ++q) {
      if (q != k && table.exists(q)) best = std::max(best, Offer{table.merge_gain(k, q), k, q});
    }
    return best;
  };
  std::priority_queue<Offer> offers;
  for (GroupId k = 0; k < size; ++k) {
    if (table.exists(k)) offers.push(offer_of(k));
  }
  std::vector<std::pair<GroupId, GroupId>> path;
  std::size_t chosen = 0;
  const auto savings = [&] {
    return table.count() <= most ? table.described().savings : -INFINITY;
  };
  for (double best = savings(); table.count() > least;) {
    const GroupId k = std::get<1>(offers.top());
    offers.pop();
    if (!table.exists(k)) continue;
    const Offer offer = offer_of(k);
    if (!offers.empty() && offer < offers.top()) {
      offers.push(offer);
      continue;
    }
    table.merge(k, path.emplace_back(k, std::get<2>(offer)).second);
    offers.push(offer_of(k));
    if (const double now = savings(); now >= best) {
      best = now;
      chosen = path.size();
    }
  }
  path.resize(chosen);
  return path;
}

}  // namespace

Description describe_flows(const kernels::FlowCounts& counts) {
  return FlowTable(counts).described();
}

kernels::FlowOdds odds_of(const kernels::FlowCounts& counts) { return FlowTable(counts).odds(); }

bool merge_flows(kernels::Level& level, GroupId least, GroupId most) {
  const FlowTable table(level.flows(0.0));
  auto path = best_merges(table, level.count(), least, most);
  if (path.empty()) return false;
  // The nodes settle between a few merges, so that faint groups have formed before they are judged.
  path.resize(std::min<std::size_t>(path.size(), std::max<GroupId>(1, table.count() * 3 / 10)));
  std::vector<GroupId> names(level.count());
  std::iota(names.begin(), names.end(), 0);
  for (std::size_t n = path.size(); n-- > 0;) names[path[n].second] = names[path[n].first];
  std::vector<GroupId> numbers(names.size(), kernels::kNoGroup);
  GroupId count = 0;
  for (GroupId k = 0; k < names.size(); ++k) {
    if (table.exists(k) && names[k] == k) numbers[k] = count++;
  }
  for (GroupId& name : names) name = numbers[name];
  level.assign(level.groups(names), count);
  return true;
}

double least_surprise(GroupId count) { return 2.0 * std::log(count + 1.0); }

kernels::FlowCounts notable_flows(const kernels::Level& level, double pairs) {
  constexpr double kPairsForEach = 25.0;
  const GroupId count = level.count() - 1;
  return level.flows(double(count) * count * kPairsForEach <= pairs ? 0.0 : least_surprise(count));
}

UnevenFlows uneven_flows(const kernels::Level& level) {
  const double least = least_surprise(level.count() - 1);
  UnevenFlows result{.takes_part = std::vector<bool>(level.count())};
  for (const kernels::Flow& flow : level.flows(least).flows) {
    result.surprise += flow.surprise - least;
    result.takes_part[flow.from] = result.takes_part[flow.to] = true;
  }
  result.takes_part.pop_back();
  return result;
}

}  // namespace crep_gpu::host
