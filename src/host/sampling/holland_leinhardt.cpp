#include <fmt/format.h>

#include <cmath>

#include "base/parallel.hpp"
#include "crep_gpu/generate.hpp"
#include "host/graph/builder.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"
#include "host/sampling/engine.hpp"

namespace crep_gpu {
namespace {

/// A dyad's weights, beside 1 for no edge.
struct DyadLaw {
  double single;  ///< exp(-theta), for each direction
  double mutual;  ///< exp(-2 theta + alpha)

  double density() const { return (single + mutual) / (1.0 + 2.0 * single + mutual); }
};

/// The dyads of i with later nodes. The runs of empty ones are geometric, and are skipped.
void draw_dyads(const HlOptions& options, DyadLaw law, NodeId i, host::EdgeChunk& edges) {
  kernels::Random random(options.seed, kernels::Purpose::kDyads, i);
  const double filled = 2.0 * law.single + law.mutual;
  const double log_empty = -std::log1p(filled);
  for (NodeId j = i;;) {
    const double next = j + 1.0 + std::floor(std::log(random.uniform()) / log_empty);
    if (next >= double(options.nodes)) return;
    j = NodeId(next);
    const double kind = random.uniform() * filled;
    if (kind < law.single + law.mutual) edges.add(i, j);
    if (kind >= law.single) edges.add(j, i);
  }
}

}  // namespace

PlantedNetwork generate_hl(const HlOptions& options) {
  const std::size_t nodes = options.nodes;
  const double p = options.probability;
  host::require_option(nodes >= 2 && nodes <= kMaxNodes, "--nodes", double(nodes), "2 to 2^31 - 1");
  host::require_option(p > 0.0 && p < 1.0, "--probability", p, "a value between 0 and 1");
  host::require_option(std::abs(options.alpha) <= 100.0, "--alpha", options.alpha, "-100 to 100");
  const double odds = p / (1.0 - p);
  const DyadLaw law{odds, odds * odds * std::exp(options.alpha)};

  return host::entered(options.threads, [&] {
    host::require_room_for_sample(law.density() * double(nodes) * double(nodes - 1), 2 * nodes);
    const std::size_t grain = divide_up(nodes, 512);
    std::vector<host::EdgeChunk> chunks(divide_up(nodes, grain));
    parallel_ranges(nodes, grain, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        draw_dyads(options, law, NodeId(i), chunks[begin / grain]);
    });

    const bool attracts = options.alpha >= 0.0;
    Model truth{Labels::sequence(nodes), Matrix(nodes, 1, 1.0), Matrix(nodes, 1, 1.0),
                Matrix(1, 1, attracts ? p : law.density())};
    truth.eta = attracts ? std::max(0.0, law.mutual / (law.single + law.mutual) - p) : 0.0;
    truth.binary = true;
    truth.settings =
        fmt::format(R"({{"generator": "hl", "probability": {}, "alpha": {}, "seed": {}}})", p,
                    options.alpha, options.seed);
    Graph graph = host::build_graph(truth.labels, std::move(chunks));
    return PlantedNetwork{std::move(graph), std::move(truth)};
  });
}

}  // namespace crep_gpu
