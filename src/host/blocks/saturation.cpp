#include "host/blocks/saturation.hpp"

#include <Eigen/Core>
#include <cmath>

namespace crep_gpu::host {

double likelihood_of_saturation(kernels::Grouping& grouping, const Partition& partition) {
  // Nodes of like degree share their x. There are four such classes to an octave.
  constexpr int kClasses = 128, kSteps = 50;
  const auto level = grouping.level(false);
  level->make_singletons();
  const std::vector<kernels::Sums> nodes = level->sums();
  Eigen::MatrixXd degrees = Eigen::MatrixXd::Zero(partition.count(), kClasses);
  Eigen::ArrayXd sizes = Eigen::ArrayXd::Zero(kClasses);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (nodes[i].degree == 0) continue;
    const auto own = Eigen::Index(4.0 * std::log2(double(nodes[i].degree)));
    degrees(partition.groups.host()[i], own) += double(nodes[i].degree);
    sizes(own) += 1.0;
  }
  const Eigen::ArrayXd of_class = degrees.colwise().sum().array().max(1e-9);
  const double ends = of_class.sum();

  // By class: the sum of x over its nodes. `rates` has the ends between two classes, over both
  // sums.
  Eigen::ArrayXd sums = of_class / std::sqrt(ends);
  Eigen::MatrixXd rates;
  for (int step = 0; step < kSteps; ++step) {
    const Eigen::VectorXd x = sums / sizes.max(1.0);
    rates = (1.0 + (x * x.transpose()).array()).inverse();
    sums = (sums * of_class / (rates * sums.matrix()).array()).sqrt();
  }
  const Eigen::MatrixXd pulls = degrees * (sums / of_class).matrix().asDiagonal();
  const Eigen::ArrayXXd expected = (pulls * rates * pulls.transpose()).array().max(1e-9);
  const Eigen::VectorXd of_group = expected.rowwise().sum();
  const Eigen::ArrayXXd poisson = (of_group * of_group.transpose()).array() / expected.sum();
  return 0.5 * (expected * (expected / poisson).log()).sum();
}

}  // namespace crep_gpu::host
