#include "host/model/sparse_rows.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "base/parallel.hpp"

namespace crep_gpu::host {
namespace {

/// A node's memberships, each with its chance, by rising community.
struct SortedRow {
  std::span<const std::pair<kernels::Membership, float>> all() const {
    return {items.data(), size};
  }

  std::array<std::pair<kernels::Membership, float>, kernels::kMaxMemberships> items;
  std::size_t size = 0;
};

/// Calls `visit(node, row)` for some nodes.
template <class Visit>
void for_rows(std::span<const kernels::Replier> nodes, std::span<const kernels::MixedNode> mixed,
              std::span<const float> of_main, std::size_t begin, std::size_t end,
              const Visit& visit) {
  auto next = std::ranges::lower_bound(mixed, begin, {}, &kernels::MixedNode::node);
  SortedRow row;
  for (std::size_t i = begin; i < end; ++i) {
    row.items[0] = {{nodes[i].group, 1.0F}, of_main[i]};
    row.size = nodes[i].group != kernels::kNoGroup ? 1 : 0;
    if (nodes[i].is_mixed()) {
      row.size = next->row.count();
      for (std::size_t n = 0; n < row.size; ++n)
        row.items[n] = {next->row.membership[n],
                        std::max(next->posterior[n], n > 0 ? 0.0F : of_main[i])};
      std::ranges::sort(std::span(row.items).first(row.size), {},
                        [](const auto& item) { return item.first.group; });
      ++next;
    }
    visit(i, row);
  }
}

}  // namespace

void set_sparse_rows(Model& model, std::span<const kernels::Replier> nodes,
                     std::span<const kernels::MixedNode> mixed, std::span<const float> of_main) {
  constexpr std::size_t kGrain = 1 << 14;
  // By Side, and then the confidence.
  const std::array tables{&model.sparse->out_membership, &model.sparse->in_membership,
                          &model.confidence};
  parallel_for(tables.size(), [&](std::size_t t) {
    SparseMatrix& table = *tables[t];
    const auto has_row = [&](std::size_t i) { return t == 2 || nodes[i].strength[t] > 0.0F; };
    std::vector<std::size_t> starts(divide_up(nodes.size(), kGrain) + 1);
    parallel_ranges(nodes.size(), kGrain, [&](std::size_t begin, std::size_t end) {
      std::size_t count = 0;
      for_rows(nodes, mixed, of_main, begin, end,
               [&](std::size_t i, const SortedRow& row) { count += has_row(i) ? row.size : 0; });
      starts[begin / kGrain + 1] = count;
    });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    table.offsets.resize(nodes.size() + 1);
    table.indices.resize(starts.back());
    table.values.resize(starts.back());
    parallel_ranges(nodes.size(), kGrain, [&](std::size_t begin, std::size_t end) {
      std::size_t at = starts[begin / kGrain];
      for_rows(nodes, mixed, of_main, begin, end, [&](std::size_t i, const SortedRow& row) {
        for (const auto& [membership, chance] : row.all().first(has_row(i) ? row.size : 0)) {
          table.indices[at] = membership.group;
          table.values[at++] = t == 2 ? chance : double(nodes[i].strength[t]) * membership.share;
        }
        table.offsets[i + 1] = at;
      });
    });
  });
}

}  // namespace crep_gpu::host
