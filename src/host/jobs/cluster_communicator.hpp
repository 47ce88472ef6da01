// The ranks of a Cluster, working in step on one graph.
#pragma once

#include <array>
#include <functional>

#include "crep_gpu/cluster.hpp"
#include "kernels/communicator.hpp"

namespace crep_gpu::host {

class ClusterCommunicator final : public kernels::Communicator {
 public:
  explicit ClusterCommunicator(Cluster& cluster) : cluster_(cluster) {}

  std::size_t rank() const override { return std::size_t(cluster_.rank()); }
  std::size_t size() const override { return std::size_t(cluster_.size()); }
  int local_rank() const override { return cluster_.local_rank(); }
  bool is_working() const override { return working_; }
  std::vector<std::string> exchange(std::vector<std::string> parts, kernels::Tag tag) override;

  /// Every rank runs `work`, which alone may exchange. If it throws on any rank, all throw that
  /// error. Returns what the ranks have sent one another meanwhile.
  Traffic together(const std::function<void()>& work);

 private:
  /// Each message ends in a tag. It throws if any rank's is of a failure, or differs.
  std::vector<std::string> round(std::vector<std::string> parts, char tag);

  Cluster& cluster_;
  bool working_ = false;
  /// The ranks know of an error, or cannot be told of it any more.
  bool stopped_ = false;
  std::uint64_t rounds_ = 0;
  /// By Tag.
  std::array<std::uint64_t, kernels::kTags> sent_{};
};

/// Runs `work` for each of so many ranks: the first on this thread, and each other on its own.
/// Only the first one's error is thrown.
void run_on_threads(std::size_t ranks, const std::function<void(Cluster&)>& work);

}  // namespace crep_gpu::host
