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
#include "kernels/replies.hpp"

namespace crep_gpu::kernels {

/// The most communities of one node. So many fill a cache line.
inline constexpr int kMaxMemberships = 7;

struct alignas(8) Membership {
  GroupId group;
  float share;
};

/// A node's u is its shares times what it sends, and its v likewise.
struct alignas(16) MembershipRow {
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

/// A node that is in several communities, or is not sure of its one.
struct MixedNode {
  MembershipRow row;
  Posterior posterior;
  std::uint32_t node;
};

/// A node's main community, the edges that it is expected to have there, and its share elsewhere.
struct MainPart {
  GroupId group = kNoGroup;
  float edges = 0.0F, elsewhere = 0.0F;
};

/// Memberships as a list: node after node, and each one's main community first.
struct MembershipList {
  ByNode<std::uint32_t> nodes;
  ByNode<GroupId> groups;
  /// Of the node's expected edges, and the chance that the membership is right.
  ByNode<float> shares, confidence;
};

/// What the E-step adds up for each community.
enum Total : int {
  kOutSum,     ///< Su
  kInSum,      ///< Sv
  kOwnPairs,   ///< the sum of u_ik v_ik, which is no pair's
  kOutBehind,  ///< expected weight that it sends through the background
  kInBehind,   ///< and receives
  kTotals,
};

struct Expected {
  double of(std::size_t community, int total) const { return totals[community * kTotals + total]; }

  ReplyTotals replies{};
  std::vector<double> totals;
  /// The expected weight through each stored entry of w.
  std::vector<double> blocks;
};

/// By Side: what a unit of membership in each community is expected to send, and to receive.
using Exposures = std::array<std::vector<double>, 2>;

/// A community from which an edge of another is likely to have come, or to which it went.
struct alignas(8) Partner {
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

/// The share by which a node's main community has more of its expected edges than any other.
inline constexpr double kMainLead = 0.005;

/// Memberships for the nodes of a graph. Weights are scaled as in its CsrView.
class Mixture : public Replies {
 public:
  /// The E-step, for tied memberships: from w and eta, the nodes' sums, each community's Totals,
  /// and the weight that each stored entry of w explains.
  virtual Expected expect(const Affinity& w, LawId law, double eta) = 0;
  /// The M-step of the strengths, after an E-step under a binary law. It brings kOutSum, kInSum and
  /// kOwnPairs up to date.
  virtual void fit_strengths(const Affinity& w, const Exposures& exposures, Expected& expected) = 0;
  /// Lowers any share that is within kMainLead of its node's main one, to `below` times that. It
  /// brings the same sums up to date.
  virtual void keep_main(const Exposures& exposures, double below, Expected& expected) = 0;

  /// Updates each free node of the frontier. The neighbours of those that change their communities
  /// join the frontier. Returns how many changed.
  virtual std::size_t update(const MembershipRule& rule) = 0;
  /// The rows that are empty.
  virtual std::size_t unplaced() const = 0;
  virtual std::vector<MembershipRow> memberships(Side side) const = 0;

  /// These three are of tied memberships, or else of the first side.
  virtual std::vector<MixedNode> mixed() const = 0;
  virtual ByNode<MainPart> main_parts(const Exposures& exposures) const = 0;
  /// `confidence` is that of the main communities.
  virtual MembershipList list(const Exposures& exposures,
                              const ByNode<float>& confidence) const = 0;
};

struct MixtureSpec {
  /// By Side. If the second is empty, the two are tied.
  std::array<std::span<const MembershipRow>, 2> memberships{};
  /// 1 for each node that may change. Empty if all may.
  std::span<const std::uint8_t> free{};
  /// Otherwise each weight counts as 1.
  bool weighted = false;
  /// Without memberships, each node is in this one community.
  ByNode<GroupId> groups{};
};

}  // namespace crep_gpu::kernels
