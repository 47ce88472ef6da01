#include "host/communities/diagonal_fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "crep_gpu/error.hpp"
#include "host/inference/fitter.hpp"
#include "host/model/affinity.hpp"
#include "host/model/matching.hpp"

namespace crep_gpu::host {

Model fit_diagonal(Problem& problem, const Graph& graph, Model sparse) {
  // A multiplicative update needs a little of every community to grow from.
  constexpr double kBlur = 0.1;
  // More would overfit a node of few edges.
  constexpr int kIterations = 12;
  const std::size_t size = sparse.communities();
  if (2 * size > std::size_t(std::min(2 * kMaxCommunities, problem.backend->max_columns()))) {
    throw OptionError(fmt::format(
        "--assortative needs a dense model, and {} communities are too many for that; leave it "
        "out, or ask for fewer with -K",
        size));
  }
  const std::vector<int> groups = hard_communities(sparse);
  Model start = to_dense(std::move(sparse));
  start.assortative = true;
  start.affinity = unpack_affinity(pack_affinity(start.affinity, true), size);
  for (std::size_t i = 0; i < start.nodes(); ++i) {
    const auto u = start.out_membership.row(i);
    const auto v = start.in_membership.row(i);
    const double sent = std::accumulate(u.begin(), u.end(), 0.0);
    const double received = std::accumulate(v.begin(), v.end(), 0.0);
    for (std::size_t k = 0; k < size; ++k) {
      const double share =
          (1.0 - kBlur) * (u[k] + v[k]) / (sent + received + 1e-300) + kBlur / double(size);
      u[k] = (sent + kMixingPrior) * share;
      v[k] = (received + kMixingPrior) * share;
    }
  }
  FitOptions how{.assortative = true,
                 .max_iterations = kIterations,
                 .tolerance = 0.0,
                 .start = std::move(start),
                 .prior = kMixingPrior,
                 .prior_per_node = true,
                 .momentum = false,
                 .likelihood = problem.likelihood,
                 .tied = true};
  Model mixed = problem.fit(graph, how);
  // The prior has given memberships to nodes that have no edge.
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (groups[i] >= 0) continue;
    std::ranges::fill(mixed.out_membership.row(i), 0.0);
    std::ranges::fill(mixed.in_membership.row(i), 0.0);
  }
  how = {.assortative = true,
         .max_iterations = kIterations,
         .tolerance = 1e-6,
         .start = std::move(mixed),
         .fixed = {true, true, false},
         .likelihood = problem.likelihood,
         .tied = true};
  Model model = problem.fit(graph, how);
  how.start.reset();
  settle_eta(model, *problem.backend, graph, how, problem.monitor, problem.journal.next());
  sort_by_size(model);
  return model;
}

}  // namespace crep_gpu::host
