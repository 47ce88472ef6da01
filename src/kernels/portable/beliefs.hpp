// The Beliefs of either device.
#pragma once

#include "kernels/portable/chains.hpp"
#include "kernels/portable/tables.hpp"

namespace crep_gpu::kernels::portable {

/// The counters are those of the cells, and then those of the kinds.
template <class Device>
void add_beliefs(const Device& device, const Visits all, GroupId groups, std::size_t cells,
                 const Counters counters) {
  each_piece(device, all.rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    const Belief own = all.beliefs[i];
    const Counters to = counters.for_row(i);
    float inside[Belief::kKept]{};
    for (const Count e : piece) {
      const Belief& far = all.beliefs[all.rows.far[e]];
      float together = 0.0F;
      for (int n = 0; n < Belief::kKept; ++n) {
        const float both = own.membership[n].share * chance_in(far, own.membership[n].group);
        inside[n] += both;
        together += both;
      }
      if (all.weights == nullptr) continue;
      to.add(cells + 2 * std::size_t(all.kind(e)), together);
      to.add(cells + 2 * std::size_t(all.kind(e)) + 1, 1.0);
    }
    for (int n = 0; n < Belief::kKept && own.membership[n].share > 0.0F; ++n) {
      const std::size_t cell =
          (all.slice(i) * groups + own.membership[n].group) * BeliefSums::kOfCell;
      if (piece.leads) to.add(cell + BeliefSums::kNodes, own.membership[n].share);
      to.add(cell + BeliefSums::kDegree, double(piece.size()) * own.membership[n].share);
      to.add(cell + BeliefSums::kInside, inside[n]);
    }
  });
}

/// Fills two counters: the steps in which a group is drawn anew, and all.
template <class Device>
void sweep_chains(const Device& device, const ChainUpdate update, Belief* next, std::uint64_t seed,
                  const Counters counters) {
  const Visits all = update.all;
  const std::size_t slots = divide_up(all.nodes, kSubRounds);
  const std::size_t steps = 16 * (all.rows.entries / all.nodes + 1);
  for (std::uint32_t sub_round = 0; sub_round < kSubRounds; ++sub_round) {
    const SubRoundRows list{{seed, sub_round}, all.nodes, slots};
    device.each(slots, steps, [=] CREP_PORTABLE(std::size_t slot) {
      const Count i = list.row_in(slot);
      if (i == kNowhere || all.first(i) == all.first(i + 1)) return;
      const float anew = update.run(std::uint32_t(i), next);
      if (all.chains == nullptr) return;
      counters.for_row(i).add(0, anew);
      counters.for_row(i).add(1, double(all.slice(all.first(i + 1) - 1) - all.slice(all.first(i))));
    });
    device.each(slots, all.rows.nodes / all.nodes + 1, [=] CREP_PORTABLE(std::size_t slot) {
      const Count i = list.row_in(slot);
      if (i == kNowhere) return;
      for (std::uint32_t visit = all.first(i); visit < all.first(i + 1); ++visit)
        all.beliefs[visit] = next[visit];
    });
  }
}

template <class Device>
void make_sure(const Device& device, const GroupId* groups, Belief* beliefs, std::size_t visits) {
  device.each(visits, 1, [=] CREP_PORTABLE(std::size_t i) {
    beliefs[i] = {};
    if (groups[i] != kNoGroup) beliefs[i].membership[0] = {groups[i], 1.0F};
  });
}

template <class Device>
std::vector<Membership> first_memberships(const Device& device, const Belief* beliefs,
                                          std::size_t visits) {
  auto result = device.template zeros<Membership>(visits);
  Membership* const first = result.data();
  device.each(visits, 1, [=] CREP_PORTABLE(std::size_t i) { first[i] = beliefs[i].membership[0]; });
  return device.download(first, visits);
}

template <class Device>
class PortableBeliefs final : public Beliefs {
 public:
  /// Null `weights` make all pairs alike.
  PortableBeliefs(const Device& device, const CutRows& rows, const PairWeights* weights,
                  const BeliefSpec& spec)
      : device_(device),
        chains_(kept(spec.chains)),
        slices_(kept(spec.slices)),
        pinned_(kept(spec.pinned)),
        beliefs_(device.template zeros<Belief>(rows.nodes)),
        all_{rows,
             spec.chains.empty() ? rows.nodes : spec.chains.size() - 1,
             spec.chains.empty() ? nullptr : chains_.data(),
             spec.slices.empty() ? nullptr : slices_.data(),
             spec.pinned.empty() ? nullptr : pinned_.data(),
             weights,
             beliefs_.data()} {}

  void assign(std::span<const GroupId> groups) override {
    make_sure(device_, device_.input(groups).data(), beliefs_.data(), beliefs_.size());
  }

  BeliefSums sums(std::size_t slices, GroupId groups) const override {
    const std::size_t cells = slices * groups * BeliefSums::kOfCell;
    BeliefSums result{
        counted(device_, cells + std::size_t{2} * kPairKinds, all_.rows.nodes,
                [&](Counters counters) { add_beliefs(device_, all_, groups, cells, counters); }),
        {}};
    for (std::size_t n = 0; n < std::size_t{2} * kPairKinds; ++n)
      result.kinds[n / 2][n % 2] = result.cells[cells + n];
    result.cells.resize(cells);
    return result;
  }

  double sweep(const BeliefRule& rule) override {
    const typename Device::Phase phase("crep: beliefs");
    const AttributePrior& l = rule.attribute_prior;
    const auto odds = device_.input(rule.odds);
    const auto values = device_.input(l.values), homes = device_.input(l.homes),
               favourites = device_.input(l.favourites);
    const auto priors = device_.input(l.priors), concentrations = device_.input(l.concentrations),
               sizes = device_.input(l.sizes);
    const PlacedTable<Device> counts(device_, l.counts);
    auto next = device_.template zeros<Belief>(beliefs_.size());
    const ChainUpdate update{
        all_,
        odds.data(),
        rule.groups,
        rule.null_term,
        std::log(rule.stay),
        rule.kinds,
        {l.concentrations.size(), values.data(), homes.data(), favourites.data(), counts.view,
         priors.data(), concentrations.data(), sizes.data()}};
    const std::vector<double> steps = counted(device_, 2, all_.nodes, [&](Counters counters) {
      sweep_chains(device_, update, next.data(), rule.seed, counters);
    });
    return steps[1] > 0.0 ? steps[0] / steps[1] : 0.0;
  }

  std::vector<Membership> likeliest() const override {
    return first_memberships(device_, beliefs_.data(), beliefs_.size());
  }

 private:
  template <class T>
  Array<Device, T> kept(std::span<const T> values) const {
    return device_.copy(device_.input(values).data(), values.size());
  }

  Device device_;
  Array<Device, std::uint32_t> chains_;
  Array<Device, std::uint16_t> slices_;
  Array<Device, std::uint8_t> pinned_;
  Array<Device, Belief> beliefs_;
  Visits all_;
};

}  // namespace crep_gpu::kernels::portable
