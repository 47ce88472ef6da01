// The update of one node's beliefs, over all its visits.
#pragma once

#include "kernels/beliefs.hpp"
#include "kernels/portable/membership_update.hpp"

namespace crep_gpu::kernels::portable {

/// AttributePrior, where a device can read them.
struct AttributeOdds {
  /// The logarithm of how much likelier node i's values are in group k than overall.
  CREP_HOST_DEVICE float of(std::uint32_t i, GroupId k) const {
    double sum = 0.0;
    for (std::size_t a = 0; a < attributes; ++a) {
      const std::uint32_t value = values[i * attributes + a];
      if (value == kNoGroup) continue;
      const double own = homes[i] == k ? 1.0 : 0.0;
      sum += log_ratio((priors[value] + counts.row(value).at(k) - own) * concentrations[a],
                       priors[value] * (sizes[a * counts.columns + k] - own));
    }
    return float(sum);
  }

  std::size_t attributes;
  const std::uint32_t* values;
  const GroupId *homes, *favourites;
  Table counts;
  const double *priors, *concentrations, *sizes;
};

/// A graph of visits, and their beliefs.
struct Visits {
  CREP_HOST_DEVICE std::uint32_t first(std::size_t node) const {
    return chains != nullptr ? chains[node] : std::uint32_t(node);
  }
  CREP_HOST_DEVICE std::size_t slice(std::size_t visit) const {
    return slices != nullptr ? slices[visit] : 0;
  }
  CREP_HOST_DEVICE int kind(Count e) const {
    if (weights == nullptr) return 0;
    const std::int64_t kind = (weights[e].size() >> 6) + kPairKinds / 2;
    return int(kind < 0 ? 0 : kind < kPairKinds ? kind : kPairKinds - 1);
  }

  CutRows rows;
  std::size_t nodes;
  /// Each may be null, as in BeliefSpec.
  const std::uint32_t* chains;
  const std::uint16_t* slices;
  const std::uint8_t* pinned;
  const PairWeights* weights;
  Belief* beliefs;
};

CREP_HOST_DEVICE float chance_in(const Belief& belief, GroupId k) {
  float chance = 0.0F;
  for (const Membership& membership : belief.membership)
    chance += membership.group == k ? membership.share : 0.0F;
  return chance;
}

/// Takes the votes as odds, beside `rest` for all other groups. Returns their sum.
CREP_HOST_DEVICE float keep_best(const Ballot& odds, float rest, Belief& belief) {
  belief = {};
  for (int n = 0; n < odds.size; ++n) {
    rest += odds.votes[n];
    Membership next{odds.groups[n], odds.votes[n]};
    for (Membership& known : belief.membership) {
      const Membership other = known;
      if (next.share > other.share) known = next, next = other;
    }
  }
  for (Membership& known : belief.membership) known.share /= rest + kTiny<float>;
  return rest + kTiny<float>;
}

struct ChainUpdate {
  /// A neighbour's smaller chances are passed over.
  static constexpr float kLeastChance = 0.02F;

  /// The chance of group k at a visit, from the belief at the one before, is
  /// `keep * chance_in(before, k) + open * size`, and what a split in between adds.
  struct Step {
    CREP_HOST_DEVICE float prior(const Belief& before, GroupId k) const {
      float chance = keep * chance_in(before, k) + open * odds[k].size;
      for (const Membership& membership : before.membership)
        chance +=
            odds[membership.group].child == k ? membership.share * leaving(membership.group) : 0.0F;
      return odds[k].size > 0.0F ? chance : 0.0F;
    }
    CREP_HOST_DEVICE float leaving(GroupId k) const {
      return odds[k].parted > from ? odds[k].leaving : 0.0F;
    }

    const GroupOdds* odds;
    float keep, open;
    /// The slice of the visit before.
    std::size_t from;
  };

  CREP_HOST_DEVICE Step step_to(std::uint32_t visit, bool is_first, const Belief& before) const {
    Step step{odds + all.slice(visit) * groups, 0.0F, 1.0F, 0};
    if (is_first) return step;
    step.from = all.slice(visit - 1);
    step.keep = float(repeatable_exp(log_stay * float(all.slice(visit) - all.slice(visit - 1))));
    for (const Membership& membership : before.membership)
      step.open -= step.odds[membership.group].size > 0.0F ? step.keep * membership.share : 0.0F;
    step.open = float(larger(step.open, 1e-6));
    return step;
  }

  /// The belief from this visit's pairs and all that came before.
  CREP_HOST_DEVICE void filter(std::uint32_t node, std::uint32_t visit, const Step& step,
                               const Belief& before, Belief& belief) const {
    const Count degree = all.rows.degree(visit);
    const Count judged = degree < kMostJudged ? degree : kMostJudged;
    Ballot found;
    for (Count n = 0; n < judged; ++n) {
      const Count e = all.rows.offsets[visit] + (judged == degree ? n : n * degree / judged);
      const float extra = kinds[all.kind(e)];
      for (const Membership& far : all.beliefs[all.rows.far[e]].membership) {
        if (far.share > kLeastChance)
          found.add(far.group, far.share * (step.odds[far.group].gain + extra));
      }
    }
    for (const Membership& membership : before.membership) {
      if (membership.share > 0.0F) found.add(membership.group, 0.0F);
      if (membership.share * step.leaving(membership.group) > 0.0F)
        found.add(step.odds[membership.group].child, 0.0F);
    }
    for (std::size_t a = 0; a < attribute_odds.attributes; ++a) {
      const std::uint32_t value = attribute_odds.values[node * attribute_odds.attributes + a];
      if (value != kNoGroup) found.add(attribute_odds.favourites[value], 0.0F);
    }
    float most = 0.0F, others = 1.0F;
    for (int n = 0; n < found.size; ++n) {
      const GroupId k = found.groups[n];
      float& score = found.votes[n];
      // A node's attributes are seen once, however many visits it has.
      score += (visit == all.first(node) ? attribute_odds.of(node, k) : 0.0F) +
               float(judged) * (null_term - step.odds[k].null_term);
      most = score > most && step.odds[k].size > 0.0F ? score : most;
      others -= step.odds[k].size;
    }
    for (int n = 0; n < found.size; ++n) {
      const GroupId k = found.groups[n];
      float& score = found.votes[n];
      score = step.prior(before, k) * float(repeatable_exp(smaller(score - most, 0.0)));
    }
    keep_best(found, float(larger(others, 0.0)) * step.open * float(repeatable_exp(-most)), belief);
  }

  /// Adds what comes after to a filtered belief. Returns the chance that the group is drawn anew.
  CREP_HOST_DEVICE float smooth(std::uint32_t visit, Belief& belief, const Belief& after) const {
    const Step step = step_to(visit + 1, false, belief);
    const GroupOdds* const own = odds + all.slice(visit) * groups;
    float rest = 1.0F, later_rest = 1.0F;
    for (int n = 0; n < Belief::kKept; ++n)
      rest -= belief.membership[n].share, later_rest -= after.membership[n].share;
    rest = float(larger(rest, 1e-7));
    const float of_rest = float(larger(later_rest, 0.0)) / step.open;
    float anew = of_rest;
    Ballot found;
    for (const auto [k, share] : after.membership) {
      if (share == 0.0F) continue;
      const float ratio = share / (step.prior(belief, k) + kTiny<float>);
      const float known = chance_in(belief, k);
      anew += step.odds[k].size * ratio;
      found.add(k, step.keep * ratio * (known > 0.0F ? known : rest * own[k].size));
    }
    float forced = 0.0F;
    for (const auto [k, share] : belief.membership) {
      // The members of a group that ends must all move.
      const bool ends = step.odds[k].size == 0.0F;
      if (share > 0.0F) found.add(k, share * anew * (ends ? 1.0F : 1.0F - step.keep));
      forced += ends ? share : 0.0F;
      if (const float leaving = share * step.leaving(k); leaving > 0.0F) {
        const GroupId child = step.odds[k].child;
        found.add(k,
                  leaving * chance_in(after, child) / (step.prior(belief, child) + kTiny<float>));
      }
    }
    const float drawn = anew * (1.0F - step.keep);
    return drawn * (1.0F - forced) / keep_best(found, rest * (drawn + step.keep * of_rest), belief);
  }

  /// Writes the node's new beliefs to `next`, and returns how often its group is drawn anew.
  CREP_HOST_DEVICE float run(std::uint32_t node, Belief* next) const {
    const std::uint32_t first = all.first(node), end = all.first(node + 1);
    const auto is_pinned = [&](std::uint32_t visit) {
      return all.pinned != nullptr && all.pinned[visit] != 0;
    };
    for (std::uint32_t visit = first; visit < end; ++visit) {
      const Belief before = visit > first ? next[visit - 1] : Belief{};
      if (is_pinned(visit)) {
        next[visit] = all.beliefs[visit];
      } else {
        filter(node, visit, step_to(visit, visit == first, before), before, next[visit]);
      }
    }
    float anew = 0.0F;
    for (std::uint32_t visit = end; visit > first + 1; --visit) {
      Belief smoothed = next[visit - 2];
      anew += smooth(visit - 2, smoothed, next[visit - 1]);
      if (!is_pinned(visit - 2)) next[visit - 2] = smoothed;
    }
    return anew;
  }

  Visits all;
  const GroupOdds* odds;
  GroupId groups;
  float null_term, log_stay;
  std::array<float, kPairKinds> kinds;
  AttributeOdds attribute_odds;
};

}  // namespace crep_gpu::kernels::portable
