// Plain values that describe work. They are passed to device code as they are.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "base/arithmetic.hpp"

namespace crep_gpu::kernels {

inline constexpr int kMaxLanes = 16;
inline constexpr int kMaxColumns = 1024;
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
enum class LawId { kPseudo };

/// How a row's expected counts become its memberships.
enum class RowRule {
  kFree,     ///< divided by the community's exposure
  kSimplex,  ///< divided by their sum
  /// They are a Gamma posterior's shape. Passes use its geometric mean; its mean is what is summed,
  /// evaluated and kept. There is no momentum.
  kGamma,
};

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
};

struct PassSpec {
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
