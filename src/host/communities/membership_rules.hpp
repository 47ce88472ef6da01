// What a back end needs to know of a model in order to update its rows.
#pragma once

#include <span>
#include <vector>

#include "host/model/reader.hpp"
#include "kernels/mixture.hpp"

namespace crep_gpu::host {

class MembershipRules {
 public:
  /// From w, Su and Sv. The arrays of w must outlive it.
  MembershipRules(const kernels::Affinity& w, std::span<const double> out_sums,
                  std::span<const double> in_sums);

  kernels::MembershipRule rule(int most, bool anchored, std::uint64_t seed) const;

 private:
  kernels::Table pattern_;
  std::vector<double> lifts_;
  /// By Side. Empty if there is none.
  std::array<std::vector<double>, 2> background_;
  std::vector<kernels::Partner> partners_;
  std::vector<float> costs_;
};

}  // namespace crep_gpu::host
