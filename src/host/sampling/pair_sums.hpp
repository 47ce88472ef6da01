#pragma once

#include <vector>

#include "base/parallel.hpp"
#include "host/model/law.hpp"

namespace crep_gpu::host {

/// Sums over all pairs of distinct nodes, of what has no closed form. A small model's pairs are all
/// visited. A large one's are a fixed number, drawn in proportion to lambda0.
class PairSums {
 public:
  explicit PairSums(const Model& model, std::size_t draws = std::size_t{1} << 20);

  /// The sum over ordered pairs of `f(lambda0_ij, lambda0_ji, etas)`, which must be 0 where both
  /// rates are.
  template <class F>
  double operator()(const F& f) const {
    return parallel_sums(rates_.size(), 1, [&](std::size_t begin, std::size_t end, double* sum) {
      for (std::size_t p = begin; p < end; ++p) {
        const double a = rates_[p];
        const double b = reverse_rates_[p];
        if (a + b > 0.0)
          *sum += (f(a, b, etas_[p]) + f(b, a, reversed(etas_[p]))) *
                  (mass_per_draw_ > 0.0 ? mass_per_draw_ / (a + b) : 1.0);
      }
    })[0];
  }

 private:
  std::vector<double> rates_, reverse_rates_;
  std::vector<kernels::Etas> etas_;
  /// 0 if each unordered pair is listed once.
  double mass_per_draw_ = 0.0;
};

}  // namespace crep_gpu::host
