// The constants that several steps of `find_communities` share. One that a single step needs lies
// beside that step.
#pragma once

#include <algorithm>
#include <cstddef>

#include "kernels/common/description.hpp"

namespace crep_gpu::host::tuning {

// Effort.

/// Any step that gains from repeating may visit about so many edges in all.
inline constexpr double kBudget = 1e6;
inline constexpr int kLeastPasses = 2;
inline constexpr int kMostPasses = 32;
/// Sweeps of nodes that settle quickly, or never.
inline constexpr int kSweeps = 8;

/// The passes over so many edges that the budget allows.
inline int passes(std::size_t edges) {
  return int(std::clamp<double>(kBudget / double(edges), kLeastPasses, kMostPasses));
}
/// Likewise for steps that take several passes each, such as the starts of a search.
inline int rounds(std::size_t edges) { return std::max(passes(edges) / 5, 1); }
/// The steps of EM, which gains little from more than a few.
inline int steps(std::size_t edges) { return std::min(passes(edges), kSweeps); }
/// Whether it can afford more than one of those.
inline bool is_small(std::size_t edges) { return rounds(edges) > 1; }

/// Moves end once under this share of the nodes move. A sample of pairs errs by about as much.
inline constexpr double kFew = 0.05;
/// EM ends once a step changes under this share of its rates.
inline constexpr double kSettled = 0.004;

// Evidence.

/// The nats that a finding must save beyond its own cost, as the best of many tries saves a few by
/// luck.
inline constexpr double kEvidence = 5.0;
/// The nats that a change to an earlier result must gain.
inline constexpr float kClearLead = 3.0F;
/// Under this share of the nodes, or of the likelihood, is no finding. Among thousands of groups, a
/// few always seem to have parts.
inline constexpr double kNegligible = 0.01;
/// The ends of pairs that a group's rate borrows from the mean.
inline constexpr double kEndsOfPrior = 20.0;
/// Groups are faint if they save under this share of their likelihood, as naming them takes the
/// rest. They are clear if they save over the second share.
inline constexpr double kFaintSavings = 0.45;
inline constexpr double kClearSavings = 0.3;

// Starts.

/// Local moves have found little if one group holds this share of the pairs' ends.
inline constexpr double kDominantShare = 1.0 / 3;
/// The number of groups in a start that knows nothing of K.
inline constexpr kernels::GroupId kManyGroups = 16;
/// Flows take K^2 rates, and K steps for each pair.
inline constexpr kernels::GroupId kMostFlows = 256;

}  // namespace crep_gpu::host::tuning
