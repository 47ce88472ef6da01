// The spectral start: leading eigenvectors of the regularised adjacency, then k-means.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "host/runtime/monitor.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

class SpectralStart {
 public:
  /// Embeds the nodes on the device. If the monitor cancels, the embedding is rough but usable.
  SpectralStart(kernels::Network& network, const kernels::ProblemSize& size, int communities,
                std::uint64_t seed, Monitor& monitor);

  const kernels::Embedding& embedding() const { return *embedding_; }
  /// K unit centroids. Each restart clusters from its own seeds, so the starts differ.
  std::vector<double> centroids(int restart) const;
  /// Each node's nearest of those.
  std::vector<kernels::GroupId> groups(int restart, std::size_t nodes) const;

 private:
  std::unique_ptr<kernels::Embedding> embedding_;
  int dimensions_;
  int communities_;
  std::uint64_t seed_;
  /// Unit rows of some nodes. Clustering a sample keeps its cost apart from the graph's size.
  std::vector<float> sample_;
};

}  // namespace crep_gpu::host
