// A model read as communities.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "host/model/reader.hpp"

namespace crep_gpu::host {

struct Part {
  std::uint32_t community;
  double value;
};

/// The edges that each node is expected to have in each distinct community.
class ExpectedEdges {
 public:
  /// Throws InputError unless the model is valid.
  explicit ExpectedEdges(const Model& model);

  const ModelReader& reader() const { return reader_; }
  std::size_t community_of(std::size_t column) const { return community_of_[column]; }
  /// Node i's edges in one direction or in both, by rising community and without zeros. They last
  /// until this thread's next call, of this or of `shares`.
  std::span<Part> of(std::size_t i, std::optional<Direction> direction = {}) const;
  /// The same, scaled to a sum of 1. A tied model pools the directions.
  std::span<Part> shares(std::size_t i, std::optional<Direction> direction = {}) const;
  /// The same for both, from the largest down.
  std::span<Part> ranked_shares(std::size_t i) const;

 private:
  void match_fits();

  const Model& model_;
  ModelReader reader_;
  /// By Side.
  std::array<std::vector<double>, 2> exposures_;
  std::vector<std::size_t> community_of_;
};

/// Empty if it has none.
inline std::string name_of(const Model& model, std::size_t community) {
  return community < model.names.size() ? model.names[community] : "";
}

/// NaN if the model does not know it.
double confidence_of(const Model& model, std::size_t node, std::uint32_t community);

}  // namespace crep_gpu::host
