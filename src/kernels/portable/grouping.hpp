// The Grouping of either device.
#pragma once

#include "kernels/portable/beliefs.hpp"
#include "kernels/portable/closures.hpp"
#include "kernels/portable/heavy_pairs.hpp"
#include "kernels/portable/level.hpp"
#include "kernels/portable/main_members.hpp"
#include "kernels/portable/mixture.hpp"
#include "kernels/portable/model_replies.hpp"

namespace crep_gpu::kernels::portable {

/// Fills three counters for each group, as in EdgeTally.
template <class Device>
void tally_edges(const Device& device, const CutRows rows, const std::uint8_t* ways,
                 const GroupId* group, const Counters counters) {
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    const GroupId k = group[i];
    Count mutual = 0;
    Count inside = 0;
    for (const Count e : piece) {
      const Count both = ways[e] >> kOut & ways[e] >> kIn & 1;
      mutual += both;
      inside += (1 + both) * Count{group[rows.far[e]] == k};
    }
    const Counters own = counters.for_row(i);
    own.add(3 * std::size_t{k}, double(piece.size() + mutual));
    own.add(3 * std::size_t{k} + 1, double(inside));
    own.add(3 * std::size_t{k} + 2, double(2 * mutual));
  });
}

template <class Device>
double count_repeated(const Device& device, const PairWeights* weights, std::size_t entries,
                      double unit) {
  return sums<1>(device, entries, [=] CREP_PORTABLE(std::size_t e, double* sum) {
    *sum += weights[e].in == 0.0F && weights[e].out > 1.5 * unit ? 1.0 : 0.0;
  })[0];
}

template <class Device>
class PortableGrouping final : public Grouping {
 public:
  PortableGrouping(const Device& device, const CsrView& graph)
      : device_(device),
        graph_(device.place(graph)),
        scale_(graph.weight_scale),
        arrays_(device.neighbours(graph_.view)),
        cuts_(cuts_of(device, arrays_.view(), graph.nodes())),
        rows_{arrays_.view(graph_.view.own), cuts_.data(), cuts_.size()},
        whole_{rows_} {
    if (graph.shard != nullptr) {
      whole_offsets_ = whole_offsets(device, rows_);
      whole_ = {{rows_.nodes, total_of(device, whole_offsets_), whole_offsets_.data(), nullptr,
                 rows_.own}};
    }
    rows_.vast = whole_.entries > INT32_MAX;
  }

  std::unique_ptr<Level> level(bool weighted) override {
    std::shared_ptr<LevelGraph<Device>>& graph = levels_[weighted ? 1 : 0];
    if (!graph) {
      if (weighted) heavy_ = heavy_pairs(device_, rows_, whole_, weights());
      graph = LevelGraph<Device>::of_nodes(
          device_, {{rows_, nullptr, weighted ? heavy_.data() : nullptr}, {}}, nullptr, 1,
          weighted);
      graph->ways = arrays_.ways.data();
    }
    return PortableLevel<Device>::of_scopes(device_, graph);
  }

  std::unique_ptr<Level> components(bool weighted) override {
    std::shared_ptr<LevelGraph<Device>>& graph = components_[weighted ? 1 : 0];
    if (!graph) {
      const auto whole = level(weighted);
      whole->refine();
      graph = static_cast<const PortableLevel<Device>&>(*whole).graph_within();
    }
    return PortableLevel<Device>::of_scopes(device_, graph);
  }

  std::unique_ptr<Mixture> mixture(const MixtureSpec& spec) override {
    return std::make_unique<PortableMixture<Device>>(device_, rows_, arrays_.ways.data(),
                                                     spec.weighted ? weights() : nullptr,
                                                     spec.weighted ? scale_ : 1.0, spec);
  }

  std::unique_ptr<Beliefs> beliefs(const BeliefSpec& spec) override {
    return std::make_unique<PortableBeliefs<Device>>(device_, rows_,
                                                     spec.weighted ? weights() : nullptr, spec);
  }

  std::unique_ptr<ModelReplies> replies(const ModelView& model) override {
    return std::make_unique<PortableModelReplies<Device>>(device_, rows_, arrays_.ways.data(),
                                                          model);
  }

  PairCounts counts(bool weighted) override {
    return {
        0.5 * double(whole_.entries),
        weighted ? rows_.own.sum(count_repeated(device_, weights(), rows_.entries, scale_)) : 0.0};
  }

  std::vector<EdgeTally> tally(const ByNode<GroupId>& groups, GroupId count) override {
    auto placed = device_.template zeros<GroupId>(rows_.nodes);
    place_nodes(device_, rows_.nodes, Placed(device_, groups).data(), 0, count, placed.data());
    const std::vector<double> sums = counted(
        device_, 3 * (std::size_t{count} + 1), rows_.nodes,
        [&](Counters counters) {
          tally_edges(device_, rows_, arrays_.ways.data(), placed.data(), counters);
        },
        rows_.own);
    std::vector<EdgeTally> result;
    for (std::size_t n = 0; n < sums.size(); n += 3)
      result.push_back({sums[n], sums[n + 1], sums[n + 2]});
    return result;
  }

  std::vector<MainMembers> members(const ByNode<MainPart>& parts, GroupId count) override {
    return main_members(device_, Placed(device_, parts).data(), parts.size(), count);
  }

  std::vector<Closure> closures(const Level& level) override {
    if (closures_.size() == 0) closures_ = sample_closures(device_, rows_, whole_);
    return in_groups(device_, closures_,
                     static_cast<const PortableLevel<Device>&>(level).resident_groups());
  }

 private:
  const PairWeights* weights() {
    if (weights_.size() == 0)
      weights_ = pair_weights(device_, graph_.view, rows_, arrays_.ways.data(), scale_);
    return weights_.data();
  }

  Device device_;
  PlacedGraph graph_;
  double scale_;
  NeighbourArrays<Device> arrays_;
  Array<Device, Cut> cuts_;
  CutRows rows_;
  Array<Device, Count> whole_offsets_;
  WholeRows whole_;
  /// Each of these is made when it is first needed.
  Array<Device, PairWeights> weights_;
  Array<Device, std::uint8_t> heavy_;
  Array<Device, Closure> closures_;
  /// Without the weights, and with them.
  std::array<std::shared_ptr<LevelGraph<Device>>, 2> levels_, components_;
};

}  // namespace crep_gpu::kernels::portable
