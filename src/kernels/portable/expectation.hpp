// The steps of EM for a sparse model's w, strengths and eta.
#pragma once

#include "kernels/portable/block_index.hpp"
#include "kernels/portable/memberships.hpp"
#include "kernels/portable/replies.hpp"

namespace crep_gpu::kernels::portable {

/// The `Rates` of pair_pass.hpp, from tied memberships and w. Its counters are the ReplyTotals,
/// each community's Totals, and then one for each stored entry of w.
struct MixtureRates {
  using Entries = std::array<BlockIndex::Entry, 2>;

  struct Row {
    std::uint32_t number;
    Replier node;
    /// Of its main community.
    double share;
    /// Its main community, and the weight that has gone through that one's entry with itself.
    BlockIndex::Community main;
    double through_main;
    /// By Side: the weight that has gone through the background.
    double behind[2];
  };

  struct Note {
    /// A pair does not if one of its nodes is in no community.
    CREP_HOST_DEVICE bool counts() const { return over_rate > 0.0; }

    /// 1 over the rate out at unit strengths.
    double over_rate;
    /// Its shares: inside the node's main community, in other stored entries, and by Side in the
    /// background. The last is of the rate in.
    double inside, elsewhere, behind[2];
    /// How many such other entries there are, and the last.
    std::uint32_t entries, place;
  };

  CREP_HOST_DEVICE Row row(std::uint32_t i) const {
    const Replier node = pass.nodes[i];
    const GroupId k = node.group != kNoGroup ? node.main() : 0;
    return {i,       node, node.is_mixed() ? memberships.rows[i].membership[0].share : 1.0F,
            w.of[k], 0.0,  {}};
  }

  CREP_HOST_DEVICE Entries main_block(const Row& own, const Replier& other) const {
    return w.both(own.main, own.node.main(), other.main());
  }
  CREP_HOST_DEVICE double main_share(const Row& own, std::uint32_t j, const Replier& other) const {
    return own.share * (other.is_mixed() ? memberships.rows[j].membership[0].share : 1.0F);
  }

  /// Calls `visit(entries, their share of the pair, is_inside)` for each community of one end and
  /// each of the other, but for their main ones.
  template <class Visit>
  CREP_HOST_DEVICE void for_further_blocks(const Row& own, std::uint32_t j, const Replier& other,
                                           const Visit& visit) const {
    memberships.visit(own.node, own.number, [&](GroupId k, float one) {
      memberships.visit(other, j, [&](GroupId q, float share) {
        if (k != own.node.main() || q != other.main())
          visit(w.both(k, q), double(one) * share, k == q && k == own.node.main());
      });
    });
  }

  /// Asks a CPU for the row of entry e's far end, whose node it has asked for before.
  CREP_HOST_DEVICE void look_ahead(Count e) const {
    const std::uint32_t j = pass.rows.far[e];
    prefetch(memberships.rows + (pass.nodes[j].is_mixed() ? j : 0));
  }

  CREP_HOST_DEVICE SeenPair see(const Row& own, Count e, Note& note) const {
    const std::uint32_t j = pass.rows.far[e];
    const Replier other = pass.nodes[j];
    Note all{};
    double stored_in = 0.0;
    const auto add = [&](const Entries& entries, double share, bool inside) {
      const double stored = share * entries[kOut].stored, within = stored * double(inside);
      const bool is_other = stored > within;
      all.inside += within;
      all.elsewhere += stored - within;
      all.entries += is_other ? 1 : 0;
      all.place = is_other ? entries[kOut].place : all.place;
      stored_in += share * entries[kIn].stored;
      for (int side = 0; side < 2; ++side) all.behind[side] += share * entries[side].behind;
    };
    if (own.node.group != kNoGroup && other.group != kNoGroup)
      add(main_block(own, other), main_share(own, j, other), own.node.main() == other.main());
    if (((own.node.group | other.group) & Replier::kMixed) != 0)
      for_further_blocks(own, j, other, add);
    const double rate = all.inside + all.elsewhere + all.behind[kOut];
    const double reverse_rate = stored_in + all.behind[kIn];
    const double over_both = 1.0 / (rate * reverse_rate + 1e-300);
    const double over_rate = reverse_rate * over_both;
    note = {over_rate,
            all.inside * over_rate,
            all.elsewhere * over_rate,
            {all.behind[kOut] * over_rate, all.behind[kIn] * rate * over_both},
            all.entries,
            all.place};

    const PairWeights given = weights_at(pass.ways, weights, e);
    return {rate * own.node.strength[kOut] * other.strength[kIn],
            reverse_rate * own.node.strength[kIn] * other.strength[kOut],
            given.out,
            given.in,
            pass.eta_of(own.node),
            pass.eta_of(other)};
  }

  /// Each end answers for the stored rates of its own edge out.
  CREP_HOST_DEVICE void credit(const Counters& to, Row& own, Count e, const Note& note,
                               const PairTerms& terms) const {
    const double begun = terms.sums[kBegun];
    own.through_main += begun * note.inside;
    own.behind[kOut] += begun * note.behind[kOut];
    own.behind[kIn] += terms.sums[kAsked] * note.behind[kIn];
    if (note.entries == 1) to.add(first_block() + note.place, begun * note.elsewhere);
    if (note.entries < 2 || begun == 0.0) return;
    const std::uint32_t j = pass.rows.far[e];
    const Replier other = pass.nodes[j];
    const auto add = [&](const Entries& entries, double share, bool inside) {
      if (!inside && entries[kOut].stored > 0.0)
        to.add(first_block() + entries[kOut].place,
               begun * note.over_rate * share * entries[kOut].stored);
    };
    add(main_block(own, other), main_share(own, j, other), own.node.main() == other.main());
    for_further_blocks(own, j, other, add);
  }

  CREP_HOST_DEVICE void finish(const Counters& to, const Row& own) const {
    if (own.main.stored > 0.0) to.add(first_block() + own.main.place, own.through_main);
    if (!own.node.is_mixed()) {
      for (int side = 0; side < 2 && own.node.group != kNoGroup; ++side)
        to.add(total(own.node.group, kOutBehind + side), own.behind[side]);
      return;
    }
    for (int side = 0; side < 2; ++side) {
      double all = 1e-300;
      memberships.visit(own.node, own.number,
                        [&](GroupId k, float share) { all += share * w.of[k].behind[side]; });
      memberships.visit(own.node, own.number, [&](GroupId k, float share) {
        to.add(total(k, kOutBehind + side), own.behind[side] * share * w.of[k].behind[side] / all);
      });
    }
  }

  CREP_HOST_DEVICE static std::size_t total(std::size_t community, int which) {
    return kReplyTotals + community * kTotals + which;
  }
  CREP_HOST_DEVICE std::size_t first_block() const { return total(w.communities, 0); }

  /// Adds node i to its communities' kOutSum, kInSum and kOwnPairs.
  CREP_HOST_DEVICE void add_sums(const Counters& to, std::size_t i, const Replier& node) const {
    memberships.visit(node, i, [&](GroupId k, float share) {
      const double u = double(node.strength[kOut]) * share, v = double(node.strength[kIn]) * share;
      to.add(total(k, kOutSum), u);
      to.add(total(k, kInSum), v);
      to.add(total(k, kOwnPairs), u * v);
    });
  }

  PassState pass;
  const PairWeights* weights;
  Memberships memberships;
  BlockIndex w;
};

template <class Law, class Device>
void add_expected(const Device& device, const MixtureRates rates, const Counters counters) {
  pass_over_pairs<Law>(device, rates.pass, rates, counters);
  count_nodes<kLikelihood>(device, rates.pass.rows.nodes, rates.pass.rows.own, counters, 0,
                           [=] CREP_PORTABLE(std::size_t i, const Counters& to, double* terms) {
                             set_totals(rates.pass, i, terms);
                             rates.add_sums(to, i, rates.pass.nodes[i]);
                           });
}

/// Each strength becomes the node's expected approaches, over the rates that a unit of it has with
/// the other nodes. Between hubs, an edge stands for many. A node without an edge keeps its own.
template <class Device>
void update_strengths(const Device& device, const MixtureRates rates,
                      const PlacedExposures exposures, const Counters counters) {
  const PassState pass = rates.pass;
  count_nodes<1>(
      device, pass.rows.nodes, pass.rows.own, counters, 0,
      [=] CREP_PORTABLE(std::size_t i, const Counters& to, double*) {
        const Replier old = pass.nodes[i];
        double exposure[2]{}, with_itself = 0.0;
        rates.memberships.visit(old, i, [&](GroupId k, float share) {
          for (int side = 0; side < 2; ++side) exposure[side] += share * exposures.of[side][k];
          rates.memberships.visit(old, i, [&](GroupId q, float other) {
            with_itself += double(share) * other * rates.w.both(k, q)[0].value();
          });
        });
        // Either end may have begun a mutual pair, so each is left a little of it, and no node's
        // strength is fitted down to nothing.
        const double evened = 0.1 * pass.common * pass.sums[i][kLopsided];
        const double approaches[2]{pass.sums[i][kBegun] + evened, pass.sums[i][kAsked] - evened};
        Replier node = old;
        for (int side = 0; side < 2; ++side) {
          const double others =
              larger(exposure[side] - with_itself * old.strength[1 - side], 0.1 * exposure[side]);
          // An exposure begins near 1. A community of one node could trade it for strength without
          // end, until the sums overflow.
          constexpr double kLeastExposure = 1.0 / 64;
          if (approaches[side] > 0.0 && others > 0.0)
            node.strength[side] = float(approaches[side] / larger(others, kLeastExposure));
        }
        pass.nodes[i] = node;
        rates.add_sums(to, i, node);
      });
  all_gather(device, pass.rows.own, pass.nodes);
}

/// Every rank lowers every node's shares. The counters get what the Totals gain.
template <class Device>
void lower_shares(const Device& device, const MixtureRates rates, const PlacedExposures exposures,
                  double below, const Counters counters) {
  device.each(rates.pass.rows.nodes, 2, [=] CREP_PORTABLE(std::size_t i) {
    const Replier node = rates.pass.nodes[i];
    if (!node.is_mixed()) return;
    MembershipRow& row = rates.memberships.rows[i];
    const double of_main = exposures.edges(node, node.main(), row.membership[0].share);
    for (int n = 1; n < row.count(); ++n) {
      const auto [k, old] = row.membership[n];
      const double ratio = of_main / exposures.edges(node, k, old);
      if (ratio > 1.0 + kMainLead) continue;
      const double share = row.membership[n].share = float(larger(old * below * ratio, 1e-30));
      const Counters to = counters.for_row(i);
      to.add(MixtureRates::total(k, kOutSum), node.strength[kOut] * (share - old));
      to.add(MixtureRates::total(k, kInSum), node.strength[kIn] * (share - old));
      to.add(MixtureRates::total(k, kOwnPairs),
             double(node.strength[kOut]) * node.strength[kIn] * (share - old) * (share + old));
    }
  });
}

}  // namespace crep_gpu::kernels::portable
