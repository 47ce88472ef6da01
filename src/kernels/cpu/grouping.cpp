#include "kernels/cpu/grouping.hpp"

#include "kernels/cpu/tallies.hpp"
#include "kernels/portable/grouping.hpp"

namespace crep_gpu::kernels::cpu {

std::unique_ptr<Grouping> make_grouping(const CsrView& graph) {
  return std::make_unique<portable::PortableGrouping<Cpu>>(Cpu(), graph);
}

}  // namespace crep_gpu::kernels::cpu
