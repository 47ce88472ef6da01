#include "host/time/regrouping.hpp"

#include <map>

#include "host/blocks/overlaps.hpp"
#include "host/blocks/tuning.hpp"
#include "host/graph/builder.hpp"
#include "host/graph/graph_data.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// A window of slices is searched only if its nodes have so many new pairs each. With fewer, a
/// search finds little but noise.
constexpr double kLeastEndsInWindow = 6.0;
/// A change is followed beyond its window until it has clearly lost. Each slice costs so many nats,
/// so that the look ends where its nodes are gone.
constexpr double kLagOfSlice = 0.1;

/// The nats that it takes to say which of so many nodes are taken.
double cost_of_choosing(double taken, double all) {
  return std::lgamma(all + 1.0) - std::lgamma(taken + 1.0) - std::lgamma(all - taken + 1.0);
}

}  // namespace

Regrouping::Regrouping(const Visits& visits, const Graph& pairs, Clustering& groups,
                       std::size_t first_free, double penalty)
    : visits_(visits),
      pairs_(pairs),
      groups_(groups),
      first_free_(first_free),
      penalty_(penalty),
      neighbours_(group_rows<std::uint32_t>(
          visits.size(), divide_up(visits.size(), kRowsPerTask),
          [&](std::size_t piece, const auto& emit) {
            for_edges(pairs, piece * kRowsPerTask,
                      std::min(visits.size(), (piece + 1) * kRowsPerTask),
                      [&](NodeId a, NodeId b, double) { emit(a, b), emit(b, a); });
          })),
      cells_(groups.count, std::vector<Ends>(visits.slices.size())),
      totals_(visits.slices.size()),
      moving_(visits.size()) {
  for_edges(pairs, [&](NodeId a, NodeId b, double) {
    const std::size_t t = visits.slice[a];
    const double inside = groups.groups[a] == groups.groups[b] ? 1.0 : 0.0;
    for (const NodeId v : {a, b}) {
      cells_[groups.groups[v]][t].all += 1.0;
      cells_[groups.groups[v]][t].inside += inside;
    }
    totals_[t] += 2.0;
    usual_inside_ += inside / double(pairs.edges());
  });
  // The prior must leave room for pairs that are not inside.
  usual_inside_ = std::min(usual_inside_, 1.0 - 2.0 * tuning::kFew);
}

std::vector<Window> Regrouping::windows() const {
  std::vector<double> before(totals_.size() + 1);
  std::partial_sum(totals_.begin(), totals_.end(), before.begin() + 1);
  std::vector<Window> result;
  std::vector<std::size_t> counted_in(visits_.nodes());
  std::size_t tried = 0;
  const auto add = [&](Window window) {
    std::size_t nodes = 0;
    ++tried;
    for (std::size_t t = window.begin; t < window.end; ++t) {
      for (const NodeId i : visits_.slices[t].nodes)
        nodes += std::exchange(counted_in[i], tried) != tried ? 1 : 0;
    }
    const bool known = std::ranges::any_of(
        result, [&](Window w) { return w.begin == window.begin && w.end == window.end; });
    const bool enough = nodes > 0 && before[window.end] - before[window.begin] >=
                                         kLeastEndsInWindow * double(nodes);
    if (enough && !known) result.push_back(window);
    return enough;
  };
  if (first_free_ > 0) {
    // An update looks back only as far as it must.
    for (std::size_t back = 0; !add({first_free_ - back, totals_.size()}) && back < first_free_;)
      back = std::min(2 * back + 1, first_free_);
    if (totals_.size() - first_free_ < 2) return result;
  }
  // Each cut into windows costs a search, so a large log leaves out every other one.
  const std::size_t factor = tuning::passes(pairs_.edges()) > tuning::kLeastPasses ? 2 : 4;
  for (std::size_t count = 2, known = SIZE_MAX;
       count <= tuning::kMostPasses && result.size() != known; count *= factor) {
    known = result.size();
    for (std::size_t n = 1, begin = first_free_; n <= count; ++n) {
      const double first = before[first_free_];
      const double mark = first + (before.back() - first) * double(n) / double(count);
      std::size_t end = begin;
      while (end < totals_.size() && before[end] + 0.5 * totals_[end] <= mark) ++end;
      if (end > begin && end - begin < totals_.size()) add({begin, end});
      begin = end;
    }
  }
  return result;
}

Graph Regrouping::graph_of(Window window, const Labels& labels) const {
  std::vector<EdgeChunk> chunks(window.end - window.begin);
  parallel_for(chunks.size(), [&](std::size_t n) {
    const std::vector<std::uint32_t>& own = visits_.of_slice[window.begin + n];
    const std::vector<NodeId>& nodes = visits_.slices[window.begin + n].nodes;
    for (std::size_t a = 0; a < own.size(); ++a) {
      for_edges(pairs_, own[a], own[a] + 1, [&](NodeId, NodeId b, double) {
        chunks[n].add(nodes[a], nodes[std::ranges::lower_bound(own, b) - own.begin()]);
      });
    }
  });
  return build_graph(labels, std::move(chunks)).binary();
}

double Regrouping::worth(Ends own, std::size_t t, double share_inside) const {
  const double by_chance = own.all / (totals_[t] + 1.0);
  if (own.all <= 0.0 || share_inside <= by_chance) return 0.0;
  return 0.5 * (own.inside * std::log(share_inside / by_chance) +
                (own.all - own.inside) * std::log((1.0 - share_inside) / (1.0 - by_chance)));
}

double Regrouping::worth(Ends own, std::size_t t) const {
  return worth(
      own, t,
      (own.inside + tuning::kEndsOfPrior * usual_inside_) / (own.all + tuning::kEndsOfPrior));
}

double Regrouping::move(std::span<const NodeId> nodes, GroupId to, std::size_t t, bool for_real) {
  std::vector<GroupId>& group = groups_.groups;
  std::vector<std::uint32_t> movers;
  for (const NodeId i : nodes) {
    const std::size_t v = visits_.find(i, t);
    if (v == visits_.size() || group[v] == to) continue;
    movers.push_back(std::uint32_t(v));
    moving_[v] = true;
  }
  changes_.resize(cells_.size());
  std::vector<GroupId> touched{to};
  for (const std::uint32_t v : movers) {
    if (changes_[group[v]].all == 0.0) touched.push_back(group[v]);
    for (std::size_t e = neighbours_.offsets[v]; e < neighbours_.offsets[v + 1]; ++e) {
      const std::uint32_t far = neighbours_.items[e];
      // If both ends move, each answers for one.
      const double ends = moving_[far] ? 1.0 : 2.0;
      changes_[group[v]].all -= 1.0;
      changes_[group[v]].inside -= group[far] == group[v] ? ends : 0.0;
      changes_[to].all += 1.0;
      changes_[to].inside += moving_[far] || group[far] == to ? ends : 0.0;
    }
  }
  double gain = 0.0;
  for (const GroupId k : touched) {
    const Ends change = std::exchange(changes_[k], {});
    const Ends next{cells_[k][t].inside + change.inside, cells_[k][t].all + change.all};
    gain += worth(next, t) - worth(cells_[k][t], t);
    if (for_real) cells_[k][t] = next;
  }
  for (const std::uint32_t v : movers) {
    moving_[v] = false;
    if (for_real) group[v] = to;
  }
  return gain;
}

void Regrouping::propose(std::span<const NodeId> nodes, GroupId to, Window window, double cost) {
  const bool is_new = to == cells_.size();
  if (is_new) cells_.emplace_back(totals_.size());
  std::map<std::size_t, double> gains;
  for (std::size_t t = window.begin; t < window.end; ++t) gains[t] = move(nodes, to, t, false);
  // The run may reach beyond the window. The look ends once it has clearly stopped gaining.
  for (const std::ptrdiff_t step : {-1, 1}) {
    double lag = 0.0;
    for (std::size_t t = step < 0 ? window.begin - 1 : window.end;
         t < totals_.size() && lag < 4.0 * tuning::kEvidence; t += step)
      lag = std::max(lag - (gains[t] = move(nodes, to, t, false)) + kLagOfSlice, 0.0);
  }
  Window best{0, 0};
  double most = cost, sum = 0.0;
  std::size_t begin = gains.begin()->first;
  for (const auto& [t, gain] : gains) {
    sum += gain;
    if (sum > most && t >= first_free_) most = sum, best = {std::max(begin, first_free_), t + 1};
    if (sum <= 0.0) sum = 0.0, begin = t + 1;
  }
  for (std::size_t t = best.begin; t < best.end; ++t) move(nodes, to, t, true);
  if (is_new && best.end == 0) cells_.pop_back();
  groups_.count = GroupId(cells_.size());
}

void Regrouping::consider(Window window, const Clustering& found) {
  std::vector<GroupId> known(visits_.nodes(), kNoGroup);
  for (std::size_t t = window.begin; t < window.end; ++t) {
    for (std::size_t n = 0; n < visits_.of_slice[t].size(); ++n) {
      const NodeId i = visits_.slices[t].nodes[n];
      // A node's last visit stands for the window.
      if (found.groups[i] != kNoGroup) known[i] = groups_.groups[visits_.of_slice[t][n]];
    }
  }
  const std::vector<std::size_t> sizes = sizes_of(known, groups_.count);
  const std::vector<Overlap> shared = overlaps(found.groups, known);
  const std::vector<GroupId> partners =
      pair_off(clear_overlaps(shared, sizes_of(found.groups, found.count), sizes), found.count,
               groups_.count);
  const double of_run = 2.0 * std::log(double(totals_.size())) + tuning::kEvidence;
  std::vector<double> costs(found.count, of_run);
  for (const Overlap& o : shared) {
    if (o.other != partners[o.one])
      costs[o.one] += penalty_ * cost_of_choosing(double(o.nodes), double(sizes[o.other]));
  }
  std::vector<std::vector<NodeId>> movers(found.count);
  for (NodeId i = 0; i < known.size(); ++i) {
    if (known[i] != kNoGroup && known[i] != partners[found.groups[i]])
      movers[found.groups[i]].push_back(i);
  }
  for (GroupId k = 0; k < found.count; ++k) {
    // One or two nodes are left to the chains.
    if (movers[k].size() <= 2) continue;
    const bool is_new = partners[k] == kNoGroup;
    propose(movers[k], is_new ? groups_.count : partners[k], window,
            costs[k] + (is_new ? 0.5 * std::log(double(pairs_.edges())) : 0.0));
  }
}

/// The likeliest course of two states, alive and not, by Viterbi's algorithm.
void Regrouping::dissolve() {
  const std::size_t slices = totals_.size();
  const double change = std::log(double(slices)) + tuning::kEvidence;
  std::vector<bool> idle(groups_.count * slices);
  for (GroupId k = 0; k < groups_.count; ++k) {
    Ends all{tuning::kEndsOfPrior * usual_inside_, tuning::kEndsOfPrior};
    for (const Ends own : cells_[k]) all = {all.inside + own.inside, all.all + own.all};
    // By slice: how far the best course that is alive there leads the best that is not.
    std::vector<double> leads(slices);
    for (std::size_t t = 0; t < slices; ++t)
      leads[t] = (t > 0 ? std::clamp(leads[t - 1], -change, change) : change) +
                 worth(cells_[k][t], t, all.inside / all.all);
    bool alive = true;
    for (std::size_t t = slices; t-- > first_free_;) {
      alive = leads[t] > (alive ? -change : change);
      idle[k * slices + t] = !alive;
    }
  }
  for (std::size_t v = 0; v < visits_.size(); ++v) {
    if (idle[groups_.groups[v] * slices + visits_.slice[v]]) groups_.groups[v] = kNoGroup;
  }
}

}  // namespace crep_gpu::host
