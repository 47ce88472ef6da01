#include "base/order.hpp"

#include <algorithm>
#include <cmath>

namespace crep_gpu {

std::vector<std::size_t> rising_order(std::span<const double> keys) {
  std::vector<std::pair<double, std::size_t>> keyed;
  keyed.reserve(keys.size());
  for (std::size_t n = 0; n < keys.size(); ++n)
    if (!std::isnan(keys[n])) keyed.emplace_back(keys[n], n);
  std::ranges::stable_sort(keyed, {}, &std::pair<double, std::size_t>::first);
  std::vector<std::size_t> order;
  order.reserve(keys.size());
  for (const auto& [key, place] : keyed) order.push_back(place);
  for (std::size_t n = 0; n < keys.size(); ++n)
    if (std::isnan(keys[n])) order.push_back(n);
  return order;
}

}  // namespace crep_gpu
