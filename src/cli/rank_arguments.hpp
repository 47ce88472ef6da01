// --mpi and --shard.
#pragma once

#include "cli/command.hpp"
#include "cli/ranks.hpp"

namespace crep_gpu::cli {

struct RankArguments {
  void declare(Arguments& arguments, const std::string& mpi_help) {
    arguments.flag("--mpi", mpi, mpi_help);
    arguments.flag("--shard", shard,
                   "Cut the graph among the ranks of --mpi, or the cards of --device cuda:all");
  }
  /// Starts MPI if --mpi was given; otherwise null.
  Cluster* start() { return cluster = mpi ? start_mpi() : nullptr; }
  /// The cluster whose ranks each read a shard, if they do.
  Cluster* readers() const { return shard ? cluster : nullptr; }

  bool mpi = false, shard = false;
  Cluster* cluster = nullptr;
};

}  // namespace crep_gpu::cli
