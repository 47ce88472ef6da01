// The Scorer and the Ranker of either device.
#pragma once

#include <optional>

#include "kernels/portable/eta_slopes.hpp"
#include "kernels/portable/examples.hpp"
#include "kernels/portable/sharing.hpp"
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
  const double* const u = model.u.view.values;
  const double* const w = model.w.view.stored.values;
  map_pairs(device, pairs, assortative ? rates.size : rates.size * rates.size, phi,
            [=] CREP_PORTABLE(Pair pair, std::size_t begin, std::size_t end, double* row) {
              const double rate = rates.of(pair.source, pair.target);
              for (std::size_t b = begin; b < end; ++b) {
                row[b] = block_share(u + pair.source * rates.size, w, rates.row(kIn, pair.target),
                                     rates.size, assortative, b, rate);
              }
            });
}

CREP_HOST_DEVICE Dyad<double> dyad_of_edge(const PairScorer& scorer, Count e) {
  const auto [i, j] = scorer.graph.pair_at(e);
  return {scorer.rates.of(i, j), scorer.rates.of(j, i), scorer.observed(scorer.graph, i, j),
          scorer.observed(scorer.graph, j, i)};
}

template <class Device>
double pair_terms_of(const Device& device, const PairScorer scorer) {
  const std::pair<Count, Count> own = own_entries(device, scorer.graph);
  const Count first = own.first;
  return scorer.graph.own.sum(
      sums<1>(device, own.second - first, [=] CREP_PORTABLE(std::size_t n, double* sum) {
        const Dyad<double> dyad = dyad_of_edge(scorer, first + n);
        *sum = with_law(scorer.law, [&](auto law) {
          return add_term<decltype(law)>(scorer.eta, dyad, dyad.reverse_weight == 0.0, *sum);
        });
      })[0]);
}

template <class Device>
Array<Device, Dyad<double>> sample_dyads(const Device& device, const PairScorer scorer) {
  // This many edges give eta an error of about 0.001.
  constexpr std::size_t kMost = std::size_t{1} << 19;
  const Csr graph = scorer.graph;
  const Count limit =
      UINT64_MAX /
      divide_up(graph.own.shard != nullptr ? graph.own.shard->edges : graph.entries, kMost);
  auto own = select<Dyad<double>>(
      device, graph.entries,
      [=] CREP_PORTABLE(std::size_t e) {
        const auto [i, j] = graph.pair_at(e);
        return graph.own.has(i) && hash_pair(0, i, j) <= limit && (i < j || !graph.has(j, i));
      },
      [=] CREP_PORTABLE(std::size_t e) { return dyad_of_edge(scorer, e); });
  if (graph.own.shard == nullptr) return own;
  // With all of it, each rank adds up as one process does.
  const std::vector<Dyad<double>> all =
      graph.own.shard->communicator->gather(device.download(own.data(), own.size()));
  return device.copy(device.input(std::span(all)).data(), all.size());
}

template <class Device>
class PortableRanker final : public Ranker {
 public:
  PortableRanker(const Device& device, const PlacedModel<Device>& model, const Rates& plain,
                 const CsrView& graph, const RankSpec& spec)
      : device_(device),
        averaged_(model.averaged),
        plain_(plain),
        graph_(device.place(graph)),
        odds_(device.copy(device.input(spec.eta_odds).data(), spec.eta_odds.size())),
        scorer_{
            plain,
            graph_.view,
            {},
            spec.law,
            spec.eta,
            spec.binary,
            spec.links.has_value(),
            spec.links.value_or(LinkMix{}),
            spec.eta_odds.empty() ? nullptr : odds_.data(),
            spec.eta_odds.empty() ? spec.eta : own_eta(spec.eta, std::ranges::min(spec.eta_odds))} {
    if (!spec.links) return;
    if (spec.hints && spec.hints->edges() > 0)
      scorer_.hints = (hints_ = device.place(*spec.hints)).view;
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
    const typename Device::Phase phase("crep: top edges");
    list_neighbours();
    if (plain_.is_sparse()) {
      if (lists_[side].view.starts == nullptr)
        lists_[side] = member_lists(device_, scorer_, opposite(side));
    } else if (trees_[side].view.levels == 0) {
      trees_[side] = bounds_of(device_, scorer_.rates, opposite(side), averaged_);
    }
    return top_edges(device_, scorer_, {trees_[side].view, lists_[side].view}, side, nodes, count,
                     least);
  }

  double pair_terms() override { return pair_terms_of(device_, scorer_); }
  EtaSlopes eta_slopes(double eta) override {
    if (dyads_.size() == 0) dyads_ = sample_dyads(device_, scorer_);
    return eta_slopes_of(device_, dyads_, scorer_.law, scorer_.eta, eta);
  }

  HeldOutScore evaluate(const HeldOut& held_out) override {
    const typename Device::Phase phase("crep: rank held-out pairs");
    const PlacedGraph whole = device_.place(held_out.whole);
    const auto given = device_.input(held_out.non_edges);
    const auto sources = device_.input(std::span(held_out.ends[kOut]));
    const auto targets = device_.input(std::span(held_out.ends[kIn]));
    const auto ends_of = [&](const auto& listed) {
      return listed.size() > 0 ? Ends{listed.data(), std::uint32_t(listed.size())}
                               : Ends{nullptr, std::uint32_t(whole.view.nodes)};
    };
    Holding held = holding(held_out, whole);
    held.given = given.size() > 0 ? given.data() : nullptr;
    held.sources = ends_of(sources), held.targets = ends_of(targets);
    return evaluate_held_out(device_, scorer_, held, given.size(), held_out.hits);
  }

  LinkExamples examples(const HeldOut& held_out) override {
    const PlacedGraph whole = device_.place(held_out.whole);
    return link_examples(device_, plain_, scorer_, holding(held_out, whole));
  }

 private:
  void list_neighbours() {
    if (scorer_.rows.offsets != nullptr) return;
    neighbours_ = device_.neighbours(scorer_.graph);
    scorer_.rows = neighbours_.view();
  }

  Holding holding(const HeldOut& h, const PlacedGraph& whole) const {
    return {scorer_.graph, whole.view, h.folds, h.fold, h.seed, h.samples};
  }

  Device device_;
  std::size_t averaged_;
  Rates plain_;
  PlacedGraph graph_, hints_;
  Array<Device, double> odds_;
  PairScorer scorer_;
  Array<Device, Dyad<double>> dyads_;
  NeighbourArrays<Device> neighbours_;
  SmoothedRows<Device> smoothed_;
  std::array<BoundArrays<Device>, 2> trees_;
  std::array<MemberListArrays<Device>, 2> lists_;
};

template <class Device>
class PortableScorer final : public Scorer {
 public:
  PortableScorer(const Device& device, const ModelView& model)
      : device_(device), assortative_(model.assortative), placed_(device, model) {}

  std::vector<double> rates(std::span<const Pair> pairs) override {
    return rates_of(device_, placed_.view, pairs);
  }

  void block_shares(std::span<const Pair> pairs, std::span<double> phi) override {
    shares_of(device_, placed_.model, placed_.view, assortative_, pairs, phi);
  }

  std::unique_ptr<Ranker> beside(const CsrView& graph, const RankSpec& spec) override {
    return std::make_unique<PortableRanker<Device>>(device_, placed_.model, placed_.view, graph,
                                                    spec);
  }

 private:
  Device device_;
  bool assortative_;
  PlacedRates<Device> placed_;
};

}  // namespace crep_gpu::kernels::portable
