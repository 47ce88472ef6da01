// A model read as communities.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "crep_gpu/model.hpp"

namespace crep_gpu::host {

/// The edges that each node is expected to have in each distinct community.
class ExpectedEdges {
 public:
  explicit ExpectedEdges(const Model& model);

  std::size_t community_of(std::size_t column) const { return community_of_[column]; }
  /// Node i's edges, in the directions that are set. It lasts until the next call.
  std::span<const double> of(std::size_t i, bool out = true, bool in = true);

 private:
  void match_fits();

  const Model& model_;
  std::vector<double> sent_, received_, row_;
  std::vector<std::size_t> community_of_;
};

}  // namespace crep_gpu::host
