#include "host/model/shares.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crep_gpu/error.hpp"
#include "host/model/forms.hpp"
#include "host/model/matching.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {

using kernels::kIn;
using kernels::kOut;

host::ExpectedEdges::ExpectedEdges(const Model& model)
    : model_(model),
      reader_((validate(model), model)),
      exposures_{reader_.exposures(kOut), reader_.exposures(kIn)},
      community_of_(model.communities()) {
  std::iota(community_of_.begin(), community_of_.end(), 0);
  if (model.averaged > 1) match_fits();
}

/// Each fit's communities are paired with those of the fits before it, on a sample of the nodes.
void host::ExpectedEdges::match_fits() {
  const std::size_t size = model_.distinct_communities();
  const std::size_t step = sampling_step(model_.nodes(), size);
  Matrix pooled((model_.nodes() + step - 1) / step, size);
  for (std::size_t first = 0; first < model_.communities(); first += size) {
    Matrix shares(pooled.rows(), size);
    Matrix overlap(size, size);
    for (std::size_t n = 0; n < shares.rows(); ++n) {
      const auto row = shares.row(n);
      for (std::size_t k = 0; k < size; ++k) {
        for (const kernels::Side side : {kOut, kIn})
          row[k] += reader_.row(side, n * step).at(std::uint32_t(first + k)) *
                    exposures_[side][first + k];
      }
      const double sum = std::accumulate(row.begin(), row.end(), 0.0);
      for (std::size_t k = 0; k < size && sum > 0.0; ++k) {
        row[k] /= sum;
        for (std::size_t q = 0; row[k] > 1e-3 && q < size; ++q)
          overlap(k, q) += row[k] * pooled(n, q);
      }
    }
    if (first > 0) std::ranges::copy(best_assignment(overlap), &community_of_[first]);
    for (std::size_t n = 0; n < shares.rows(); ++n) {
      for (std::size_t k = 0; k < size; ++k) pooled(n, community_of_[first + k]) += shares(n, k);
    }
  }
}

std::span<host::Part> host::ExpectedEdges::of(std::size_t i,
                                              std::optional<Direction> direction) const {
  thread_local std::vector<Part> parts;
  parts.clear();
  const kernels::Row u = direction == Direction::kIn ? kernels::Row{} : reader_.row(kOut, i);
  const kernels::Row v = direction == Direction::kOut ? kernels::Row{} : reader_.row(kIn, i);
  for (std::size_t a = 0, b = 0; a < u.size || b < v.size;) {
    const std::uint32_t c =
        std::min(a < u.size ? u.column(a) : UINT32_MAX, b < v.size ? v.column(b) : UINT32_MAX);
    double edges = a < u.size && u.column(a) == c ? u.values[a++] * exposures_[kOut][c] : 0.0;
    edges += b < v.size && v.column(b) == c ? v.values[b++] * exposures_[kIn][c] : 0.0;
    if (model_.averaged > 1 && c >= model_.distinct_communities()) {
      parts[community_of_[c]].value += edges;
    } else {
      parts.push_back({c, edges});
    }
  }
  std::erase_if(parts, [](const Part& part) { return part.value == 0.0; });
  return parts;
}

std::span<host::Part> host::ExpectedEdges::shares(std::size_t i,
                                                  std::optional<Direction> direction) const {
  const std::span<Part> parts = of(i, model_.tied ? std::nullopt : direction);
  double sum = 0.0;
  for (const Part& part : parts) sum += part.value;
  for (Part& part : parts) part.value /= sum;
  return parts;
}

std::span<host::Part> host::ExpectedEdges::ranked_shares(std::size_t i) const {
  const std::span<Part> parts = shares(i);
  std::ranges::sort(parts, {},
                    [](const Part& part) { return std::pair(-part.value, part.community); });
  return parts;
}

double host::confidence_of(const Model& model, std::size_t node, std::uint32_t community) {
  if (!has_confidence(model)) return NAN;
  const kernels::Row row = table_of(model.confidence).row(node);
  return row.find(community) < row.size ? row.at(community) : NAN;
}

Matrix membership_shares(const Model& model, Direction direction) {
  const host::ExpectedEdges edges(model);
  host::require_memory(8.0 * double(model.nodes()) * double(model.distinct_communities()),
                       "a dense matrix of shares", "use sparse_shares");
  Matrix shares(model.nodes(), model.distinct_communities());
  for (std::size_t i = 0; i < shares.rows(); ++i) {
    for (const auto [k, share] : edges.shares(i, direction)) shares(i, k) = share;
  }
  return shares;
}

SparseMatrix sparse_shares(const Model& model, std::optional<Direction> direction) {
  const host::ExpectedEdges edges(model);
  SparseMatrix shares{model.distinct_communities()};
  for (std::size_t i = 0; i < model.nodes(); ++i) {
    for (const auto [k, share] : edges.shares(i, direction)) shares.add(k, share);
    shares.end_row();
  }
  return shares;
}

std::vector<Membership> list_memberships(const Model& model) {
  constexpr double kLeastShare = 1e-6;
  const host::ExpectedEdges edges(model);
  std::vector<Membership> list;
  list.reserve(model.nodes());
  for (NodeId i = 0; i < model.nodes(); ++i) {
    const std::span<const host::Part> parts = edges.ranked_shares(i);
    if (parts.empty()) list.push_back({i});
    for (const auto [k, share] : parts) {
      if (share >= kLeastShare)
        list.push_back({i, int(k), share, host::confidence_of(model, i, k)});
    }
  }
  return list;
}

std::vector<int> hard_communities(const Model& model) {
  const host::ExpectedEdges edges(model);
  std::vector<int> communities(model.nodes());
  for (std::size_t i = 0; i < model.nodes(); ++i) {
    const std::span<const host::Part> parts = edges.of(i);
    communities[i] = parts.empty()
                         ? -1
                         : int(std::ranges::max_element(parts, {}, &host::Part::value)->community);
  }
  return communities;
}

Matrix flows_among(const Model& model, std::span<const int> communities) {
  const host::ExpectedEdges edges(model);
  const std::size_t size = communities.size();
  host::require_memory(8.0 * double(size) * double(size), "the flows between all these communities",
                       "ask flows_among for fewer");
  std::vector<std::size_t> place(model.distinct_communities(), size);
  for (std::size_t n = 0; n < size; ++n) {
    if (std::size_t(communities[n]) >= place.size() || place[communities[n]] < size)
      throw InputError("the communities must be the model's, and each may be named once");
    place[communities[n]] = n;
  }
  const host::ModelReader& reader = edges.reader();
  Matrix flows(size, size);
  const auto add = [&](std::uint32_t k, std::uint32_t q, double rate) {
    const std::size_t from = place[edges.community_of(k)];
    const std::size_t to = place[edges.community_of(q)];
    if (from < size && to < size)
      flows(from, to) += rate * (reader.sums(kOut)[k] * reader.sums(kIn)[q]);
  };
  const kernels::Affinity& w = reader.view().w;
  host::for_entries(w.stored, add);
  for (std::size_t n = 0; w.has_background() && n < size; ++n) {
    for (const int q : communities) add(communities[n], q, w.behind(communities[n], q));
  }
  return flows;
}

Matrix community_flows(const Model& model) {
  validate(model);
  std::vector<int> all(model.distinct_communities());
  std::iota(all.begin(), all.end(), 0);
  return flows_among(model, all);
}

}  // namespace crep_gpu
