#include "cli/ranks.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

void* mpi_plugin = nullptr;
int own_rank = 0;

}  // namespace

Cluster* start_mpi() {
  // The program's run path finds it. MPI's own plug-ins need its symbols to be global.
  mpi_plugin = dlopen("libcrep_gpu_mpi.so", RTLD_NOW | RTLD_GLOBAL);
  if (mpi_plugin == nullptr) {
    throw Error(fmt::format(
        "--mpi is not available ({}); install Open MPI with its headers, and build again",
        dlerror()));
  }
  Cluster* const cluster = reinterpret_cast<Cluster* (*)()>(dlsym(mpi_plugin, "crep_mpi_start"))();
  own_rank = cluster->rank();
  return cluster;
}

void stop_mpi() {
  if (mpi_plugin != nullptr) reinterpret_cast<void (*)()>(dlsym(mpi_plugin, "crep_mpi_stop"))();
}

bool is_reporter() { return own_rank == 0; }

}  // namespace crep_gpu::cli
