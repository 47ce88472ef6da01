#include "kernels/cpu/grouping.hpp"

#include <cmath>
#include <numeric>

#include "kernels/common/grouping.hpp"
#include "kernels/cpu/edges.hpp"
#include "kernels/cpu/level.hpp"

namespace crep_gpu::kernels::cpu {
namespace {

constexpr std::size_t kGroupingGrain = 2048;

class CpuGrouping final : public Grouping {
 public:
  explicit CpuGrouping(const CsrView& graph)
      : sent_(graph.nodes()), received_(graph.nodes()), groups_(graph.nodes()) {
    Edges edges(graph, false, true);
    rows_.offsets = std::move(edges.sides[kOut].offsets);
    rows_.far = std::move(edges.sides[kOut].far);
    std::visit([&](const auto& weights) { damp(weights[kOut]); }, edges.weights);
    for_nodes([&](std::size_t i) {
      for (std::uint64_t e = rows_.offsets[i]; e < rows_.offsets[i + 1]; ++e) {
        sent_[i] += rows_.weights[e] * float(directions_[e]) / kWholly;
        received_[i] += rows_.weights[e] * (kWholly - float(directions_[e])) / kWholly;
      }
    });
    regrouped(1);
  }

  GroupId count() const override { return GroupId(sizes_.size()); }
  std::vector<GroupId> groups() const override { return {groups_.begin(), groups_.end()}; }

  void assign(std::span<const GroupId> groups, GroupId count) override {
    std::ranges::copy(groups, groups_.begin());
    regrouped(count);
  }

  void rename(std::span<const GroupId> names, GroupId count) override {
    for (GroupId& group : groups_) group = names[group];
    regrouped(count);
  }

  GroupCounts counts(bool with_flows) const override {
    const std::size_t size = count();
    const std::vector<double> sums = parallel_sums(
        rows_.nodes(), 3 * size, [&](std::size_t begin, std::size_t end, double* sum) {
          for (std::size_t i = begin; i < end; ++i) {
            sum[groups_[i]] += sent_[i];
            sum[size + groups_[i]] += received_[i];
            sum[2 * size + groups_[i]] += weight_inside(i) / 2;
          }
        });
    const auto part = [&](std::size_t n) {
      return std::vector(sums.data() + n * size, sums.data() + (n + 1) * size);
    };
    GroupCounts result{sizes_, part(0), part(1), part(2), {}};
    if (!with_flows) return result;
    const Neighbours joined = join_groups(rows_, groups_, count(), directions_.data());
    for (GroupId k = 0; k < size; ++k) {
      for (auto e = joined.offsets[k]; e < joined.offsets[k + 1]; ++e)
        result.flows.push_back({k, joined.far[e], joined.weights[e]});
    }
    return result;
  }

  Closure closure(std::size_t samples) const override {
    const std::size_t ends = rows_.offsets[rows_.nodes()];
    Closure result{std::vector<Closure::Pair>(std::min(samples, ends)),
                   std::vector<double>(count()), double(ends)};
    for (std::size_t i = 0; i < rows_.nodes(); ++i)
      result.wedges[groups_[i]] += double(rows_.degree(i)) * (double(rows_.degree(i)) - 1.0);
    const auto row = [&](std::size_t i) {
      return std::span(&rows_.far[rows_.offsets[i]], rows_.degree(i));
    };
    parallel_ranges(result.pairs.size(), 256, [&](std::size_t begin, std::size_t end) {
      for (std::size_t n = begin; n < end; ++n) {
        const std::size_t e = n * ends / result.pairs.size();
        std::size_t i = std::ranges::upper_bound(rows_.offsets, e) - rows_.offsets.begin() - 1;
        std::size_t j = rows_.far[e];
        if (rows_.degree(i) > rows_.degree(j)) std::swap(i, j);
        result.pairs[n] = {groups_[i], groups_[j],
                           double(rows_.degree(i) - 1) * double(rows_.degree(j) - 1),
                           std::ranges::any_of(row(i), [&](std::uint32_t third) {
                             return std::ranges::binary_search(row(j), third);
                           })};
      }
    });
    return result;
  }

  std::size_t move(const GroupOdds& odds, Choice choice, std::uint64_t seed) override {
    const std::size_t size = count();
    if (choice == Choice::kDrawnAndKept && shares_.size() == 0)
      shares_ = Buffer<float>(rows_.nodes() * size);
    std::vector<float> pulls(odds.pull.size() > size ? odds.pull.size() : 0);
    for (std::size_t b = 0; b < pulls.size(); ++b) pulls[b] = odds.pull[b % size * size + b / size];
    if (!pulls.empty()) pulls.insert(pulls.end(), odds.pull.begin(), odds.pull.end());
    const auto choose = [&](std::size_t i) {
      return pick(i, pulls.empty() ? odds_nearby(i, odds) : odds_of_all(i, odds, pulls), choice,
                  seed);
    };
    return move_nodes(
        rows_, groups_, seed, [](std::size_t) { return true; }, choose,
        [&](std::size_t i, GroupId group) {
          if (sizes_[groups_[i]] == 1.0) return false;
          add(i, -1.0);
          groups_[i] = group;
          add(i, 1.0);
          return true;
        });
  }

  std::span<const float> shares() override { return shares_; }

  std::unique_ptr<Level> inside(double resolution) const override {
    const std::size_t nodes = rows_.nodes();
    Neighbours rows{Buffer<std::uint64_t>(nodes + 1), {}, {}};
    Buffer<float> degrees(nodes);
    for_nodes([&](std::size_t i) {
      std::uint64_t count = 0;
      for (std::uint64_t e = rows_.offsets[i]; e < rows_.offsets[i + 1]; ++e)
        count += groups_[rows_.far[e]] == groups_[i] ? 1 : 0;
      rows.offsets[i + 1] = count;
    });
    std::partial_sum(rows.offsets.begin(), rows.offsets.end(), rows.offsets.begin());
    rows.far = Buffer<std::uint32_t>(rows.offsets[nodes] + 1);
    rows.weights = Buffer<float>(rows.far.size());
    for_nodes([&](std::size_t i) {
      for (std::uint64_t e = rows_.offsets[i], to = rows.offsets[i]; e < rows_.offsets[i + 1];
           ++e) {
        if (groups_[rows_.far[e]] != groups_[i]) continue;
        rows.far[to] = rows_.far[e];
        degrees[i] += rows.weights[to++] = rows_.weights[e];
      }
    });
    std::vector<double> totals(count());
    for (std::size_t i = 0; i < nodes; ++i) totals[groups_[i]] += degrees[i];
    Buffer<float> crowding(nodes);
    for_nodes([&](std::size_t i) {
      crowding[i] = degrees[i] > 0.0F ? float(resolution / totals[groups_[i]]) : 0.0F;
    });
    return std::make_unique<CpuLevel>(std::move(rows), std::move(degrees), std::move(crowding));
  }

  /// A node that has no pair inside its group would be alone. It goes with the group's first piece.
  void adopt(const Level& level) override {
    constexpr GroupId kNone = UINT32_MAX;
    const Buffer<GroupId>& pieces = static_cast<const CpuLevel&>(level).groups();
    std::vector<std::uint8_t> attached(rows_.nodes());
    for_nodes([&](std::size_t i) { attached[i] = weight_inside(i) > 0.0F ? 1 : 0; });
    std::vector<GroupId> first(count(), kNone);
    for (const bool wanted : {true, false}) {
      for (std::size_t i = 0; i < rows_.nodes(); ++i) {
        if (first[groups_[i]] == kNone && (attached[i] != 0) == wanted)
          first[groups_[i]] = pieces[i];
      }
    }
    for_nodes(
        [&](std::size_t i) { groups_[i] = attached[i] != 0 ? pieces[i] : first[groups_[i]]; });
    regrouped(compact(groups_));
  }

 private:
  struct Candidate {
    GroupId group;
    float odds;
  };
  using Candidates = std::span<Candidate>;

  /// This thread's, until its next call.
  static Candidates room_for(std::size_t count) {
    thread_local std::vector<Candidate> memory;
    if (memory.size() < count) memory.resize(count);
    return {memory.data(), count};
  }

  template <class Body>
  void for_nodes(const Body& body) const {
    parallel_ranges(rows_.nodes(), kGroupingGrain, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) body(i);
    });
  }

  template <class W>
  void damp(const Weights<W>& weights) {
    const std::size_t count = rows_.offsets[rows_.nodes()];
    rows_.weights = Buffer<float>(rows_.far.size());
    directions_ = Buffer<std::uint8_t>(count);
    // Weights that differ by more than float32's range have become 0.
    const auto larger = [&](std::size_t e) {
      return std::max({float(weights.own[e]), float(weights.reverse[e]), kTiny<float>});
    };
    const auto mean = [&](const auto& value) {
      return parallel_sums(count, 1,
                           [&](std::size_t begin, std::size_t end, double* sum) {
                             for (std::size_t e = begin; e < end; ++e) *sum += value(e);
                           })[0] /
             double(count);
    };
    const auto typical = float(std::exp(mean([&](std::size_t e) { return std::log(larger(e)); })));
    const auto scale = float(1.0 / mean([&](std::size_t e) {
                               directions_[e] = std::uint8_t(1 + int(weights.own[e] > 0) -
                                                             int(weights.reverse[e] > 0));
                               return rows_.weights[e] = damped(larger(e), typical);
                             }));
    for (float& weight : rows_.weights) weight *= scale;
  }

  float weight_inside(std::size_t i) const {
    float sum = 0.0F;
    for (std::uint64_t e = rows_.offsets[i]; e < rows_.offsets[i + 1]; ++e)
      sum += float(int(groups_[rows_.far[e]] == groups_[i])) * rows_.weights[e];
    return sum;
  }

  void add(std::size_t i, double sign) {
    sizes_[groups_[i]] += sign;
    degrees_[groups_[i]] += sign * (sent_[i] + received_[i]);
  }

  void regrouped(GroupId count) {
    shares_ = {};
    sizes_.assign(count, 0.0);
    degrees_.assign(count, 0.0);
    for (std::size_t i = 0; i < rows_.nodes(); ++i) add(i, rows_.degree(i) > 0 ? 1.0 : 0.0);
  }

  /// The log-odds of the node's own group, and then of its neighbours'.
  Candidates odds_nearby(std::size_t i, const GroupOdds& odds) const {
    GroupTally<float> tally(count(), rows_.degree(i) + 1);
    tally.add(groups_[i], kTiny<float>);
    rows_.tally(i, groups_.data(), tally);
    const float degree = sent_[i] + received_[i];
    const Candidates result = room_for(tally.met().size());
    for (std::size_t n = 0; n < result.size(); ++n) {
      const GroupId k = tally.met()[n];
      result[n] = {k, odds.bonus[k] + odds.pull[k] * tally[k] -
                          odds.crowding[k] * degree * float(degrees_[k])};
    }
    result[0].odds += odds.crowding[groups_[i]] * degree * degree;
    return result;
  }

  /// The same of every group. `pulls` is the transpose of `odds.pull`, and then that itself.
  Candidates odds_of_all(std::size_t i, const GroupOdds& odds,
                         const std::vector<float>& pulls) const {
    const GroupId size = count();
    // What goes to a group, and what comes from it, count as two.
    GroupTally<float> tally(2 * std::size_t{size}, 2 * rows_.degree(i));
    for (std::uint64_t e = rows_.offsets[i]; e < rows_.offsets[i + 1]; ++e) {
      const bool mutual = directions_[e] == 1;
      const float weight = mutual ? rows_.weights[e] / 2 : rows_.weights[e];
      tally.add(groups_[rows_.far[e]] + (directions_[e] == 0 ? size : 0), weight);
      if (mutual) tally.add(groups_[rows_.far[e]] + size, weight);
    }
    thread_local std::vector<float> memory;
    memory.resize(size);
    float* const sums = memory.data();
    for (GroupId k = 0; k < size; ++k)
      sums[k] =
          odds.bonus[k] - odds.crowding[k] * sent_[i] - odds.crowding[size + k] * received_[i];
    for (const GroupId q : tally.met()) {
      const float weight = tally[q];
      for (std::size_t k = 0; k < size; ++k) sums[k] += pulls[std::size_t{q} * size + k] * weight;
    }
    const Candidates result = room_for(size);
    for (GroupId k = 0; k < size; ++k) result[k] = {k, sums[k]};
    std::swap(result[0], result[groups_[i]]);
    return result;
  }

  GroupId pick(std::size_t i, Candidates candidates, Choice choice, std::uint64_t seed) {
    float most = candidates[0].odds;
    for (const Candidate& candidate : candidates) most = std::max(most, candidate.odds);
    std::size_t count = 0;
    const float least = choice == Choice::kBest ? most : most - kNegligible;
    for (const Candidate candidate : candidates) {
      candidates[count] = candidate;
      count += candidate.odds >= least ? 1 : 0;
    }
    if (choice == Choice::kBest || count <= 1) {
      if (choice == Choice::kDrawnAndKept) shares_[i * sizes_.size() + candidates[0].group] += 1.0F;
      return candidates[0].group;
    }
    candidates = candidates.first(count);
    float total = 0.0F;
    for (Candidate& candidate : candidates)
      total += candidate.odds = std::exp(candidate.odds - most);
    for (std::size_t n = 0; choice == Choice::kDrawnAndKept && n < count; ++n)
      shares_[i * sizes_.size() + candidates[n].group] += candidates[n].odds / total;
    float left = total * float(hash_pair(seed, i, 1) >> 40) * 0x1p-24F;
    std::size_t drawn = 0;
    for (std::size_t n = 0; n + 1 < count; ++n)
      drawn += (left -= candidates[n].odds) >= 0.0F ? 1 : 0;
    return candidates[drawn].group;
  }

  Neighbours rows_;
  Buffer<std::uint8_t> directions_;
  Buffer<float> sent_, received_;
  Buffer<GroupId> groups_;
  std::vector<double> sizes_, degrees_;
  Buffer<float> shares_;
};

}  // namespace

std::unique_ptr<Grouping> make_grouping(const CsrView& graph) {
  return std::make_unique<CpuGrouping>(graph);
}

}  // namespace crep_gpu::kernels::cpu
