// Communities through time, and the memory of a log's edges. docs/time.md has the model.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "crep_gpu/export.hpp"
#include "crep_gpu/labels.hpp"
#include "crep_gpu/matrix.hpp"

namespace crep_gpu {

struct TimeSlice {
  /// Its value, or its start.
  std::string name{};
  /// Those that it has, and the nodes that have any of them.
  std::size_t edges = 0;
  std::size_t nodes = 0;
  /// The share of its edges whose reverse is in it too.
  double reciprocity = 0.0;
  /// How many of its edges are expected to be of each kind.
  double new_edges = 0.0;
  double repeats = 0.0;
  double replies = 0.0;
  /// The communities' rates, added up over all pairs.
  double rate = 0.0;
};

/// A run of slices in which a node has one community, with about one confidence.
struct Spell {
  NodeId node = 0;
  std::uint32_t community = 0;
  /// Places among the slices. Both belong to it.
  std::uint32_t first = 0;
  std::uint32_t last = 0;
  double confidence = 0.0;
};

struct Timeline {
  /// Those that have an edge, from the earliest on.
  std::vector<TimeSlice> slices{};
  /// By node, and then in the order of time.
  std::vector<Spell> spells{};
  /// The chance that an edge is repeated in the next slice, or answered in it, beyond what the
  /// communities explain. With a single slice they are NaN.
  double repeat = std::numeric_limits<double>::quiet_NaN();
  double repeat_error = std::numeric_limits<double>::quiet_NaN();
  double reply = std::numeric_limits<double>::quiet_NaN();
  double reply_error = std::numeric_limits<double>::quiet_NaN();
  /// What each of the four traces of a pair's past edges adds to its hazard, and then each of its
  /// reverse's.
  std::vector<double> memory{};
  /// An edge is heavy as far as its weight is above this one.
  double usual_weight = 1.0;
  /// The chance that an edge brings its reverse into the same slice, if it is new, and otherwise.
  double new_eta = 0.0;
  double old_eta = 0.0;
  /// By node: the new edges that it sends, and receives, over all slices.
  std::vector<double> sent{};
  std::vector<double> received{};
  /// communities x communities: the share of each one's new edges that is aimed at each. The rest
  /// go anywhere.
  SparseMatrix aims{};
  /// From 0 to 1: the factor on the hazard of a new edge or a reply, where the pair has had that
  /// edge before. It is near 0 if edges come only once, as ratings do.
  double renewal = 1.0;
};

struct CommunityEvent {
  enum class Kind {
    kBirth,  ///< `birth`
    kDeath,  ///< `death`
    kSplit,  ///< `split`: the community gives off the other
    kMerge,  ///< `merge`: the community takes in the other
  };

  Kind kind = Kind::kBirth;
  /// The first slice after the change.
  std::size_t slice = 0;
  int community = 0;
  /// -1 for a birth or a death.
  int other = -1;
};

CREP_GPU_API std::string_view to_string(CommunityEvent::Kind kind);
/// Such as "community 3 gives off 25".
CREP_GPU_API std::string to_string(const CommunityEvent& event);

/// What changes between one slice and the next.
struct TimeChanges {
  /// In the order of time.
  std::vector<CommunityEvent> events{};
  /// By slice: its communities, and the nodes whose community is not the one that they last had.
  std::vector<std::size_t> communities{};
  std::vector<std::size_t> moved{};
};

CREP_GPU_API TimeChanges changes_of(const Timeline& timeline);

}  // namespace crep_gpu
