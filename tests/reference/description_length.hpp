// The search's objective, counted from the whole matrix with the library's logarithm.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "crep_gpu/matrix.hpp"

namespace crep_gpu::reference {

struct GroupCount {
  double nodes = 0.0, degree = 0.0, pairs = 0.0;
};

inline GroupCount count_group(const Matrix& adjacency, std::span<const std::uint32_t> groups,
                              std::uint32_t k) {
  GroupCount count;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    const double before = count.degree;
    for (std::size_t j = 0; groups[i] == k && j < groups.size(); ++j) {
      if (adjacency(i, j) + adjacency(j, i) == 0.0) continue;
      count.degree += 1.0;
      count.pairs += groups[j] == k ? 0.5 : 0.0;
    }
    count.nodes += count.degree > before ? 1.0 : 0.0;
  }
  return count;
}

/// The nats by which the groups shorten the description at this omega, up to a term without them.
inline double worth(const Matrix& adjacency, std::span<const std::uint32_t> groups, double omega) {
  const double all = count_group(adjacency, std::vector<std::uint32_t>(groups.size()), 0).pairs;
  double sum = 0.0;
  for (std::uint32_t k = 0; k <= std::ranges::max(groups); ++k) {
    const auto [n, d, m] = count_group(adjacency, groups, k);
    if (n == 0.0) continue;
    const double e = omega * (1.0 - 1.0 / n) * d * d / (4.0 * all);
    if (m > e) sum += m * std::log(m / e) - (m - e) + (m - e) * (m - e) / (n * (n - 1.0));
    sum += n * std::log(n) - std::log(all) / 2;
  }
  return sum;
}

/// The likeliest rate between the groups, with half a pair of doubt.
inline double omega(const Matrix& adjacency, std::span<const std::uint32_t> groups) {
  const double all = count_group(adjacency, std::vector<std::uint32_t>(groups.size()), 0).pairs;
  double between = all;
  double expected = all;
  for (std::uint32_t k = 0; k <= std::ranges::max(groups); ++k) {
    const auto [n, d, m] = count_group(adjacency, groups, k);
    between -= m;
    if (n > 0.0) expected -= (1.0 - 1.0 / n) * d * d / (4.0 * all);
  }
  return std::min(1.0, (between + 0.5) / (expected + 0.5));
}

/// The Poisson log-likelihood that the groups gain, summed over all pairs of nodes.
inline double log_likelihood_gain(const Matrix& adjacency, std::span<const std::uint32_t> groups) {
  const std::size_t size = groups.size();
  std::vector<double> degree(size);
  double ends = 0.0;
  for (std::size_t at = 0; at < size * size; ++at) {
    const double pair =
        adjacency(at / size, at % size) + adjacency(at % size, at / size) > 0.0 ? 1.0 : 0.0;
    degree[at / size] += pair;
    ends += pair;
  }
  const double between = omega(adjacency, groups);
  double sum = 0.0;
  for (std::size_t i = 0; i < size; ++i) {
    const auto [n, d, m] = count_group(adjacency, groups, groups[i]);
    for (std::size_t j = 0; j < i; ++j) {
      const double rate =
          groups[i] == groups[j] ? m / ((1.0 - 1.0 / n) * d * d / (2.0 * ends)) : between;
      if (adjacency(i, j) + adjacency(j, i) > 0.0) sum += std::log(rate);
      sum -= (rate - 1.0) * degree[i] * degree[j] / ends;
    }
  }
  return sum;
}

}  // namespace crep_gpu::reference
