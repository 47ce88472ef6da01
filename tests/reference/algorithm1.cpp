#include "reference/algorithm1.hpp"

#include <cmath>
#include <numeric>

namespace crep_gpu::reference {
namespace {

double column_sum(const Matrix& matrix, std::size_t k) {
  double sum = 0.0;
  for (std::size_t i = 0; i < matrix.rows(); ++i) sum += matrix(i, k);
  return sum;
}

/// The sums of A_ij rho_ij phi_ijkq that the M-steps need, and of A_ij (1 - rho_ij).
struct Counts {
  Matrix by_node;
  Matrix by_block;
  double reciprocal = 0.0;
};

Counts expectation(const Matrix& a, const Model& m, Direction side) {
  const std::size_t size = m.communities();
  Counts counts{Matrix(m.nodes(), size), Matrix(size, size)};
  for (std::size_t i = 0; i < m.nodes(); ++i) {
    for (std::size_t j = 0; j < m.nodes(); ++j) {
      if (a(i, j) == 0.0) continue;
      const double rate = lambda0(m, i, j);
      const double rho = rate / (rate + m.eta * a(j, i));
      counts.reciprocal += a(i, j) * (1.0 - rho);
      for (std::size_t k = 0; k < size; ++k) {
        for (std::size_t q = 0; q < size; ++q) {
          const double phi =
              m.out_membership(i, k) * m.in_membership(j, q) * m.affinity(k, q) / rate;
          (side == Direction::kOut ? counts.by_node(i, k) : counts.by_node(j, q)) +=
              a(i, j) * rho * phi;
          counts.by_block(k, q) += a(i, j) * rho * phi;
        }
      }
    }
  }
  return counts;
}

}  // namespace

double lambda0(const Model& model, std::size_t i, std::size_t j) {
  double sum = 0.0;
  for (std::size_t k = 0; k < model.communities(); ++k) {
    for (std::size_t q = 0; q < model.communities(); ++q) {
      sum += model.out_membership(i, k) * model.in_membership(j, q) * model.affinity(k, q);
    }
  }
  return sum;
}

double log_pseudo_likelihood(const Matrix& adjacency, const Model& model) {
  double sum = 0.0;
  for (std::size_t i = 0; i < model.nodes(); ++i) {
    for (std::size_t j = 0; j < model.nodes(); ++j) {
      const double rate = lambda0(model, i, j) + model.eta * adjacency(j, i);
      sum += (adjacency(i, j) > 0.0 ? adjacency(i, j) * std::log(rate) : 0.0) - rate;
    }
  }
  return sum;
}

Model step(const Matrix& adjacency, const Model& model, Direction side, const Rules& rules) {
  const Counts counts = expectation(adjacency, model, side);
  const bool out = side == Direction::kOut;
  const std::size_t size = model.communities();
  const Matrix& own = out ? model.out_membership : model.in_membership;
  const Matrix& far = out ? model.in_membership : model.out_membership;
  Model next = model;
  for (std::size_t k = 0; k < size; ++k) {
    double free_gamma = rules.prior * double(model.nodes()) / column_sum(own, k);
    for (std::size_t q = 0; q < size; ++q) {
      free_gamma += (out ? model.affinity(k, q) : model.affinity(q, k)) * column_sum(far, q);
    }
    for (std::size_t i = 0; i < model.nodes(); ++i) {
      const auto row = counts.by_node.row(i);
      const double gamma = rules.constrained
                               ? std::accumulate(row.begin(), row.end(), rules.prior * double(size))
                               : free_gamma;
      (out ? next.out_membership : next.in_membership)(i, k) =
          gamma > 0.0 ? (row[k] + rules.prior) / gamma : 0.0;
    }
  }
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t q = 0; q < size; ++q) {
      next.affinity(k, q) = counts.by_block(k, q) / (column_sum(next.out_membership, k) *
                                                     column_sum(next.in_membership, q));
    }
  }
  const auto entries = adjacency.values();
  if (rules.fit_eta)
    next.eta = counts.reciprocal / std::accumulate(entries.begin(), entries.end(), 0.0);
  return next;
}

}  // namespace crep_gpu::reference
