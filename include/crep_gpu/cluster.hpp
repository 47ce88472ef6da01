// Sharing work among processes. crep_gpu/mpi.hpp does this over MPI.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "crep_gpu/export.hpp"

namespace crep_gpu {

/// Ordered messages between processes, numbered from 0. Calls come from one thread at a time, but
/// not always from the same one.
class CREP_GPU_API Cluster {
 public:
  virtual ~Cluster() = default;

  virtual int rank() const = 0;
  virtual int size() const = 0;
  /// Among the processes on this machine. It picks the GPU.
  virtual int local_rank() const = 0;

  /// It may wait for its receiver.
  virtual void send(int to, std::string_view message) = 0;
  virtual bool has_message(int from) = 0;
  /// Waits for the next message.
  virtual std::string receive(int from) = 0;
};

/// The bytes that the ranks of one sharded graph have sent one another, all together.
/// docs/clusters.md has a formula for each kind.
struct Traffic {
  /// The exchanges, in each of which every rank hears from every other.
  std::uint64_t rounds = 0;
  /// Edges on the way to their owners, and the text that is dealt out.
  std::uint64_t edges = 0;
  /// The search's local moves.
  std::uint64_t moves = 0;
  /// The rows of its coarser levels.
  std::uint64_t links = 0;
  /// Tables with a row for each node.
  std::uint64_t nodes = 0;
  /// Totals and samples.
  std::uint64_t sums = 0;

  std::uint64_t bytes() const { return edges + moves + links + nodes + sums; }
};

/// Every rank runs `step`. If it throws on any, all throw the error of the lowest such rank, so
/// that none is left waiting. With a null cluster it just runs `step`.
CREP_GPU_API void run_together(Cluster* cluster, const std::function<void()>& step);

}  // namespace crep_gpu
