// A Cluster over MPI. Only programs that include this header need MPI; the library does not.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <cstddef>
#include <new>
#include <string>
#include <string_view>

#include "crep_gpu/cluster.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu {

/// Making one is collective. MPI must have been started with MPI_THREAD_SERIALIZED or more, and
/// must be finalised only after this object is gone.
class MpiCluster final : public Cluster {
 public:
  explicit MpiCluster(MPI_Comm communicator) {
    int level = MPI_THREAD_SINGLE;
    MPI_Query_thread(&level);
    if (level < MPI_THREAD_SERIALIZED)
      throw OptionError(
          "MPI is single-threaded; start it with MPI_Init_thread and MPI_THREAD_SERIALIZED");
    // A copy keeps our messages apart from the caller's. A lost rank must end the run, not hang it.
    MPI_Comm_dup(communicator, &communicator_);
    MPI_Comm_set_errhandler(communicator_, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(communicator_, &rank_);
    MPI_Comm_size(communicator_, &size_);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(communicator_, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &local_rank_);
    MPI_Comm_free(&machine);
  }
  ~MpiCluster() override { MPI_Comm_free(&communicator_); }
  MpiCluster(const MpiCluster&) = delete;
  MpiCluster& operator=(const MpiCluster&) = delete;

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  int local_rank() const override { return local_rank_; }

  void send(int to, std::string_view message) override {
    for (std::size_t size = kPart; size == kPart; message.remove_prefix(size)) {
      size = std::min(kPart, message.size());
      MPI_Send(message.data(), int(size), MPI_BYTE, to, 0, communicator_);
    }
  }

  bool has_message(int from) override {
    int waiting = 0;
    MPI_Iprobe(from, 0, communicator_, &waiting, MPI_STATUS_IGNORE);
    return waiting != 0;
  }

  std::string receive(int from) override {
    std::string message;
    for (int size = int(kPart); size == int(kPart);) {
      MPI_Status status;
      MPI_Probe(from, 0, communicator_, &status);
      MPI_Get_count(&status, MPI_BYTE, &size);
      try {
        message.resize(message.size() + size);
      } catch (const std::bad_alloc&) {
        // The sender would wait for ever.
        MPI_Comm_call_errhandler(communicator_, MPI_ERR_NO_MEM);
        throw;
      }
      MPI_Recv(message.data() + message.size() - size, size, MPI_BYTE, from, 0, communicator_,
               MPI_STATUS_IGNORE);
    }
    return message;
  }

 private:
  /// MPI counts in int, so a message goes in parts. The last is the first that is not full.
  static constexpr std::size_t kPart = std::size_t{1} << 28;

  MPI_Comm communicator_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  int local_rank_ = 0;
};

}  // namespace crep_gpu
