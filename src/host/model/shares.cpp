#include "host/model/shares.hpp"

#include <algorithm>
#include <numeric>

#include "host/model/matching.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu {

host::ExpectedEdges::ExpectedEdges(const Model& model)
    : model_(model), community_of_(model.communities()) {
  validate(model);
  sent_ = exposures(model, Direction::kOut);
  received_ = exposures(model, Direction::kIn);
  row_.resize(model.distinct_communities());
  std::iota(community_of_.begin(), community_of_.end(), 0);
  if (model.averaged > 1) match_fits();
}

/// Each fit's communities are paired with those of the fits before it, on a sample of the nodes.
void host::ExpectedEdges::match_fits() {
  const std::size_t size = row_.size();
  const std::size_t step = sampling_step(model_.nodes(), size);
  Matrix pooled((model_.nodes() + step - 1) / step, size);
  for (std::size_t first = 0; first < model_.communities(); first += size) {
    Matrix shares(pooled.rows(), size);
    Matrix overlap(size, size);
    for (std::size_t n = 0; n < shares.rows(); ++n) {
      const auto row = shares.row(n);
      for (std::size_t k = 0; k < size; ++k) {
        row[k] = model_.out_membership(n * step, first + k) * sent_[first + k] +
                 model_.in_membership(n * step, first + k) * received_[first + k];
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

std::span<const double> host::ExpectedEdges::of(std::size_t i, bool out, bool in) {
  std::ranges::fill(row_, 0.0);
  for (std::size_t c = 0; c < community_of_.size(); ++c) {
    row_[community_of_[c]] += (out ? model_.out_membership(i, c) * sent_[c] : 0.0) +
                              (in ? model_.in_membership(i, c) * received_[c] : 0.0);
  }
  return row_;
}

Matrix membership_shares(const Model& model, Direction direction) {
  host::ExpectedEdges edges(model);
  Matrix shares(model.nodes(), model.distinct_communities());
  for (std::size_t i = 0; i < shares.rows(); ++i) {
    const auto row = edges.of(i, model.tied || direction == Direction::kOut,
                              model.tied || direction == Direction::kIn);
    const double sum = std::accumulate(row.begin(), row.end(), 0.0);
    for (std::size_t k = 0; k < row.size() && sum > 0.0; ++k) shares(i, k) = row[k] / sum;
  }
  return shares;
}

std::vector<int> hard_communities(const Model& model) {
  host::ExpectedEdges edges(model);
  std::vector<int> communities(model.nodes());
  for (std::size_t i = 0; i < model.nodes(); ++i) {
    const auto row = edges.of(i);
    const auto most = std::ranges::max_element(row);
    communities[i] = *most > 0.0 ? int(most - row.begin()) : -1;
  }
  return communities;
}

Matrix community_flows(const Model& model) {
  const host::ExpectedEdges edges(model);
  const Matrix masses = host::block_masses(model);
  Matrix flows(model.distinct_communities(), model.distinct_communities());
  for (std::size_t k = 0; k < masses.rows(); ++k) {
    for (std::size_t q = 0; q < masses.rows(); ++q)
      flows(edges.community_of(k), edges.community_of(q)) += masses(k, q);
  }
  return flows;
}

}  // namespace crep_gpu
