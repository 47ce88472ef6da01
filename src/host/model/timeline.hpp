// What follows from a model's timeline.
#pragma once

#include <span>
#include <vector>

#include "crep_gpu/model.hpp"

namespace crep_gpu::host {

/// The traces that a pair's past edges leave, and so half of Timeline::memory.
inline constexpr std::size_t kTraces = 4;

/// Throws InputError unless its timeline, if it has one, has its shape and sound numbers.
void validate_timeline(const Model& model);

/// How much of a log lies in a run of slices, by its new edges. Slices may be thin or partial, so
/// their number says little.
class Exposure {
 public:
  explicit Exposure(const Timeline& timeline);

  /// Of the slices from `begin` up to `end`.
  double of(std::size_t begin, std::size_t end) const { return before_[end] - before_[begin]; }

 private:
  std::vector<double> before_{0.0};
};

/// Whether a community's silence is more than chance. It has so many edges in the exposure `heard`,
/// and none in the exposure `silent`, and it is one of `communities`.
bool is_clear_silence(double edges, double heard, double silent, std::size_t communities);

/// Goes through the slices in order, with the spells that each lies in.
class SpellCursor {
 public:
  explicit SpellCursor(const Timeline& timeline);

  /// In the order of their nodes. `slice` must not fall from one call to the next.
  std::span<const Spell> at(std::size_t slice);

 private:
  std::vector<Spell> waiting_, open_;
  std::size_t next_ = 0;
};

/// The rates of new edges among some nodes of one slice, which add up to 1. The model's nodes are
/// those of the spells, in their order.
Model slice_model(const Timeline& timeline, std::span<const Spell> spells,
                  std::span<const double> slices_of_nodes);

}  // namespace crep_gpu::host
