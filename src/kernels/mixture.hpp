// The back end's steps for sparse memberships: the E-step of the rates between communities, and the
// update of one node's row. The rules of backend.hpp hold here too.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "kernels/common/description.hpp"
#include "kernels/common/laws.hpp"
#include "kernels/model.hpp"

namespace crep_gpu::kernels {

/// The most communities of one node. So many fill a cache line.
inline constexpr int kMaxMemberships = 7;

struct Membership {
  GroupId group;
  float share;
};

/// A node's u is its shares times what it sends, and its v likewise.
struct MembershipRow {
  CREP_HOST_DEVICE int count() const {
    int n = 0;
    while (n < kMaxMemberships && membership[n].share > 0.0F) ++n;
    return n;
  }

  /// Keeps the largest shares, from the largest down.
  void offer(Membership next) {
    for (Membership& known : membership) {
      if (next.share > known.share) std::swap(next, known);
    }
  }

  /// By Side: the weight that the node began, or was approached with. Either end of a mutual pair
  /// may have begun it, so at first half of such an edge's weight counts. The back end fills these
  /// in.
  float strength[2];
  /// The node's main community is first, and the shares that are 0 are last.
  Membership membership[kMaxMemberships];
};

/// The chance that each of a node's memberships is right; 0 for the only one of an anchored node.
using Posterior = std::array<float, kMaxMemberships>;

/// What the E-step adds up for each community. A pair counts for the main community of each end.
enum Total : int {
  kOutSum,     ///< Su
  kInSum,      ///< Sv
  kOwnPairs,   ///< the sum of u_ik v_ik, which is no pair's
  kOutBehind,  ///< expected weight that it sends through the background
  kInBehind,   ///< and receives
  kEtaSlope,   ///< under a binary law, the EtaSlopes of which pairs are mutual
  kEtaSquares,
  kEtaCurvature,
  kTerms,     ///< the pairs' terms of L, if they are measured
  kLawTotal,  ///< the first of the law's own sums
  kTotals = kLawTotal + kEdgeTotals - kFirstLawTotal,
};

struct Expected {
  double of(std::size_t community, int total) const { return totals[community * kTotals + total]; }

  std::vector<double> totals;
  /// The expected weight through each stored entry of w.
  std::vector<double> blocks;
};

/// A community from which an edge of another is likely to have come, or to which it went.
struct Partner {
  GroupId group;
  float chance;
};
inline constexpr int kPartners = 2;

/// A node's edges are a mixture of its communities'. It takes one more only if that pays for its
/// name.
struct MembershipRule {
  /// How much likelier than by degrees alone an edge from each community to each is.
  Affinity lifts;
  /// [side of the near end][community of the far end][kPartners]
  std::span<const Partner> partners;
  /// The nats that it takes to name each community.
  std::span<const float> costs;
  int most = kMaxMemberships;
  /// A node keeps its main community.
  bool anchored = false;
  std::uint64_t seed = 0;
  /// A pair's rate over its lift and its two strengths, if edges saturate. It needs `anchored`.
  float rate_unit = 0.0F;
};

/// Memberships for the nodes of a graph. Weights are scaled as in its CsrView.
class Mixture {
 public:
  virtual ~Mixture() = default;

  /// The E-step, for tied memberships: from w and eta, each community's Totals, and the weight that
  /// each stored entry of w explains. With `measure` it adds up the pairs' terms of L, and not
  /// those weights.
  virtual Expected expect(const Affinity& w, LawId law, double eta, bool measure) = 0;
  /// The M-step of the strengths, after an E-step under a binary law. `exposures` are by Side: what
  /// a unit of membership in each community is expected to send, and to receive. The new kOutSum,
  /// kInSum and kOwnPairs replace those in `expected`.
  virtual void fit_strengths(const Affinity& w, std::array<std::span<const double>, 2> exposures,
                             Expected& expected) = 0;
  /// Updates each free node of the frontier. The neighbours of those that change their communities
  /// join the frontier. Returns how many changed.
  virtual std::size_t update(const MembershipRule& rule) = 0;
  /// In place of tied memberships, with their strengths.
  virtual void load(std::span<const MembershipRow> memberships) = 0;
  /// The rows that are empty.
  virtual std::size_t unplaced() const = 0;
  virtual std::vector<MembershipRow> memberships(Side side) const = 0;
  /// For tied memberships.
  virtual std::vector<Posterior> posterior() = 0;
};

struct MixtureSpec {
  /// By Side. If the second is empty, the two are tied.
  std::array<std::span<const MembershipRow>, 2> memberships;
  /// 1 for each node that may change. Empty if all may.
  std::span<const std::uint8_t> free{};
  /// Otherwise each weight counts as 1.
  bool weighted = false;
};

}  // namespace crep_gpu::kernels
