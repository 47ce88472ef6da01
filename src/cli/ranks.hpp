// The processes of a run under --mpi.
#pragma once

#include "crep_gpu/cluster.hpp"

namespace crep_gpu::cli {

/// Loads and starts MPI.
Cluster* start_mpi();
/// Does nothing unless MPI was started. Every rank must call it.
void stop_mpi();

/// Whether this process reports and writes: it is rank 0, or there is no MPI.
bool is_reporter();

}  // namespace crep_gpu::cli
