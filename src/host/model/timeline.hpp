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
