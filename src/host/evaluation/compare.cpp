#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/order.hpp"
#include "crep_gpu/check.hpp"
#include "crep_gpu/error.hpp"
#include "host/evaluation/agreement.hpp"
#include "host/evaluation/matching.hpp"
#include "host/model/forms.hpp"
#include "host/model/known_groups.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

/// A node's shares as a unit vector, and the communities that tie for the largest.
struct SharedNodes {
  explicit SharedNodes(std::size_t columns) : unit{columns}, hard{columns} {}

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
  SharedNodes ours(found.columns);
  SharedNodes theirs(truth.columns);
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

/// A 1 for each node's largest share, and for any other of at least `least`.
void add_members(SparseMatrix& members, const kernels::Row& row, double least) {
  const std::span values(row.values, row.size);
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  const auto largest = std::size_t(std::ranges::max_element(values) - values.begin());
  for (std::size_t n = 0; n < row.size; ++n) {
    if (n == largest || values[n] >= std::min(least * sum, values[largest]))
      members.add(row.column(n), 1.0);
  }
  members.end_row();
}

/// The mean of two means: over groups, of the F1 with the best community, and the reverse, in which
/// each community counts by its size.
double cover_f1(const SparseMatrix& found, const SparseMatrix& known) {
  std::vector<double> sizes(found.columns), known_sizes(known.columns);
  for (const std::uint32_t k : found.indices) ++sizes[k];
  for (const std::uint32_t g : known.indices) ++known_sizes[g];
  std::vector<double> best(found.columns), known_best(known.columns);
  const SparseMatrix both = cross_sums(found, known, std::multiplies());
  host::for_entries(host::table_of(both), [&](std::uint32_t k, std::uint32_t g, double nodes) {
    for (double* const most : {&best[k], &known_best[g]})
      *most = std::max(*most, 2.0 * nodes / (sizes[k] + known_sizes[g]));
  });
  const auto groups = double(known.columns - std::ranges::count(known_sizes, 0.0));
  return (std::accumulate(known_best.begin(), known_best.end(), 0.0) / groups +
          std::inner_product(best.begin(), best.end(), sizes.begin(), 0.0) /
              std::max(double(found.values.size()), 1.0)) /
         2;
}

/// The scores that need no matching, and the table. `name` gives that of a known group.
void add_agreement(Comparison& result, const Model& model, const SparseMatrix& truth,
                   const std::vector<NodeId>& in_truth,
                   const std::function<std::string(std::size_t)>& name) {
  constexpr double kLeastShare = 0.1;
  const SparseMatrix shares = sparse_shares(model);
  const std::vector<int> hard = hard_communities(model);
  SparseMatrix found{shares.columns}, known{truth.columns}, largest{truth.columns};
  std::vector<kernels::GroupId> ours, theirs, single;
  for (std::size_t i = 0; i < hard.size(); ++i) {
    const kernels::Row row =
        in_truth[i] == host::kAbsent ? kernels::Row{} : host::table_of(truth).row(in_truth[i]);
    result.missing += row.size == 0 ? 1 : 0;
    if (row.size == 0) continue;
    add_members(found, host::table_of(shares).row(i), kLeastShare);
    add_members(known, row, kLeastShare);
    add_members(largest, row, 1.0);
    const kernels::Row groups = host::table_of(largest).row(largest.rows() - 1);
    for (std::size_t n = 0; n < groups.size; ++n) {
      // The nodes without a community are as one more.
      ours.push_back(kernels::GroupId(hard[i] + 1));
      theirs.push_back(groups.column(n));
      single.push_back(groups.size == 1 ? groups.column(n) : kernels::kNoGroup);
    }
  }
  result.ami = host::adjusted_mutual_information(host::overlaps(ours, single));
  result.cover_f1 = cover_f1(found, known);
  std::vector<host::Overlap> table = host::overlaps(ours, theirs);
  sort_rising(table, &host::Overlap::one);
  for (const host::Overlap& cell : table)
    result.table.push_back({int(cell.one) - 1, name(cell.other), cell.nodes});
}

Comparison compare_sides(const Model& model, const Labels& nodes,
                         const std::function<SparseMatrix(std::optional<Direction>)>& truth,
                         const std::function<std::string(std::size_t)>& name) {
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
    Comparison result{(out.f1 + in.f1) / count, (out.cosine + in.cosine) / count,
                      in_truth.size() - std::ranges::count(in_truth, host::kAbsent)};
    add_agreement(result, model, truth(std::nullopt), in_truth, name);
    return result;
  });
}

}  // namespace

Comparison compare(const Model& model, const Model& truth) {
  return compare_sides(
      model, truth.labels,
      [&](std::optional<Direction> direction) { return sparse_shares(truth, direction); },
      [](std::size_t k) { return std::to_string(k); });
}

Comparison compare(const Model& model, const Groups& truth) {
  const SparseMatrix table = host::table_of(truth);
  return compare_sides(
      model, truth.nodes, [&](std::optional<Direction>) { return SparseMatrix(table); },
      [&](std::size_t g) { return g < truth.names.size() ? truth.names[g] : std::to_string(g); });
}

}  // namespace crep_gpu
