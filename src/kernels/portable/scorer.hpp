// The Scorer and the Ranker of either device.
#pragma once

#include <optional>

#include "kernels/portable/examples.hpp"
#include "kernels/portable/smoothing.hpp"
#include "kernels/portable/top.hpp"

namespace crep_gpu::kernels::portable {

template <class Device>
std::vector<double> scores_of(const Device& device, const PairScorer scorer,
                              std::span<const Pair> pairs) {
  std::vector<double> scores(pairs.size());
  map_pairs(device, pairs, 1, scores,
            [=] CREP_PORTABLE(Pair pair, std::size_t, std::size_t, double* row) {
              *row = scorer.score(pair);
            });
  return scores;
}

template <class Device>
std::vector<double> rates_of(const Device& device, const Rates rates, std::span<const Pair> pairs) {
  std::vector<double> values(pairs.size());
  map_pairs(device, pairs, 1, values,
            [=] CREP_PORTABLE(Pair pair, std::size_t, std::size_t, double* row) {
              *row = rates.of(pair.source, pair.target);
            });
  return values;
}

template <class Device>
void shares_of(const Device& device, const PlacedModel<Device>& model, const Rates rates,
               bool assortative, std::span<const Pair> pairs, std::span<double> phi) {
  const double* const u = model.u.data();
  const double* const w = model.w.data();
  map_pairs(device, pairs, assortative ? rates.size : rates.size * rates.size, phi,
            [=] CREP_PORTABLE(Pair pair, std::size_t begin, std::size_t end, double* row) {
              const double rate = rates.of(pair.source, pair.target);
              for (std::size_t b = begin; b < end; ++b) {
                row[b] = block_share(u + pair.source * rates.size, w, rates.row(kIn, pair.target),
                                     rates.size, assortative, b, rate);
              }
            });
}

template <class Device>
class PortableRanker final : public Ranker {
 public:
  PortableRanker(const Device& device, const PlacedModel<Device>& model, const Rates& plain,
                 const CsrView& graph, const RankSpec& spec)
      : device_(device),
        averaged_(model.averaged),
        plain_(plain),
        graph_(device, graph),
        scorer_{plain,
                graph_.view(),
                {},
                spec.law,
                spec.eta,
                spec.binary,
                spec.links.has_value(),
                spec.links.value_or(LinkMix{})} {
    if (!spec.links) return;
    list_neighbours();
    if (spec.links->smoothing == 0.0) return;
    smoothed_ = smooth(device, model, plain, scorer_.rows, spec.links->smoothing);
    scorer_.rates.x = smoothed_.x.data();
    scorer_.rates.v = smoothed_.v.data();
  }

  std::vector<double> scores(std::span<const Pair> pairs) override {
    return scores_of(device_, scorer_, pairs);
  }

  std::vector<Ranked> top(Side side, std::span<const std::uint32_t> nodes, std::size_t count,
                          double least) override {
    list_neighbours();
    BoundArrays<Device>& tree = trees_[side];
    if (tree.view.levels == 0) tree = bounds_of(device_, scorer_.rates, opposite(side), averaged_);
    return top_edges(device_, scorer_, tree.view, side, nodes, count, least);
  }

  HeldOutScore evaluate(const HeldOut& held_out) override {
    const PlacedGraph<Device> whole(device_, held_out.whole);
    const auto given = device_.input(held_out.non_edges);
    return evaluate_held_out(device_, scorer_,
                             holding(held_out, whole, given.size() > 0 ? given.data() : nullptr),
                             given.size(), held_out.hits);
  }

  LinkExamples examples(const HeldOut& held_out) override {
    const PlacedGraph<Device> whole(device_, held_out.whole);
    return link_examples(device_, plain_, scorer_, holding(held_out, whole, nullptr));
  }

 private:
  void list_neighbours() {
    if (scorer_.rows.offsets != nullptr) return;
    neighbours_ = neighbours_of(device_, scorer_.graph);
    scorer_.rows = neighbours_.view();
  }

  Holding holding(const HeldOut& h, const PlacedGraph<Device>& whole, const Pair* given) const {
    return {scorer_.graph, whole.view(), h.folds, h.fold, h.seed, given, h.samples};
  }

  Device device_;
  std::size_t averaged_;
  Rates plain_;
  PlacedGraph<Device> graph_;
  PairScorer scorer_;
  NeighbourArrays<Device> neighbours_;
  SmoothedRows<Device> smoothed_;
  std::array<BoundArrays<Device>, 2> trees_;
};

template <class Device>
class PortableScorer final : public Scorer {
 public:
  PortableScorer(const Device& device, const ModelView& model)
      : device_(device),
        assortative_(model.assortative),
        model_(device, model),
        projected_(project(device, model_, model_.u.data())),
        rates_{model.nodes, model.communities, projected_.data(), model_.v.data()} {}

  std::vector<double> rates(std::span<const Pair> pairs) override {
    return rates_of(device_, rates_, pairs);
  }

  void block_shares(std::span<const Pair> pairs, std::span<double> phi) override {
    shares_of(device_, model_, rates_, assortative_, pairs, phi);
  }

  std::unique_ptr<Ranker> beside(const CsrView& graph, const RankSpec& spec) override {
    return std::make_unique<PortableRanker<Device>>(device_, model_, rates_, graph, spec);
  }

 private:
  Device device_;
  bool assortative_;
  PlacedModel<Device> model_;
  Array<Device, double> projected_;
  Rates rates_;
};

}  // namespace crep_gpu::kernels::portable
