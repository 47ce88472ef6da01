#include <algorithm>
#include <cmath>
#include <numeric>

#include "crep_gpu/check.hpp"
#include "crep_gpu/error.hpp"
#include "host/model/matching.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

double best_total(const Matrix& gains) {
  const std::vector<std::size_t> partner = host::best_assignment(gains);
  double total = 0.0;
  for (std::size_t k = 0; k < partner.size(); ++k) total += gains(k, partner[k]);
  return total;
}

/// The communities that tie for the largest share; none if the row is zero.
std::vector<std::size_t> largest_of(std::span<const double> row) {
  std::vector<std::size_t> places;
  const double largest = std::ranges::max(row);
  for (std::size_t k = 0; k < row.size() && largest > 0.0; ++k) {
    if (row[k] == largest) places.push_back(k);
  }
  return places;
}

double norm(std::span<const double> row) {
  return std::sqrt(std::inner_product(row.begin(), row.end(), row.begin(), 0.0));
}

/// The communities whose shares are not lost in rounding beside the row's norm.
std::vector<std::size_t> support_of(std::span<const double> row) {
  std::vector<std::size_t> places;
  const double least = 1e-7 * norm(row);
  for (std::size_t k = 0; k < row.size(); ++k) {
    if (row[k] > least) places.push_back(k);
  }
  return places;
}

/// Both scores are sums over matched pairs of communities, so each is an assignment problem.
/// Communities without a partner, if the two sides differ in number, add nothing.
Comparison sum_over_nodes(const Matrix& found, const Matrix& truth,
                          const std::vector<NodeId>& in_truth) {
  const bool fewer_found = found.columns() < truth.columns();
  Matrix cosines(std::min(found.columns(), truth.columns()),
                 std::max(found.columns(), truth.columns()));
  Matrix overlaps = cosines;
  std::size_t nodes = 0;
  for (std::size_t i = 0; i < found.rows(); ++i) {
    if (in_truth[i] == host::kAbsent || norm(truth.row(in_truth[i])) == 0.0) continue;
    ++nodes;
    auto few = truth.row(in_truth[i]);
    auto many = found.row(i);
    if (fewer_found) std::swap(few, many);
    const double norms = norm(few) * norm(many);
    const auto columns = support_of(many);
    for (const std::size_t g : support_of(few)) {
      const double factor = few[g] / norms;
      for (const std::size_t k : columns) cosines(g, k) += factor * many[k];
    }
    const auto hard_few = largest_of(few);
    const auto hard_many = largest_of(many);
    for (const std::size_t g : hard_few) {
      for (const std::size_t k : hard_many)
        overlaps(g, k) += 2.0 / double(hard_few.size() + hard_many.size());
    }
  }
  return {best_total(overlaps), best_total(cosines), nodes};
}

Comparison compare_sides(const Model& model, const Labels& nodes,
                         const std::function<Matrix(Direction)>& truth) {
  return host::entered(0, [&] {
    const std::vector<NodeId> in_truth = host::match_labels(model.labels, nodes);
    const auto side = [&](Direction direction) {
      return sum_over_nodes(membership_shares(model, direction), truth(direction), in_truth);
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
                       [&](Direction direction) { return membership_shares(truth, direction); });
}

Comparison compare(const Model& model, const Groups& truth) {
  const Matrix& table = truth.memberships;
  if (table.rows() != truth.nodes.size() ||
      !std::ranges::all_of(table.values(), [](double x) { return x >= 0.0 && std::isfinite(x); })) {
    throw InputError(
        "the groups' memberships need a row for each node, and must be finite and not negative");
  }
  return compare_sides(model, truth.nodes, [&](Direction) { return table; });
}

}  // namespace crep_gpu
