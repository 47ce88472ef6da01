#include "host/blocks/triangles.hpp"

#include <algorithm>
#include <cmath>

#include "host/blocks/description.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

constexpr double kMany = 0.7;

Objective Triangles::prior_on(Objective objective) const {
  constexpr double kPenaltyOfExcess = 1.5;
  objective.penalty = 1.0 + kPenaltyOfExcess * excess;
  objective.is_patchy = excess > 0.0 || are_many();
  return objective;
}

bool Triangles::are_many() const { return closed >= kMany; }
bool Triangles::are_few() const { return closed < 1.0 - kMany && excess == 0.0; }

Triangles triangles_of(kernels::Grouping& grouping, const kernels::Level& level) {
  const std::vector<kernels::Closure> sample = grouping.closures(level);
  const std::vector<kernels::Sums> sums = level.sums();
  const std::vector<kernels::Sums>& scopes = level.scopes();
  const std::vector<Description> described = describe_scopes(sums, scopes);
  const auto size = double(sample.size());
  // The other pairs of a pair's end.
  double onward = 0.0;
  for (const kernels::Closure& pair : sample) onward += pair.onward / size;

  Triangles result;
  for (const kernels::Closure& pair : sample) {
    const kernels::Sums& one = sums[pair.one];
    const kernels::Sums& other = sums[pair.other];
    const auto ends = double(scopes[one.scope].degree);
    const double omega = described[one.scope].omega;
    const auto share = [&](const kernels::Sums& group) { return double(group.degree) / ends; };
    const auto rate = [&](const kernels::Sums& group) {
      return std::max(omega, double(group.ends) / double(group.degree) / share(group));
    };
    // How much likelier than by degrees alone the two are to have a neighbour in common.
    const double lift =
        omega * omega + (&one == &other ? (rate(one) * rate(one) - omega * omega) * share(one)
                                        : omega * ((rate(one) - omega) * share(one) +
                                                   (rate(other) - omega) * share(other)));
    double open = std::exp(-pair.paths * lift * onward / ends);
    if (&one == &other && one.nodes > 2) {
      // Poisson counts fall short in a group that is nearly complete.
      const double density = double(one.ends) / (double(one.nodes) * (one.nodes - 1.0));
      open = std::min(open, std::pow(1.0 - density * density, one.nodes - 2.0));
    }
    result.closed += pair.closed ? 1.0 / size : 0.0;
    result.excess += (open - (pair.closed ? 0.0 : 1.0)) / size;
  }
  if (result.excess < tuning::kFew) result.excess = 0.0;
  return result;
}

}  // namespace crep_gpu::host
