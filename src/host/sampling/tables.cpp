#include "host/sampling/tables.hpp"

#include <numeric>

#include "base/parallel.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu::host {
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

}  // namespace

EventTables::EventTables(const Model& model, const Matrix& blocks)
    : nodes(model.nodes()), communities(model.communities()) {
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
  require_memory(double(starts.back()) * sizeof(AliasSlot), "the sampler's tables",
                 "use a machine with more memory");
  slots = Buffer<AliasSlot>(starts.back());
  for_sources([&](std::size_t t) {
    fill_alias_table(sources[t], {slots.data() + starts[t], starts[t + 1] - starts[t]});
  });
}

Matrix block_masses(const Model& model) {
  const std::vector<double> out = column_sums(model.out_membership);
  const std::vector<double> in = column_sums(model.in_membership);
  Matrix masses = model.affinity;
  for (std::size_t k = 0; k < out.size(); ++k) {
    for (std::size_t q = 0; q < in.size(); ++q) masses(k, q) *= out[k] * in[q];
  }
  return masses;
}

}  // namespace crep_gpu::host
