#include "kernels/cpu/scorer.hpp"

#include "kernels/cpu/device.hpp"
#include "kernels/portable/scorer.hpp"

namespace crep_gpu::kernels::cpu {

std::unique_ptr<Scorer> make_scorer(const ModelView& model) {
  return std::make_unique<portable::PortableScorer<Cpu>>(Cpu(), model);
}

}  // namespace crep_gpu::kernels::cpu
