// Sharing a fit or a cross-validation among processes. crep_gpu/mpi.hpp does this over MPI.
#pragma once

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

/// Every rank runs `step`. If it throws on any, all throw the error of the lowest such rank, so
/// that none is left waiting. With a null cluster it just runs `step`.
CREP_GPU_API void run_together(Cluster* cluster, const std::function<void()>& step);

}  // namespace crep_gpu
