// The constants of the search for communities, each with its reason.
#pragma once

#include <cstddef>

#include "kernels/common/description.hpp"

namespace crep_gpu::host::tuning {

// Moves.

/// Sweeps of greedy moves end once under this share of the nodes move, or after so many. What is
/// left is done sooner by a coarser level.
inline constexpr double kFewMoves = 0.05;
inline constexpr int kMostGreedySweeps = 12;

/// Drawn sweeps that are not counted, as they still remember the greedy start.
inline constexpr int kBurnSweeps = 2;
/// Those that are counted grow with the share of the nodes that a drawn sweep moves, from the least
/// to the most. Clear groups need few.
inline constexpr double kKeptSweepsIfAllMove = 300;
/// A small graph can afford more: as many as would visit so many nodes.
inline constexpr double kKeptVisits = 1e5;
inline constexpr int kLeastKeptSweeps = 4;
inline constexpr int kMostKeptSweeps = 40;

// Effort. A graph's size is its edges and four times its nodes.

/// Small graphs get as many starts as add up to this size, since their starts differ most.
inline constexpr std::size_t kSizeOfAllStarts = 200'000;
inline constexpr std::size_t kMostStarts = 8;
/// Up to this size, every rival is tried, as all of them take only milliseconds.
inline constexpr std::size_t kSmallSize = 100'000;

// Triangles.

inline constexpr std::size_t kTriangleSamples = 1024;
/// A smaller excess of pairs in triangles is within the error of that sample.
inline constexpr double kLeastExcess = 0.05;
/// The cost of naming is multiplied by 1 + this times the excess.
inline constexpr double kPenaltyOfExcess = 1.5;
/// From this size on, and under this share of pairs in triangles, the spectral start goes first.
inline constexpr std::size_t kHugeSize = 500'000;
inline constexpr double kFewTriangles = 0.02;
/// If this share of the pairs lie in triangles, groups may hide small cliques.
inline constexpr double kManyTriangles = 0.7;

// Splits.

/// A group's own groups are reported in its place if the rate between them is under this, and
/// stating them takes under this share of what they gain.
inline constexpr double kClearOmega = 0.2;
inline constexpr double kClearCost = 0.7;

// Levels.

/// A level differs from the next in at least this share of the nodes. Among thousands of groups, a
/// few always seem to have parts.
inline constexpr double kLeastInLevel = 0.01;
/// And it saves at least this share of what the flat search's level does.
inline constexpr double kLeastLevelSavings = 0.005;
/// Of so many groups or more, one in `kGroupsPerProbe` is searched first, and the others only if
/// one of those has parts.
inline constexpr kernels::GroupId kLeastToProbe = 80;
inline constexpr kernels::GroupId kGroupsPerProbe = 8;
/// Up to so many pieces, nodes settle among them by drawn sweeps.
inline constexpr kernels::GroupId kMostToSettle = 10'000;
/// A large graph's groups are searched for a further level below only if they are this large.
inline constexpr double kLeastToDivide = 100.0;
/// A level above gets as many starts as add up to so many groups, and must save so many nats, as
/// the best of those starts saves a few by luck.
inline constexpr std::size_t kGroupsOfAllStarts = 4000;
inline constexpr std::size_t kMostStartsAbove = 3;
inline constexpr double kLeastSavings = 5.0;

// Updates.

/// The nats that a change to an earlier result must gain.
inline constexpr float kClearLead = 3.0F;
/// A split must also gain so much for each end inside the group, which is more than one search
/// differs from another.
inline constexpr double kClearSplit = 0.03;

// Layers.

/// Rounds of a rough search and of weighing the layers. Two or three are usual.
inline constexpr int kMostRoundsOfLayers = 5;
/// The nats that it takes to say that a layer has a contrast, beside those for its value.
inline constexpr double kCostOfLayer = 2.0;
/// A search can give a layer of noise this share of the contrast of the best layer.
inline constexpr double kWeakLayer = 0.4;
/// Layers whose contrasts are within this factor count alike, unless this share of their edges are
/// also in another. That spares the search its weights.
inline constexpr double kLikeLayers = 1.2;
inline constexpr double kFewInSeveralLayers = 0.1;
/// If the groups of all layers together save under this share of their likelihood, up to so many
/// are searched alone, and then all without the few largest. The others confirm their groups by
/// saving so many nats.
inline constexpr double kDrownedSavings = 0.3;
inline constexpr std::size_t kMostProbes = 8;
inline constexpr std::size_t kMostDrowning = 3;
inline constexpr double kLeastConfirmed = 10.0;

// Attributes.

/// The nats that it takes to state an attribute's coding and its concentration.
inline constexpr double kCostOfAttribute = 5.0;
/// Numbers are cut into 2, 4, and up to so many ranges.
inline constexpr std::size_t kMostRanges = 32;

// Beliefs.

/// The second round counts the attributes' values in groups that they have already improved.
inline constexpr int kRoundsOfBeliefs = 2;
inline constexpr int kSweepsOfBeliefs = 8;
/// The mean-field rule can blur the groups of a small, dense graph into one. Its result is dropped
/// unless it keeps this share of their likelihood.
inline constexpr double kLeastKeptByBeliefs = 0.5;
/// The ends of pairs that a group's rate, or a kind's, borrows from the mean.
inline constexpr double kEndsOfPrior = 20.0;
/// EM could not return from a chance of staying that is 0 or 1.
inline constexpr double kLeastStay = 0.05;
inline constexpr double kMostStay = 0.9995;

// Time.

/// Repeats and replies are fitted to a sample of about so many edges, which leaves errors near
/// 0.001. The rounds that only prepare for that take fewer.
inline constexpr double kEdgesForMemory = 3e5;
inline constexpr double kEdgesForRoughMemory = 3e4;
/// A small log gets more of those rounds. It may be so dense that most new edges have a past too.
inline constexpr double kEdgesOfAllMemoryRounds = 2e5;
inline constexpr double kMostMemoryRounds = 8;
/// The last fit goes on until a round changes the hazards and the hubs' rates by under this share.
inline constexpr double kSettledMemory = 0.005;
inline constexpr int kMostRoundsToSettle = 20;
/// A window of slices is searched only if its nodes have so many new pairs each. With fewer, a
/// search finds little but noise.
inline constexpr double kLeastEndsInWindow = 6.0;
/// A log is cut into 2, 4, and up to so many windows. Above so many pairs, every other such cut is
/// left out, as each costs a search.
inline constexpr std::size_t kMostWindows = 32;
inline constexpr std::size_t kPairsForAllWindows = 500'000;
/// Fewer nodes than this are left to the chains.
inline constexpr std::size_t kLeastRegrouped = 3;
/// A group's share of pairs inside is drawn towards the usual one, which must leave room for any
/// that are not.
inline constexpr double kMostUsualInside = 0.9;
/// A change is followed beyond its window until it has lost so many nats. Each slice counts a
/// little, so that the look ends where its nodes are gone.
inline constexpr double kMostLag = 20.0;
inline constexpr double kLagOfSlice = 0.1;
/// The chains get as many sweeps as make so many visits, within these bounds.
inline constexpr double kVisitsOfAllSweeps = 1e7;
inline constexpr int kLeastSweepsInTime = 5;
inline constexpr int kMostSweepsInTime = 12;
/// An update weighs so many old slices again. One new slice alone seldom shows that a node has
/// moved.
inline constexpr std::size_t kSlicesWeighedAgain = 4;
/// If the sum of a log has this share of all possible edges, it is searched with the number of each
/// edge's slices as its weight, since their mere presence then says little.
inline constexpr double kSaturated = 0.2;
/// After its last edge, a node is listed for up to so many slices of the mean size, as long as
/// it would have had under so many new edges in them. A longer silence is no accident.
inline constexpr int kMostSilentSlices = 3;
inline constexpr double kEdgesOfSilence = 7.0;
/// A spell goes on while its confidence changes by less than this.
inline constexpr double kLikeConfidence = 0.05;

// Rivals.

/// Groups are faint if they save under this share of their likelihood, as naming them takes the
/// rest. In a large graph they are looked for only if under this share of the pairs lie in
/// triangles.
inline constexpr double kFaintSavings = 0.45;
inline constexpr double kFaintTriangles = 0.3;
/// The weight of the cost of naming in the start for faint groups.
inline constexpr double kPenaltyWhileForming = 0.7;
/// Local moves have found little if one group holds this share of the pairs' ends.
inline constexpr double kDominantShare = 1.0 / 3;
/// In a large graph they have found much if there are over so many groups besides it, unless it
/// holds this share. It is then the core of a real network.
inline constexpr std::size_t kFewFound = 64;
inline constexpr double kOverwhelmingShare = 0.75;
/// The numbers of groups in a start that knows nothing of K. Few find faint flows.
inline constexpr kernels::GroupId kFewGroups = 4;
inline constexpr kernels::GroupId kManyGroups = 16;
/// Flows take K^2 rates, and K steps for each pair.
inline constexpr kernels::GroupId kMostFlows = 256;
/// Any partition gains from a rate for each pair of groups, most of all one into cores and fringes.
/// So flows are preferred only where they explain this many times as much as dense groups do.
inline constexpr double kFlowsMustExplain = 2.0;
/// A start that is not even this far ahead will not get there.
inline constexpr double kFlowsMustPromise = 1.2;
/// The pseudo-count of a node's edges, over all groups, in the fit that starts a search for flows.
/// Without one, a node of few edges is soon sure of a group, and tells its neighbours nothing more.
inline constexpr double kPriorOfFlowStart = 2.0;
/// Each round of that search merges at most this share of its groups.
inline constexpr double kMergedInRound = 0.3;
/// Dense groups may be parts of flows if the rates between them add this share to their likelihood.
inline constexpr double kUnevenFlows = 0.01;

}  // namespace crep_gpu::host::tuning
