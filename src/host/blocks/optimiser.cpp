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

void Optimiser::move(Level& level, int most_sweeps) {
  for (int n = 0; n < most_sweeps && proceed(); ++n) {
    sweep(level, Choice::kBest, n);
    if (double(level.moves()) <= tuning::kFew * double(level.nodes())) return;
  }
}

void Optimiser::merge(Level& level) {
  if (!objective.has_flows(level) && level.refine() < level.nodes()) merge_pieces(level);
}

void Optimiser::merge_pieces(Level& level) {
  objective.structure = Structure::kDenseInside;
  const auto coarser = level.coarsen();
  move(*coarser);
  if (coarser->refine() < coarser->nodes()) {
    merge_pieces(*coarser);
    move(*coarser);
    coarser->refine();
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

kernels::ByNode<float> Optimiser::draw(Level& level, int patience) {
  // The sweeps that are counted grow with the share of the nodes that move. Clear groups need few.
  constexpr double kSweepsIfAllMove = 300;
  if (rules.lead > kernels::Rules().lead || rules.least > 0) return weigh(level);
  // The first sweeps still remember the greedy start.
  shake(level, tuning::kLeastPasses);
  const int sweeps = std::clamp(
      int(kSweepsIfAllMove * double(level.moves()) / double(level.nodes())),
      std::max(tuning::kSweeps / 2, tuning::passes(10 * level.nodes())), tuning::kMostPasses);
  for (int n = 0; n < patience * sweeps && (n == 0 || proceed()); ++n)
    sweep(level, Choice::kDrawnAndKept, n);
  return level.take_likeliest();
}

kernels::ByNode<float> Optimiser::settle(Level& level, int patience) {
  if (objective.has_flows(level)) return draw(level, patience);
  const GroupId groups = level.refine();
  kernels::ByNode<float> confidence = draw(level, patience);
  if (level.refine() != groups) merge_pieces(level);
  return confidence;
}

}  // namespace crep_gpu::host
