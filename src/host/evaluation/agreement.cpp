#include "host/evaluation/agreement.hpp"

#include <cmath>
#include <map>

namespace crep_gpu::host {
namespace {

/// std::lgamma writes to a global.
double log_factorial(double n) {
  int sign = 0;
  return lgamma_r(n + 1.0, &sign);
}

double log_choose(double n, double k) {
  return log_factorial(n) - log_factorial(k) - log_factorial(n - k);
}

double information(double both, double a, double b, double all) {
  return both / all * std::log(both * all / (a * b));
}

/// What a group of `a` nodes and one of `b` add on average, if their members are drawn at random.
double expected_information(double a, double b, double all) {
  // Further from the mean, the hypergeometric law has no weight to speak of.
  const double mean = a * b / all;
  const double reach = 12.0 * std::sqrt(mean) + 30.0;
  const double first = std::max({1.0, a + b - all, std::floor(mean - reach)});
  const double last = std::min({a, b, mean + reach});
  double chance =
      std::exp(log_choose(a, first) + log_choose(all - a, b - first) - log_choose(all, b));
  double sum = 0.0;
  for (auto step = std::size_t(first); double(step) <= last; ++step) {
    const auto n = double(step);
    sum += chance * information(n, a, b, all);
    chance *= (a - n) * (b - n) / ((n + 1.0) * (all - a - b + n + 1.0));
  }
  return sum;
}

}  // namespace

double adjusted_mutual_information(std::span<const Overlap> table) {
  std::map<kernels::GroupId, double> ones, others;
  double all = 0.0;
  for (const Overlap& cell : table) {
    for (double* const sum : {&ones[cell.one], &others[cell.other], &all})
      *sum += double(cell.nodes);
  }
  if (table.empty()) return NAN;
  if (table.size() == ones.size() && table.size() == others.size()) return 1.0;
  double shared = 0.0;
  for (const Overlap& cell : table)
    shared += information(double(cell.nodes), ones[cell.one], others[cell.other], all);
  // Groups of one size have the same terms.
  double entropy = 0.0;
  const auto by_size = [&](const auto& sizes) {
    std::map<double, double> counts;
    for (const auto& [group, size] : sizes) {
      ++counts[size];
      entropy += information(size, size, size, all) / 2;
    }
    return counts;
  };
  const std::map<double, double> rows = by_size(ones);
  const std::map<double, double> columns = by_size(others);
  double chance = 0.0;
  for (const auto& [a, of_a] : rows) {
    for (const auto& [b, of_b] : columns) chance += of_a * of_b * expected_information(a, b, all);
  }
  return (shared - chance) / (entropy - chance);
}

}  // namespace crep_gpu::host
