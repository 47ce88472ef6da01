// MPI for the crep program. It is loaded only by --mpi, so no other run needs MPI's libraries.
#include <optional>

#include "crep_gpu/mpi.hpp"

namespace {

std::optional<crep_gpu::MpiCluster> world;

}  // namespace

extern "C" CREP_GPU_API crep_gpu::Cluster* crep_mpi_start() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  return &world.emplace(MPI_COMM_WORLD);
}

extern "C" CREP_GPU_API void crep_mpi_stop() {
  world.reset();
  MPI_Finalize();
}
