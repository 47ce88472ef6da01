#include "kernels/common/grouping.hpp"
#include "kernels/cuda/grouping.hpp"
#include "kernels/cuda/level.cuh"

namespace crep_gpu::kernels::cuda {
namespace {

using namespace portable;

/// What of a pair's weight runs outwards.
__device__ Count outwards(std::uint8_t ways, Count weight) {
  return ways == 1 ? weight : ways == 3 ? weight / 2 : 0;
}

struct Pairs {
  MemberArrays members;
  DeviceArray<std::uint8_t> ways;
  DeviceArray<Count> sent;
};

Pairs pairs_of(const Gpu& gpu, const CsrView& view) {
  const PlacedGraph placed = gpu.place(view);
  const Csr graph = placed.view;
  const double scale = view.weight_scale;
  NeighbourArrays<Gpu> arrays = neighbours_of(gpu, graph);
  const Neighbours rows = arrays.view();
  DeviceArray<float> larger(gpu.context, rows.entries);
  float* const value = larger.data();
  const auto entries = double(rows.entries);
  const auto typical =
      float(std::exp(sums<1>(gpu, rows.entries,
                             [=] CREP_PORTABLE(std::size_t e, double* sum) {
                               const auto [i, j] = rows.pair_at(e);
                               value[e] = std::fmax(
                                   float(scale * std::fmax(graph.weight(i, j), graph.weight(j, i))),
                                   kTiny<float>);
                               *sum += std::log(value[e]);
                             })[0] /
                     entries));
  const double mean = sums<1>(gpu, rows.entries,
                              [=] CREP_PORTABLE(std::size_t e, double* sum) {
                                *sum += damped(value[e], typical);
                              })[0] /
                      entries;

  DeviceArray<Count> weights(gpu.context, rows.entries);
  auto degrees = gpu.zeros<Count>(rows.nodes);
  auto sent = gpu.zeros<Count>(rows.nodes);
  Count* const weight = weights.data();
  Count* const degree = degrees.data();
  Count* const out = sent.data();
  gpu.each(rows.entries, [=] __device__(std::size_t e) {
    const std::uint32_t i = rows.pair_at(e).source;
    weight[e] = 2 * Count(damped(value[e], typical) / mean * kUnitWeight / 2 + 0.5);
    add_atomically(degree[i], weight[e]);
    add_atomically(out[i], outwards(rows.ways[e], weight[e]));
  });
  return {{gpu,
           {std::move(arrays.offsets), std::move(arrays.far), std::move(weights)},
           std::move(degrees)},
          std::move(arrays.ways),
          std::move(sent)};
}

/// One node's choice, by GroupOdds.
struct Chooser {
  /// Calls `visit(group, log-odds)` for its own group, and then for each other that is open to it.
  template <class Visit>
  __device__ void for_candidates(std::size_t i, std::span<const GroupWeight> met,
                                 const Visit& visit) const {
    const GroupId own = m.groups[i];
    const float degree = m.degree_of(i);
    if (!flows) {
      float inside = 0.0F;
      for (const GroupWeight& entry : met) inside += entry.group == own ? entry.weight : 0.0F;
      visit(own,
            bonus[own] + pull[own] * inside -
                crowding[own] * degree * float(m.group_degrees[own] - m.degrees[i]) / kUnitWeight);
      for (const auto [k, weight] : met) {
        if (k != own)
          visit(k, bonus[k] + pull[k] * weight - crowding[k] * degree * m.degree_of_group(k));
      }
      return;
    }
    const float out = float(sent[i]) / kUnitWeight;
    for (GroupId n = 0; n < count; ++n) {
      const GroupId k = n == 0 ? own : n == own ? 0 : n;
      float odds = bonus[k] - crowding[k] * out - crowding[count + k] * (degree - out);
      for (const auto [key, weight] : met) {
        const std::size_t q = key / 3;
        const float to = pull[std::size_t{k} * count + q];
        const float from = pull[q * count + k];
        odds += weight * (key % 3 == 0 ? to : key % 3 == 1 ? from : (to + from) / 2);
      }
      visit(k, odds);
    }
  }

  /// For flows, a group has three keys, by the ways that a pair runs.
  __device__ std::span<const GroupWeight> tally(std::size_t i) const {
    if (!flows) return weights_by_group(m, i, count);
    GroupTally sums(m.table(i), std::min(m.degree(i), 3 * Count{count}));
    for (Count e = m.offsets[i]; e < m.offsets[i + 1]; ++e)
      sums.add(3 * m.groups[m.far[e]] + ways[e] - 1, float(m.weights[e]) / kUnitWeight);
    return sums.finish();
  }

  __device__ GroupId operator()(std::size_t i) const {
    const auto met = tally(i);
    GroupId chosen = m.groups[i];
    float most = -INFINITY;
    for_candidates(i, met, [&](GroupId k, float odds) {
      if (odds > most) chosen = k;
      most = fmaxf(most, odds);
    });
    if (choice == Choice::kBest) return chosen;
    const auto mass = [&](float odds) {
      return odds >= most - kNegligible ? expf(odds - most) : 0.0F;
    };
    float total = 0.0F;
    for_candidates(i, met, [&](GroupId, float odds) { total += mass(odds); });
    float left = total * float(hash_pair(seed, i, 1) >> 40) * 0x1p-24F;
    for_candidates(i, met, [&](GroupId k, float odds) {
      const float part = mass(odds);
      if (part == 0.0F) return;
      if (left >= 0.0F) chosen = k;
      left -= part;
      if (choice == Choice::kDrawnAndKept) shares[i * count + k] += part / total;
    });
    return chosen;
  }

  Members m;
  const std::uint8_t* ways;
  const Count* sent;
  GroupId count;
  bool flows;
  const float *pull, *crowding, *bonus;
  Choice choice;
  std::uint64_t seed;
  float* shares;
};

class CudaGrouping final : public Grouping {
 public:
  CudaGrouping(const Context& context, const CsrView& graph)
      : gpu_{context}, pairs_(pairs_of(gpu_, graph)), arrays_(pairs_.members) {
    regroup(gpu_, arrays_, 1);
  }

  GroupId count() const override { return GroupId(arrays_.count); }
  std::vector<GroupId> groups() const override { return arrays_.groups.download(); }

  void assign(std::span<const GroupId> groups, GroupId count) override {
    shares_ = {};
    arrays_.groups.upload(groups);
    regroup(gpu_, arrays_, count);
  }

  void rename(std::span<const GroupId> names, GroupId count) override {
    shares_ = {};
    rename_groups(gpu_, arrays_, gpu_.input(names).data(), count);
  }

  /// Each node's weight with its own group.
  DeviceArray<Count> weights_inside() const {
    const Members m = arrays_.view();
    DeviceArray<Count> result(gpu_.context, m.nodes);
    Count* const inside = result.data();
    gpu_.each(m.nodes, [=] __device__(std::size_t i) {
      Count sum = 0;
      for (Count e = m.offsets[i]; e < m.offsets[i + 1]; ++e)
        sum += m.groups[m.far[e]] == m.groups[i] ? m.weights[e] : 0;
      inside[i] = sum;
    });
    return result;
  }

  DeviceArray<Count> by_group(const DeviceArray<Count>& by_node) const {
    auto result = gpu_.zeros<Count>(count());
    const Count* const values = by_node.data();
    const GroupId* const groups = arrays_.groups.data();
    Count* const totals = result.data();
    gpu_.each(by_node.size(),
              [=] __device__(std::size_t i) { add_atomically(totals[groups[i]], values[i]); });
    return result;
  }

  GroupCounts counts(bool with_flows) const override {
    const std::size_t size = count();
    const std::vector<Count> sums = gpu_.download(arrays_.sums.data(), 2 * size);
    const std::vector<Count> sent = by_group(pairs_.sent).download();
    const std::vector<Count> inside = by_group(weights_inside()).download();
    GroupCounts result;
    for (std::size_t k = 0; k < size; ++k) {
      result.sizes.push_back(double(sums[k]));
      result.sent.push_back(double(sent[k]) / kUnitWeight);
      result.received.push_back(double(sums[size + k] - sent[k]) / kUnitWeight);
      result.inside.push_back(double(inside[k]) / kUnitWeight / 2);
    }
    if (!with_flows) return result;
    const Members m = arrays_.view();
    const std::uint8_t* const ways = pairs_.ways.data();
    const WeightedRows rows =
        gather_rows(gpu_, size, m.entries, [=] __device__(std::size_t e, Pair & pair) {
          const auto [i, j] = m.pair_at(e);
          pair = {m.groups[i], m.groups[j]};
          return pair.source != pair.target ? outwards(ways[e], m.weights[e]) : 0;
        });
    const auto offsets = rows.offsets.download();
    const auto far = rows.far.download();
    const auto weights = rows.weights.download();
    for (GroupId k = 0; k < size; ++k) {
      for (Count e = offsets[k]; e < offsets[k + 1]; ++e)
        result.flows.push_back({k, far[e], double(weights[e]) / kUnitWeight});
    }
    return result;
  }

  Closure closure(std::size_t samples) const override {
    const Members m = arrays_.view();
    const std::size_t count = std::min(samples, m.entries);
    const auto found = gpu_.zeros<Closure::Pair>(count);
    const DeviceArray<Count> by_node(gpu_.context, m.nodes);
    Closure::Pair* const pairs = found.data();
    Count* const wedges = by_node.data();
    gpu_.each(std::max(count, m.nodes), [=] __device__(std::size_t n) {
      if (n < m.nodes) wedges[n] = m.degree(n) * (m.degree(n) - 1);
      if (n >= count) return;
      const auto [a, b] = m.pair_at(n * m.entries / count);
      const std::uint32_t i = m.degree(a) <= m.degree(b) ? a : b;
      const std::uint32_t j = a ^ b ^ i;
      bool closed = false;
      for (Count e = m.offsets[i]; e < m.offsets[i + 1] && !closed; ++e)
        closed = m.has(j, m.far[e]);
      pairs[n] = {m.groups[i], m.groups[j], double(m.degree(i) - 1) * double(m.degree(j) - 1),
                  closed};
    });
    const std::vector<Count> sums = by_group(by_node).download();
    return {found.download(), {sums.begin(), sums.end()}, double(m.entries)};
  }

  std::size_t move(const GroupOdds& odds, Choice choice, std::uint64_t seed) override {
    if (choice == Choice::kDrawnAndKept && shares_.size() == 0)
      shares_ = gpu_.zeros<float>(arrays_.groups.size() * count());
    std::vector<float> all = odds.pull;
    all.insert(all.end(), odds.crowding.begin(), odds.crowding.end());
    all.insert(all.end(), odds.bonus.begin(), odds.bonus.end());
    const auto placed = gpu_.input<float>(all);
    const float* const crowding = placed.data() + odds.pull.size();
    return move_nodes(gpu_, arrays_, seed, true,
                      Chooser{arrays_.view(), pairs_.ways.data(), pairs_.sent.data(), count(),
                              odds.pull.size() > count(), placed.data(), crowding,
                              crowding + odds.crowding.size(), choice, seed, shares_.data()});
  }

  std::span<const float> shares() override { return read_shares_ = shares_.download(); }

  std::unique_ptr<Level> inside(double resolution) const override {
    const Members m = arrays_.view();
    DeviceArray<Count> degrees = weights_inside();
    const DeviceArray<Count> group_totals = by_group(degrees);
    DeviceArray<float> crowding(gpu_.context, m.nodes);
    const Count* const degree = degrees.data();
    const Count* const totals = group_totals.data();
    float* const cost = crowding.data();
    gpu_.each(m.nodes, [=] __device__(std::size_t i) {
      cost[i] =
          degree[i] > 0 ? float(resolution * kUnitWeight / double(totals[m.groups[i]])) : 0.0F;
    });
    WeightedRows rows =
        gather_rows(gpu_, m.nodes, m.entries, [=] __device__(std::size_t e, Pair & pair) {
          pair = m.pair_at(e);
          return m.groups[pair.source] == m.groups[pair.target] ? m.weights[e] : 0;
        });
    return std::make_unique<CudaLevel>(gpu_, std::move(rows), std::move(degrees),
                                       std::move(crowding));
  }

  /// A node that has no pair inside its group would be alone. It goes with the group's first piece.
  void adopt(const Level& level) override {
    const Members m = arrays_.view();
    const GroupId* const pieces = static_cast<const CudaLevel&>(level).groups();
    const DeviceArray<Count> by_node = weights_inside();
    const auto leaders = gpu_.zeros<unsigned long long>(count());
    const Count* const inside = by_node.data();
    auto* const first = leaders.data();
    gpu_.each(m.nodes, [=] __device__(std::size_t i) {
      atomicMax(first + m.groups[i], Count{inside[i] > 0} << 32 | ~GroupId(i));
    });
    gpu_.each(m.nodes, [=] __device__(std::size_t i) {
      m.groups[i] = pieces[inside[i] > 0 ? i : ~GroupId(first[m.groups[i]])];
    });
    shares_ = {};
    compact(gpu_, arrays_);
  }

 private:
  Gpu gpu_;
  Pairs pairs_;
  MemberArrays& arrays_;
  DeviceArray<float> shares_;
  std::vector<float> read_shares_;
};

}  // namespace

std::unique_ptr<Grouping> make_grouping(const Context& context, const CsrView& graph) {
  return std::make_unique<CudaGrouping>(context, graph);
}

}  // namespace crep_gpu::kernels::cuda
