// Generators of networks with a known truth. Nodes are labelled from 0. In the paper's three, the
// groups are equal runs of them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "crep_gpu/export.hpp"
#include "crep_gpu/fit.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu {

struct PlantedNetwork {
  Graph graph{};
  Model truth{};
};

enum class MembershipLaw {
  kDirichlet,  ///< mixed rows sum to 1
  kGamma,      ///< mixed rows have independent entries, of scale 1
};

/// The paper's benchmark: a CRep model with planted groups.
struct BenchmarkOptions {
  std::size_t nodes = 2100;
  int communities = 3;
  /// The mean of in plus out weight, 2 M / N.
  double degree = 20.0;
  /// M. It overrides `degree`.
  std::optional<double> expected_weight{};
  double eta = 0.5;
  /// The share of nodes whose memberships are mixed.
  double overlap = 0.0;
  MembershipLaw memberships = MembershipLaw::kDirichlet;
  /// The Dirichlet's parameter, or the Gamma's shape.
  double alpha = 0.1;
  /// A mixed node's v is this much its u, and otherwise a draw of its own.
  double correlation = 0.0;
  /// The weaker blocks of w over the stronger.
  double mixing = 0.1;
  /// The stronger blocks are those off the diagonal.
  bool disassortative = false;
  bool binary = false;
  std::uint64_t seed = kDefaultSeed;
  std::string device = "auto";
  int threads = 0;
  /// With `presence`, the graph is unweighted, and eta is the chance of a reply.
  Likelihood likelihood = Likelihood::kPseudo;
};

CREP_GPU_API PlantedNetwork generate_benchmark(const BenchmarkOptions& options = {});

/// A stochastic block model: each ordered pair is an edge, independently, with its block's
/// probability. The truth's w holds those probabilities. Above kMaxCommunities it is sparse.
struct SbmOptions {
  std::size_t nodes = 2100;
  int communities = 3;
  /// The mean out-degree, M / N, as in the paper's appendix.
  double degree = 10.0;
  double mixing = 0.1;
  bool disassortative = false;
  std::uint64_t seed = kDefaultSeed;
  std::string device = "auto";
  int threads = 0;
};

CREP_GPU_API PlantedNetwork generate_sbm(const SbmOptions& options = {});

/// A degree-corrected stochastic block model with replies. Its degrees and the sizes of its groups
/// have heavy tails, and a node's number says nothing of its group. The truth is a sparse model
/// under `presence`, so there may be any number of groups.
struct DcsbmOptions {
  std::size_t nodes = 2100;
  int communities = 3;
  /// The mean out-degree, with the replies.
  double degree = 10.0;
  /// The share of the edges that go anywhere, and not to the source's own group.
  double mixing = 0.3;
  /// The chance of a reply.
  double eta = 0.3;
  /// Of the power law of the expected degrees. Above 2.
  double exponent = 2.5;
  std::uint64_t seed = kDefaultSeed;
  std::string device = "auto";
  int threads = 0;
};

CREP_GPU_API PlantedNetwork generate_dcsbm(const DcsbmOptions& options = {});

/// The Holland-Leinhardt model: a dyad has weight exp(-theta (A_ij + A_ji) + alpha A_ij A_ji).
///
/// The truth is the CRep model with one community and the same conditional means, if alpha is not
/// negative, and otherwise with the same density and eta = 0.
struct HlOptions {
  std::size_t nodes = 1000;
  /// P(A_ij = 1 | A_ji = 0), which is 1 / (1 + exp(theta)). At alpha = 0 it is the density.
  double probability = 0.002;
  double alpha = 5.0;
  std::uint64_t seed = kDefaultSeed;
  int threads = 0;
};

CREP_GPU_API PlantedNetwork generate_hl(const HlOptions& options = {});

}  // namespace crep_gpu
