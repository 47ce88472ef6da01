#pragma once

#include <cstddef>
#include <memory>

#include "kernels/backend.hpp"
#include "kernels/cpu/edges.hpp"

namespace crep_gpu::kernels::cpu {

template <class T>
std::unique_ptr<Batch> make_batch(const Edges& edges, const BatchSpec& spec);

/// The memory that `make_batch` would take.
template <class T>
std::size_t batch_bytes(const ProblemSize& size, const BatchSpec& spec);

}  // namespace crep_gpu::kernels::cpu
