// Plain values that describe work. They are passed to device code as they are.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "base/arithmetic.hpp"

namespace crep_gpu::kernels {

inline constexpr int kMaxLanes = 16;
inline constexpr int kMaxDimensions = 64;
inline constexpr int kMaxReplies = 20;

/// The least membership of a node that has edges. A multiplicative update cannot leave zero.
inline constexpr double kMembershipFloor = 1e-9;
/// The least expected weight of a block of w, in mean edge weights, for the same reason.
inline constexpr double kBlockFloor = 1e-9;
/// Added to divisors that may be zero. Small enough to vanish beside any rate that matters, and
/// large enough that a weight divided by it stays finite.
template <class T>
inline constexpr T kTiny = sizeof(T) == 4 ? T(1e-25) : T(1e-100);

/// The out pass updates u over edges sorted by source; the in pass, v over edges by target.
enum Side : int { kOut = 0, kIn = 1 };
CREP_HOST_DEVICE constexpr Side opposite(Side side) { return side == kOut ? kIn : kOut; }

/// In the order of the public Likelihood.
enum class LawId { kPseudo, kJoint, kPresence };

/// How a row's expected counts become its memberships.
enum class RowRule {
  kFree,     ///< divided by the community's exposure
  kSimplex,  ///< divided by their sum
  /// They are a Gamma posterior's shape. Passes use its geometric mean; its mean is what is summed,
  /// evaluated and kept. There is no momentum.
  kGamma,
};

/// What one element of a row belongs to.
struct Column {
  int community;
  int lane;
  Side side;
};

/// A row is [k][slot]. A slot is a lane, and each side has its own rows and its own pass. In a
/// paired batch a slot is [lane][side]: one row holds u_i and v_i, and one pass over each node's
/// neighbours of either direction updates both.
struct BatchSpec {
  int communities = 1;
  /// A power of two up to `Backend::max_lanes`.
  int lanes = 1;
  bool assortative = false;
  RowRule rule = RowRule::kFree;
  /// A pseudo-count, in scaled weight.
  double prior = 0.0;
  /// What one unit of the graph's own weight is, in scaled weight.
  double unit = 1.0;
  /// By Side.
  std::array<bool, 2> fit_memberships{true, true};
  bool fit_affinity = true;
  bool fit_eta = true;
  LawId law = LawId::kPseudo;
  /// u_i and v_i are multiples of one another.
  bool tied = false;

  /// Only the pseudo-likelihood has a term for one direction alone.
  CREP_HOST_DEVICE constexpr bool paired() const { return tied || law != LawId::kPseudo; }
  CREP_HOST_DEVICE constexpr int slots() const { return paired() ? 2 * lanes : lanes; }
  CREP_HOST_DEVICE constexpr int slot(int lane, Side side) const {
    return paired() ? 2 * lane + side : lane;
  }
  /// Element j of a row of the pass over `side`.
  CREP_HOST_DEVICE constexpr Column column(int j, Side side) const {
    const int place = j & (slots() - 1);
    return {j / slots(), paired() ? place / 2 : place, paired() ? Side(place % 2) : side};
  }
  /// Which of a batch's two arrays of rows holds this side.
  CREP_HOST_DEVICE constexpr Side array(Side side) const { return paired() ? kOut : side; }
  /// Whether the pass over `pass` moves the memberships of `side`.
  CREP_HOST_DEVICE constexpr bool updates(Side side, Side pass) const {
    return fit_memberships[side] && array(side) == pass;
  }
  /// u and v move at once, and w cannot make up for their both correcting one error of scale. Each
  /// then goes half way, in logarithms, which still cannot lower L.
  CREP_HOST_DEVICE constexpr bool half_steps() const {
    return paired() && !fit_affinity && fit_memberships[kOut] && fit_memberships[kIn] &&
           rule == RowRule::kFree;
  }

  /// Entries of one lane's w.
  CREP_HOST_DEVICE constexpr std::size_t blocks() const {
    return assortative ? communities : std::size_t(communities) * communities;
  }
};

using LaneValues = std::array<double, kMaxLanes>;

/// Some of a batch's lanes, in a new order. One may be chosen twice.
struct LaneChoice {
  int count = 1;
  std::array<int, kMaxLanes> lanes{};

  /// Where element j of a [k][chosen lane] array lies in the [k][lane] array of `width` lanes.
  CREP_HOST_DEVICE int source(int j, int width) const {
    return j / count * width + lanes[j % count];
  }

  /// The same choice among the slots of a row.
  LaneChoice slots(const BatchSpec& spec) const {
    LaneChoice result{spec.paired() ? 2 * count : count};
    for (int n = 0; n < count; ++n) {
      for (const Side side : {kOut, kIn})
        result.lanes[spec.slot(n, side)] = spec.slot(lanes[n], side);
    }
    return result;
  }
};

struct PassSpec {
  /// Always kOut in a paired batch.
  Side side = kOut;
  /// Run the M-step.
  bool update = true;
  /// Compute L, which costs a logarithm an edge.
  bool measure = false;
  /// Each lane's beta, from 0 up to but not including 1.
  LaneValues momentum{};
};

struct Measurement {
  LaneValues likelihood{};
  LaneValues eta{};
};

struct alignas(8) Pair {
  std::uint32_t source;
  std::uint32_t target;
};

}  // namespace crep_gpu::kernels
