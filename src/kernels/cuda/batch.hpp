#pragma once

#include <cstddef>
#include <memory>

#include "kernels/cuda/edges.hpp"

namespace crep_gpu::kernels::cuda {

/// Takes all its memory at once: nothing is allocated while it iterates.
template <class T>
std::unique_ptr<Batch> make_batch(const Edges<T>& edges, const BatchSpec& spec);

template <class T>
std::size_t batch_bytes(const ProblemSize& size, const BatchSpec& spec);

}  // namespace crep_gpu::kernels::cuda
