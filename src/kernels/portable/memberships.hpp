// Sparse memberships in a device's memory, and what is read from them.
#pragma once

#include "kernels/mixture.hpp"
#include "kernels/portable/by_node.hpp"
#include "kernels/portable/counters.hpp"
#include "kernels/portable/heavy_pairs.hpp"

namespace crep_gpu::kernels::portable {

/// A node has a row only if it is mixed, and its strengths are not that row's but its own.
struct Memberships {
  /// Calls `visit(community, share)` for each of node i's.
  template <class Visit>
  CREP_HOST_DEVICE void visit(const Replier& node, std::size_t i, const Visit& visit) const {
    // One loop serves all nodes, so that a GPU's threads keep together.
    const bool mixed = node.is_mixed();
    Membership next = mixed ? rows[i].membership[0]
                            : Membership{node.group, node.group != kNoGroup ? 1.0F : 0.0F};
    for (int n = 1; next.share > 0.0F; ++n) {
      visit(next.group, next.share);
      if (!mixed || n == kMaxMemberships) return;
      next = rows[i].membership[n];
    }
  }

  CREP_HOST_DEVICE MembershipRow row(std::size_t i) const {
    const Replier node = nodes[i];
    MembershipRow result = node.is_mixed() ? rows[i] : MembershipRow{};
    if (!node.is_mixed() && node.group != kNoGroup) result.membership[0] = {node.group, 1.0F};
    for (int side = 0; side < 2; ++side) result.strength[side] = node.strength[side];
    return result;
  }

  /// It leaves the strengths as they are.
  CREP_HOST_DEVICE void set(std::size_t i, const MembershipRow& row) const {
    const bool mixed = row.membership[1].share > 0.0F;
    nodes[i].group = row.membership[0].share > 0.0F
                         ? row.membership[0].group + (mixed ? Replier::kMixed : 0)
                         : kNoGroup;
    if (mixed) rows[i] = row;
  }

  Replier* nodes;
  MembershipRow* rows;
};

/// As Exposures.
struct PlacedExposures {
  CREP_HOST_DEVICE double edges(const Replier& node, GroupId k, float share) const {
    return share * (node.strength[kOut] * of[kOut][k] + node.strength[kIn] * of[kIn][k]);
  }

  const double* of[2];
};

/// An entry's weights; each is 1 if `weights` is null.
CREP_HOST_DEVICE PairWeights weights_at(const std::uint8_t* ways, const PairWeights* weights,
                                        Count e) {
  return weights != nullptr ? weights[e]
                            : PairWeights{float(ways[e] >> kOut & 1), float(ways[e] >> kIn & 1)};
}

/// Gives each node its memberships, from its row or else from its group, and its first strengths.
template <class Device>
void start_memberships(const Device& device, const CutRows rows, const std::uint8_t* ways,
                       const PairWeights* weights, const MembershipRow* given, const GroupId* group,
                       const Memberships memberships) {
  // A node without an edge has a membership only if it was told to. A little strength lets it keep
  // that.
  constexpr float kIdleStrength = 0x1p-10F;
  auto sums = device.template zeros<Count>(2 * rows.nodes);
  Count* const begun = sums.data();
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    Count out = 0;
    Count in = 0;
    for (const Count e : piece) {
      const int mutual = ways[e] >> kOut & ways[e] >> kIn & 1;
      if (weights == nullptr) {
        out += Count(ways[e] >> kOut & 1) << 24 >> mutual;
        in += Count(ways[e] >> kIn & 1) << 24 >> mutual;
      } else {
        // Rounding up keeps the lightest edge from having no rate.
        out += Count(std::ceil(weights[e].out * float(1 << 24 >> mutual)));
        in += Count(std::ceil(weights[e].in * float(1 << 24 >> mutual)));
      }
    }
    accumulate(begun[2 * i + kOut], out);
    accumulate(begun[2 * i + kIn], in);
  });
  all_gather(device, rows.own, begun, 2);
  device.each(rows.nodes, 4, [=] CREP_PORTABLE(std::size_t i) {
    const Count out = begun[2 * i + kOut], in = begun[2 * i + kIn];
    const auto strength = [&](Count units) {
      return out + in == 0 ? kIdleStrength : float(units) * 0x1p-24F;
    };
    memberships.nodes[i] = {{strength(out), strength(in)}, 0.0F, given ? kNoGroup : group[i]};
    if (given != nullptr) memberships.set(i, given[i]);
  });
}

template <class Device>
Array<Device, MainPart> main_parts_of(const Device& device, const Memberships memberships,
                                      std::size_t nodes, const PlacedExposures exposures) {
  auto result = device.template zeros<MainPart>(nodes);
  MainPart* const parts = result.data();
  device.each(nodes, 4, [=] CREP_PORTABLE(std::size_t i) {
    const Replier node = memberships.nodes[i];
    double own = 0.0, all = 0.0;
    memberships.visit(node, i, [&](GroupId k, float share) {
      all += exposures.edges(node, k, share);
      own = k == node.main() ? all : own;
    });
    parts[i] = all > 0.0 ? MainPart{node.main(), float(own), float(1.0 - own / all)} : MainPart();
  });
  return result;
}

template <class Device>
MembershipList list_of(const Device& device, const Memberships memberships, std::size_t nodes,
                       const PlacedExposures exposures, const Posterior* sure,
                       const float* of_main) {
  const auto starts = places(device, nodes, 2, [=] CREP_PORTABLE(std::size_t i) {
    Count count = 0;
    memberships.visit(memberships.nodes[i], i, [&](GroupId, float) { ++count; });
    return count;
  });
  const std::size_t size = total_of(device, starts);
  auto members = device.template zeros<std::uint32_t>(size);
  auto groups = device.template zeros<GroupId>(size);
  auto shares = device.template zeros<float>(size), chances = device.template zeros<float>(size);
  const Count* const first = starts.data();
  std::uint32_t *const member = members.data(), *const group = groups.data();
  float *const part = shares.data(), *const chance = chances.data();
  device.each(nodes, 8, [=] CREP_PORTABLE(std::size_t i) {
    const Replier node = memberships.nodes[i];
    double all = 0.0;
    memberships.visit(node, i,
                      [&](GroupId k, float share) { all += exposures.edges(node, k, share); });
    Count at = first[i];
    memberships.visit(node, i, [&](GroupId k, float share) {
      member[at] = std::uint32_t(i);
      group[at] = k;
      part[at] = float(exposures.edges(node, k, share) / all);
      chance[at] = at > first[i] ? sure[i][at - first[i]] : std::max(sure[i][0], of_main[i]);
      ++at;
    });
  });
  return {by_node<std::uint32_t>(device, std::move(members)),
          by_node<GroupId>(device, std::move(groups)), by_node<float>(device, std::move(shares)),
          by_node<float>(device, std::move(chances))};
}

}  // namespace crep_gpu::kernels::portable
