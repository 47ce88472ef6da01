// Turns a model into the tables and event counts that a back end draws from.
#include "crep_gpu/sample.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>
#include <random>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "crep_gpu/error.hpp"
#include "host/graph/builder.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"
#include "host/sampling/engine.hpp"

namespace crep_gpu {
namespace {

using kernels::AliasSlot;

/// A column of a matrix, as weights.
struct Strided {
  const double* first;
  std::size_t count;
  std::size_t step;

  double operator[](std::size_t i) const { return first[i * step]; }
};

/// Vose's alias method, over the weights above zero, of which there are as many as slots.
void fill_alias_table(Strided weights, std::span<AliasSlot> slots) {
  std::vector<double> shares;
  shares.reserve(slots.size());
  for (std::uint32_t i = 0; i < weights.count; ++i) {
    if (weights[i] == 0.0) continue;
    slots[shares.size()] = {0, i, i};
    shares.push_back(weights[i]);
  }
  const double mean = std::accumulate(shares.begin(), shares.end(), 0.0) / double(shares.size());
  std::vector<std::uint32_t> small;
  std::vector<std::uint32_t> large;
  for (std::uint32_t s = 0; s < shares.size(); ++s)
    ((shares[s] /= mean) < 1.0 ? small : large).push_back(s);
  // A slot that is left over is full, and its two choices are the same.
  while (!small.empty() && !large.empty()) {
    const std::uint32_t taker = small.back();
    const std::uint32_t giver = large.back();
    small.pop_back();
    slots[taker].threshold = std::uint32_t(shares[taker] * 0x1p32);
    slots[taker].other = slots[giver].own;
    shares[giver] = (shares[giver] - 1.0) + shares[taker];
    if (shares[giver] >= 1.0) continue;
    large.pop_back();
    small.push_back(giver);
  }
}

struct Tables {
  Tables(const Model& model, const Matrix& blocks) {
    const std::size_t size = model.communities();
    std::vector<Strided> sources{{blocks.values().data(), size * size, 1}};
    for (const Matrix* side : {&model.out_membership, &model.in_membership}) {
      for (std::size_t k = 0; k < size; ++k)
        sources.push_back({&side->values()[k], model.nodes(), size});
    }
    starts.resize(sources.size() + 1);
    const auto for_sources = [&](const auto& body) {
      parallel_ranges(sources.size(), divide_up(1 << 15, model.nodes()),
                      [&](std::size_t begin, std::size_t end) {
                        for (std::size_t t = begin; t < end; ++t) body(t);
                      });
    };
    for_sources([&](std::size_t t) {
      std::uint64_t count = 0;
      for (std::size_t i = 0; i < sources[t].count; ++i) count += sources[t][i] > 0.0 ? 1 : 0;
      starts[t + 1] = count;
    });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    host::require_memory(double(starts.back()) * sizeof(AliasSlot), "the sampler's tables",
                         "use a machine with more memory");
    slots = Buffer<AliasSlot>(starts.back());
    for_sources([&](std::size_t t) {
      fill_alias_table(sources[t], {slots.data() + starts[t], starts[t + 1] - starts[t]});
    });
  }

  std::vector<std::uint64_t> starts;
  Buffer<AliasSlot> slots;
};

/// w_kq Su_k Sv_q: the sum of lambda0 that each block gives.
Matrix block_masses(const Model& model) {
  const std::vector<double> out = host::column_sums(model.out_membership);
  const std::vector<double> in = host::column_sums(model.in_membership);
  Matrix masses = model.affinity;
  for (std::size_t k = 0; k < out.size(); ++k) {
    for (std::size_t q = 0; q < in.size(); ++q) masses(k, q) *= out[k] * in[q];
  }
  return masses;
}

kernels::SamplePlan plan_events(const Model& model, double mass, std::uint64_t seed) {
  kernels::SamplePlan plan{seed, std::uint32_t(model.nodes()), std::uint32_t(model.communities())};
  const kernels::EventLaw events =
      host::with_law(model, [&](auto law) { return law.events(model.eta, mass); });
  const auto count = [&](int stream, double mean) {
    host::Engine engine(seed, kernels::Purpose::kEventCounts, stream);
    return mean > 0.0 ? std::poisson_distribution<std::uint64_t>(mean)(engine) : 0;
  };
  plan.direct = count(0, events.direct);
  plan.reversed = count(1, events.reversed);
  plan.second = count(2, events.second);
  for (std::size_t n = 0; n < plan.reply_tails.size(); ++n)
    plan.reply_tails[n] = std::uint64_t(events.reply_tails[n] * 0x1p64);
  return plan;
}

kernels::DrawnEdges draw(const Model& model, const SampleOptions& options) {
  const Matrix blocks = block_masses(model);
  double mass = std::accumulate(blocks.values().begin(), blocks.values().end(), 0.0);
  if (options.expected_weight) {
    const double own = expected_weight(model);
    if (own == 0.0)
      throw InputError(
          "the model expects no edges, so it cannot be rescaled; check its u, v and w");
    mass *= *options.expected_weight / own;
  }
  const double weight = mass / (1.0 - model.eta);
  host::require_room_for_sample(weight, model.nodes());
  const Tables tables(model, blocks);
  kernels::SamplePlan plan = plan_events(model, mass, options.seed);
  plan.slots = tables.slots.data();
  plan.tables = tables.starts.data();

  // An event costs about as much as this many multiply-adds, and a GPU holds this many bytes for
  // it.
  constexpr double kEventOperations = 500.0;
  constexpr double kDeviceBytes = 24.0;
  const auto fits = [&](const kernels::Backend& backend) {
    return 1.1 * weight < double(backend.max_edges()) &&
           kDeviceBytes * weight + double(tables.slots.size() * sizeof(AliasSlot)) <
               double(backend.free_memory());
  };
  return host::open_device(options.device, {kEventOperations * double(plan.events()), fits})
      ->draw(plan);
}

}  // namespace

void host::require_room_for_sample(double weight, std::size_t nodes) {
  require_memory(std::isfinite(weight) ? 28.0 * weight + 24.0 * double(nodes) : INFINITY,
                 fmt::format("a network of expected weight {:.3g}", weight), "ask for fewer edges");
}

Graph sample(const Model& model, const SampleOptions& options) {
  const double wanted = options.expected_weight.value_or(1.0);
  host::require_option(wanted > 0.0 && std::isfinite(wanted), "--expected-weight", wanted,
                       "a number above 0");
  host::check_device_name(options.device);
  host::require_marginals(model);
  return host::entered(options.threads, [&] {
    kernels::DrawnEdges drawn = draw(model, options);
    const Graph graph = drawn.counted ? host::build_sorted(model.labels, drawn.chunks[0])
                                      : host::build_graph(model.labels, std::move(drawn.chunks));
    return options.binary ? graph.binary() : graph;
  });
}

}  // namespace crep_gpu
