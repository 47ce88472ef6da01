// The back end's step for fitting an eta to each node, under the law of presence-inl.hpp. The rules
// of backend.hpp hold here too.
#pragma once

#include <array>
#include <span>
#include <vector>

namespace crep_gpu::kernels {

/// What a node's u and v are multiplied by, and the chance that it returns an approach.
struct Replier {
  float out = 1.0F, in = 1.0F, eta = 0.0F;
};

/// Sums over a node's pairs that have an edge. In kExcess, kSlope and kSpread, each has its
/// `mutual_weight`.
enum ReplySum : int {
  kBegun,      ///< the approaches that it is expected to have made
  kAsked,      ///< and to have received
  kAnswered,   ///< and to have returned
  kUnheard,    ///< its edges that are not returned
  kExcess,     ///< how many more pairs are mutual than expected, given that each has an edge
  kSlope,      ///< the derivative of that expected number by the node's own eta
  kSpread,     ///< its variance
  kHalfTerms,  ///< half of the pairs' terms of L
  kReplySums,
};
using ReplySums = std::array<float, kReplySums>;

/// A model's rates on the pairs of a graph.
class Replies {
 public:
  virtual ~Replies() = default;
  /// `common` is the eta of all nodes together.
  virtual std::vector<ReplySums> sums(std::span<const Replier> nodes, double common) const = 0;
};

}  // namespace crep_gpu::kernels
