#include "host/starts/spectral.hpp"

#include <Eigen/Core>
#include <Eigen/SVD>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/parallel.hpp"
#include "kernels/common/random.hpp"
#include "kernels/common/starts.hpp"

namespace crep_gpu::host {
namespace {

using kernels::Purpose;
using kernels::Random;

constexpr int kRounds = 4;
constexpr int kProductsPerRound = 6;
/// Regularisation pulls the spectrum's bulk, and its bipartite end, into about this interval.
constexpr double kDampedLow = -0.7;
constexpr double kDampedHigh = 0.2;
constexpr int kClusteringSteps = 12;

/// The roots of a Chebyshev polynomial, which damps the interval above as evenly as any can.
double chebyshev_root(int index) {
  const double angle = std::numbers::pi * (index + 0.5) / kProductsPerRound;
  return (kDampedHigh + kDampedLow) / 2 + (kDampedHigh - kDampedLow) / 2 * std::cos(angle);
}

/// Makes Z' D Z the identity. Directions that Z does not span become zero.
void orthonormalise(kernels::Embedding& embedding, int dimensions) {
  const std::vector<double> gram = embedding.gram();
  // The singular vectors of a Gram matrix are its eigenvectors, and this solver is quick to
  // compile.
  const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> solver(
      Eigen::Map<const Eigen::MatrixXd>(gram.data(), dimensions, dimensions), Eigen::ComputeFullU);
  const double cutoff = std::max(1e-13 * solver.singularValues()[0], 1e-60);
  std::vector<double> matrix(gram.size());
  for (int b = 0; b < dimensions; ++b) {
    const double value = solver.singularValues()[b];
    for (int a = 0; value > cutoff && a < dimensions; ++a) {
      matrix[a * dimensions + b] = solver.matrixU()(a, b) / std::sqrt(value);
    }
  }
  embedding.transform(matrix);
}

std::vector<std::uint32_t> sample_nodes(std::size_t nodes, int communities, std::uint64_t seed) {
  std::vector<std::uint32_t> sample(
      std::min<std::size_t>(nodes, std::clamp(128 * communities, 1024, 8192)));
  Random random(seed, Purpose::kClustering, 0);
  // One node from each of so many equal stretches: all of them, if the graph is small.
  for (std::size_t s = 0; s < sample.size(); ++s) {
    const std::size_t begin = s * nodes / sample.size();
    sample[s] =
        std::uint32_t(begin + random.below(std::uint32_t((s + 1) * nodes / sample.size() - begin)));
  }
  return sample;
}

using Points = Eigen::Map<const Eigen::MatrixXf>;

/// k-means++: each centre is drawn in proportion to its squared distance from those before.
Eigen::MatrixXf spread_centres(const Points& points, int count, Random& random) {
  Eigen::MatrixXf centres(points.rows(), count);
  std::vector<double> distance(points.cols(), 4.0);
  for (int k = 0; k < count; ++k) {
    double left = random.uniform() * std::accumulate(distance.begin(), distance.end(), 0.0);
    Eigen::Index chosen = 0;
    while (chosen + 1 < points.cols() && (left -= distance[chosen]) > 0.0) ++chosen;
    centres.col(k) = points.col(chosen);
    for (Eigen::Index p = 0; p < points.cols(); ++p) {
      distance[p] = std::min<double>(distance[p], (points.col(p) - centres.col(k)).squaredNorm());
    }
  }
  return centres;
}

}  // namespace

SpectralStart::SpectralStart(kernels::Network& network, const kernels::ProblemSize& size,
                             int communities, std::uint64_t seed, Monitor& monitor)
    : embedding_(network.make_embedding(size.dimensions, seed)),
      dimensions_(size.dimensions),
      communities_(communities),
      seed_(seed) {
  for (int round = 0; round < kRounds && !monitor.cancelled(); ++round) {
    for (int p = 0; p < kProductsPerRound && monitor.proceed(); ++p)
      embedding_->multiply(chebyshev_root(p));
    orthonormalise(*embedding_, dimensions_);
  }
  const std::vector<double> rows = embedding_->rows(sample_nodes(size.nodes, communities, seed));
  for (auto row = rows.begin(); row != rows.end(); row += dimensions_) {
    const double norm = std::sqrt(std::inner_product(row, row + dimensions_, row, 0.0));
    for (int d = 0; d < dimensions_; ++d)
      sample_.push_back(norm > 0.0 ? float(row[d] / norm) : 0.0F);
  }
}

std::vector<double> SpectralStart::centroids(int restart) const {
  // Eigen's own aligned copy, since its sums depend on where an array starts.
  const Eigen::MatrixXf aligned =
      Points(sample_.data(), dimensions_, Eigen::Index(sample_.size()) / dimensions_);
  const Points points(aligned.data(), aligned.rows(), aligned.cols());
  Random random(seed_, Purpose::kClustering, restart + 1);
  Eigen::MatrixXf centres = spread_centres(points, communities_, random);
  Eigen::MatrixXf sums(dimensions_, communities_);
  for (int step = 0; step < kClusteringSteps; ++step) {
    sums.setZero();
    const Eigen::MatrixXf cosines = centres.transpose().lazyProduct(aligned);
    for (Eigen::Index p = 0; p < points.cols(); ++p) {
      const float* const column = cosines.col(p).data();
      sums.col(std::max_element(column, column + communities_) - column) += points.col(p);
    }
    const Eigen::MatrixXf before = centres;
    for (int k = 0; k < communities_; ++k) {
      if (sums.col(k).norm() > 0.0F) centres.col(k) = sums.col(k).normalized();
    }
    if (centres == before) break;
  }
  return {centres.data(), centres.data() + centres.size()};
}

std::vector<kernels::GroupId> SpectralStart::groups(int restart, std::size_t nodes) const {
  constexpr std::size_t kRowsAtOnce = std::size_t{1} << 16;
  const std::vector<double> centres = centroids(restart);
  std::vector<kernels::GroupId> result(nodes);
  for (std::size_t first = 0; first < nodes; first += kRowsAtOnce) {
    std::vector<std::uint32_t> part(std::min(kRowsAtOnce, nodes - first));
    std::iota(part.begin(), part.end(), first);
    const std::vector<double> exact = embedding_->rows(part);
    const std::vector<float> rows(exact.begin(), exact.end());
    parallel_ranges(part.size(), 1024, [&](std::size_t begin, std::size_t end) {
      for (std::size_t n = begin; n < end; ++n)
        result[first + n] = kernels::nearest_centroid(&rows[n * dimensions_], dimensions_,
                                                      centres.data(), communities_);
    });
  }
  return result;
}

}  // namespace crep_gpu::host
