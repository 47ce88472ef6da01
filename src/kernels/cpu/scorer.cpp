#include "kernels/cpu/scorer.hpp"

#include <algorithm>
#include <array>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "kernels/common/scoring.hpp"

namespace crep_gpu::kernels::cpu {
namespace {

constexpr std::size_t kPairGrain = 2048;

class CpuScorer final : public Scorer {
 public:
  explicit CpuScorer(const ModelView& model)
      : model_(model), size_(model.communities), projected_(model.nodes * size_) {
    const auto used = nonzero_spans(model.w, size_, 1);
    parallel_ranges(model.nodes, 256, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        for (std::size_t k = 0; k < size_; ++k) {
          const double u = model.u[i * size_ + k];
          for (std::size_t q = used[k].first; u != 0.0 && q < used[k].last; ++q) {
            projected_[i * size_ + q] += u * model.w[k * size_ + q];
          }
        }
      }
    });
  }

  std::vector<double> rates(std::span<const Pair> pairs) override {
    std::vector<double> values(pairs.size());
    parallel_ranges(pairs.size(), kPairGrain, [&](std::size_t begin, std::size_t end) {
      for (std::size_t p = begin; p < end; ++p) values[p] = rate(pairs[p]);
    });
    return values;
  }

  void block_shares(std::span<const Pair> pairs, std::span<double> phi) override {
    const std::size_t blocks = phi.size() / std::max<std::size_t>(pairs.size(), 1);
    parallel_ranges(pairs.size(), kPairGrain, [&](std::size_t begin, std::size_t end) {
      for (std::size_t p = begin; p < end; ++p) {
        const double lambda0 = rate(pairs[p]);
        for (std::size_t b = 0; b < blocks; ++b) {
          phi[p * blocks + b] = block_share(&model_.u[pairs[p].source * size_], model_.w.data(),
                                            &model_.v[pairs[p].target * size_], size_,
                                            model_.assortative, b, lambda0);
        }
      }
    });
  }

 private:
  double rate(Pair pair) const {
    const double* const x = &projected_[pair.source * size_];
    const double* const v = &model_.v[pair.target * size_];
    // Separate sums let the compiler use vectors without reordering anything.
    std::array<double, 8> sums{};
    std::size_t k = 0;
    for (; k + sums.size() <= size_; k += sums.size()) {
      for (std::size_t j = 0; j < sums.size(); ++j) sums[j] += x[k + j] * v[k + j];
    }
    double total =
        ((sums[0] + sums[2]) + (sums[4] + sums[6])) + ((sums[1] + sums[3]) + (sums[5] + sums[7]));
    for (; k < size_; ++k) total += x[k] * v[k];
    return total;
  }

  ModelView model_;
  std::size_t size_;
  Buffer<double> projected_;  ///< x_i = w' u_i
};

}  // namespace

std::unique_ptr<Scorer> make_scorer(const ModelView& model) {
  return std::make_unique<CpuScorer>(model);
}

}  // namespace crep_gpu::kernels::cpu
