#include <algorithm>
#include <cmath>
#include <numeric>

#include "crep_gpu/check.hpp"
#include "crep_gpu/error.hpp"
#include "host/evaluation/matching.hpp"
#include "host/model/forms.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

/// A node's shares as a unit vector, and the communities that tie for the largest.
struct Rows {
  explicit Rows(std::size_t columns) : unit{columns}, hard{columns} {}

  void add(const kernels::Row& row) {
    const std::span values(row.values, row.size);
    const double norm =
        std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
    const double largest = norm > 0.0 ? std::ranges::max(values) : 0.0;
    const auto ties = double(std::ranges::count(values, largest));
    for (std::size_t n = 0; norm > 0.0 && n < row.size; ++n) {
      // Smaller shares are lost in rounding.
      if (values[n] > 1e-7 * norm) unit.add(row.column(n), values[n] / norm);
      if (values[n] == largest) hard.add(row.column(n), ties);
    }
    unit.end_row();
    hard.end_row();
  }

  SparseMatrix unit;
  /// Each entry is how many they are.
  SparseMatrix hard;
};

/// For each column of one and each of the other, the sum over rows of `term(their two entries)`.
template <class Term>
SparseMatrix cross_sums(const SparseMatrix& one, const SparseMatrix& other, const Term& term) {
  std::vector<std::vector<std::pair<NodeId, double>>> members(one.columns);
  host::for_entries(host::table_of(one), [&](NodeId i, std::uint32_t k, double value) {
    members[k].emplace_back(i, value);
  });
  SparseMatrix result{other.columns};
  std::vector<double> sums(other.columns);
  std::vector<std::uint32_t> met;
  for (const auto& column : members) {
    for (const auto& [i, value] : column) {
      for (std::size_t e = other.offsets[i]; e < other.offsets[i + 1]; ++e) {
        if (sums[other.indices[e]] == 0.0) met.push_back(other.indices[e]);
        sums[other.indices[e]] += term(value, other.values[e]);
      }
    }
    std::ranges::sort(met);
    for (const std::uint32_t g : std::exchange(met, {})) result.add(g, std::exchange(sums[g], 0.0));
    result.end_row();
  }
  return result;
}

/// Both scores are sums over matched pairs of communities, so each is an assignment problem.
/// Communities without a partner, if the two sides differ in number, add nothing.
Comparison sum_over_nodes(const SparseMatrix& found, const SparseMatrix& truth,
                          const std::vector<NodeId>& in_truth) {
  Rows ours(found.columns);
  Rows theirs(truth.columns);
  for (std::size_t i = 0; i < found.rows(); ++i) {
    if (in_truth[i] == host::kAbsent || host::table_of(truth).row(in_truth[i]).size == 0) continue;
    ours.add(host::table_of(found).row(i));
    theirs.add(host::table_of(truth).row(in_truth[i]));
  }
  return {host::best_matching(
              cross_sums(ours.hard, theirs.hard, [](double a, double b) { return 2.0 / (a + b); })),
          host::best_matching(cross_sums(ours.unit, theirs.unit, std::multiplies())),
          ours.unit.rows()};
}

Comparison compare_sides(const Model& model, const Labels& nodes,
                         const std::function<SparseMatrix(Direction)>& truth) {
  return host::entered(0, [&] {
    const std::vector<NodeId> in_truth = host::match_labels(model.labels, nodes);
    const auto side = [&](Direction direction) {
      return sum_over_nodes(sparse_shares(model, direction), truth(direction), in_truth);
    };
    const Comparison out = side(Direction::kOut);
    const Comparison in = side(Direction::kIn);
    const auto count = double(out.nodes + in.nodes);
    if (count == 0.0)
      throw InputError(
          "the model and the truth have no node in common; check that they use the same labels");
    return Comparison{(out.f1 + in.f1) / count, (out.cosine + in.cosine) / count,
                      in_truth.size() - std::ranges::count(in_truth, host::kAbsent)};
  });
}

}  // namespace

Comparison compare(const Model& model, const Model& truth) {
  return compare_sides(model, truth.labels,
                       [&](Direction direction) { return sparse_shares(truth, direction); });
}

Comparison compare(const Model& model, const Groups& truth) {
  host::check_rows(truth.sparse_memberships, "the groups' table");
  const SparseMatrix table =
      host::without_zeros(truth.memberships.rows() > 0 ? host::table_of(truth.memberships)
                                                       : host::table_of(truth.sparse_memberships));
  if (table.rows() != truth.nodes.size() ||
      !std::ranges::all_of(table.values, [](double x) { return x >= 0.0 && std::isfinite(x); })) {
    throw InputError(
        "the groups' memberships need a row for each node, and must be finite and not negative");
  }
  return compare_sides(model, truth.nodes, [&](Direction) { return table; });
}

}  // namespace crep_gpu
