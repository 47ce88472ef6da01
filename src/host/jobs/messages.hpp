// Talking across a Cluster.
#pragma once

#include <exception>
#include <string>
#include <string_view>

#include "crep_gpu/cluster.hpp"

namespace crep_gpu::host {

inline bool is_root(const Cluster* cluster) { return cluster == nullptr || cluster->rank() == 0; }

/// Rank 0's `message`, on every rank.
std::string broadcast(Cluster* cluster, std::string message);

/// Sleeps while it waits, where MPI would spin on a core that another rank may need.
std::string receive_patiently(Cluster& cluster, int from);
void pause_briefly();

/// An error as text that keeps its class, and names this rank unless it is 0.
std::string encode_error(const std::exception_ptr& error, int rank);
[[noreturn]] void throw_encoded(std::string_view error);

}  // namespace crep_gpu::host
