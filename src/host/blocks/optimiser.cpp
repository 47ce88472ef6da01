#include "host/blocks/optimiser.hpp"

#include <algorithm>

#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

using kernels::Choice;
using kernels::Level;

void Optimiser::optimise(Level& level) {
  move(level);
  merge(level);
}

void Optimiser::move(Level& level) {
  for (int n = 0; n < tuning::kMostGreedySweeps && proceed(); ++n) {
    const std::size_t moves = level.move({bits(), Choice::kBest, rules});
    if (double(moves) <= tuning::kFewMoves * double(level.nodes())) return;
  }
}

void Optimiser::merge(Level& level) {
  if (level.refine() < level.nodes()) merge_pieces(level);
}

void Optimiser::merge_pieces(Level& level) {
  const auto coarser = level.coarsen();
  move(*coarser);
  if (coarser->refine() < coarser->nodes()) {
    merge_pieces(*coarser);
    move(*coarser);
    coarser->refine();
  }
  level.adopt(*coarser);
}

std::vector<float> Optimiser::weigh(Level& level) {
  level.move({bits(), Choice::kWeighed, {rules.penalty}});
  return level.take_likeliest();
}

std::vector<float> Optimiser::draw(Level& level, int patience) {
  if (rules.lead > kernels::Rules().lead || rules.least > 0) return weigh(level);
  std::size_t moves = 0;
  for (int n = 0; n < tuning::kBurnSweeps && proceed(); ++n)
    moves = level.move({bits(), Choice::kDrawn, rules});
  const double wanted = std::max(tuning::kKeptSweepsIfAllMove * double(moves), tuning::kKeptVisits);
  const int sweeps = std::clamp(int(wanted / double(level.nodes())), tuning::kLeastKeptSweeps,
                                tuning::kMostKeptSweeps);
  for (int n = 0; n < patience * sweeps && (n == 0 || proceed()); ++n)
    level.move({bits(), Choice::kDrawnAndKept, rules});
  return level.take_likeliest();
}

std::vector<float> Optimiser::settle(Level& level, int patience) {
  const std::size_t groups = level.count();
  std::vector<float> confidence = draw(level, patience);
  if (level.refine() != groups) merge_pieces(level);
  return confidence;
}

}  // namespace crep_gpu::host
