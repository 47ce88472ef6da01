#include "kernels/cuda/grouping.hpp"
#include "kernels/cuda/tallies.cuh"
#include "kernels/portable/grouping.hpp"

namespace crep_gpu::kernels::cuda {

std::unique_ptr<Grouping> make_grouping(const Context& context, const CsrView& graph) {
  return std::make_unique<portable::PortableGrouping<Gpu>>(Gpu{context}, graph);
}

}  // namespace crep_gpu::kernels::cuda
