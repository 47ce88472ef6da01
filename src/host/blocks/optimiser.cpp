#include "host/blocks/optimiser.hpp"

#include <algorithm>

#include "host/blocks/flows.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

using kernels::Choice;
using kernels::Level;

void Optimiser::sweep(Level& level, Choice choice, int n) {
  const bool has_flows = objective.has_flows(level);
  // Counting flows costs about as much as a sweep, and their rates change slowly.
  if (has_flows && n % 3 == 0) odds_ = odds_of(level.flows(0.0));
  level.sweep({bits(), choice, rules, has_flows ? &odds_ : nullptr});
}

void Optimiser::optimise(Level& level) {
  move(level);
  merge(level);
}

bool Optimiser::move(Level& level, int most_sweeps) {
  const double few = tuning::kFew * double(level.nodes());
  double moves = 0.0;
  for (int n = 0; n < most_sweeps && proceed(); ++n) {
    sweep(level, Choice::kBest, n);
    // Asking makes a GPU wait, and one sweep seldom takes the moves from many to few.
    moves = n + 1 == most_sweeps || moves > 4.0 * few ? 2.0 * few : double(level.moves());
    if (moves <= few) return n > 0 || moves > 0.0;
  }
  return true;
}

void Optimiser::merge(Level& level) {
  if (!objective.has_flows(level) && level.refine() < level.nodes()) merge_pieces(level);
}

void Optimiser::merge_pieces(Level& level) {
  objective.structure = Structure::kDenseInside;
  const auto coarser = level.coarsen();
  if (!move(*coarser)) return;
  // A level that has hardly shrunk leaves the next nothing to find.
  if (coarser->refine() < (1.0 - tuning::kNegligible) * double(coarser->nodes())) {
    merge_pieces(*coarser);
    if (move(*coarser)) coarser->refine();
  }
  level.adopt(*coarser);
}

void Optimiser::shake(Level& level, int sweeps) {
  for (int n = 0; n < sweeps && (n == 0 || proceed()); ++n) sweep(level, Choice::kDrawn, n);
}

kernels::ByNode<float> Optimiser::weigh(Level& level) {
  const kernels::Rules bounded = std::exchange(rules, {rules.penalty});
  sweep(level, Choice::kWeighed, 0);
  rules = bounded;
  return level.take_likeliest();
}

kernels::ByNode<float> Optimiser::draw(Level& level, double patience) {
  // Once this share of the nodes move, the most sweeps are counted. Clear groups need few.
  constexpr double kRestless = 0.2;
  if (rules.lead > kernels::Rules().lead || rules.least > 0) return weigh(level);
  // The first sweeps still remember the greedy start.
  shake(level, tuning::kLeastPasses);
  const double moving = double(level.moves()) / double(level.nodes()) / kRestless;
  const int sweeps = std::clamp(int(tuning::kMostPasses * moving * moving),
                                std::max(tuning::kSweeps / 2, tuning::passes(10 * level.nodes())),
                                tuning::kMostPasses);
  for (int n = 0; n < patience * sweeps && (n == 0 || proceed()); ++n)
    sweep(level, Choice::kDrawnAndKept, n);
  return steadies ? steady(level, level.take_likeliest()) : level.take_likeliest();
}

kernels::ByNode<float> Optimiser::steady(Level& level, kernels::ByNode<float> confidence) {
  const std::vector<GroupId> before = level.groups().host();
  const float lead = std::exchange(rules.lead, tuning::kClearLead);
  for (int n = 0; n < tuning::kSweeps && (n == 0 || level.moves() > 0); ++n)
    sweep(level, Choice::kBest, n);
  rules.lead = lead;
  const std::vector<GroupId> after = level.groups().host();
  if (after == before) return confidence;
  std::vector<float> chances = weigh(level).host();
  for (std::size_t i = 0; i < after.size(); ++i) {
    if (after[i] == before[i]) chances[i] = confidence.host()[i];
  }
  return chances;
}

kernels::ByNode<float> Optimiser::settle(Level& level, double patience) {
  if (objective.has_flows(level)) return draw(level, patience);
  const GroupId groups = occupied(level.sums());
  kernels::ByNode<float> confidence = draw(level, patience);
  level.refine();
  if (occupied(level.sums()) != groups) merge_pieces(level);
  return confidence;
}

}  // namespace crep_gpu::host
