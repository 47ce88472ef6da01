#pragma once

#include <cmath>
#include <functional>

namespace crep_gpu {

struct Spread {
  double mean = 0.0;
  /// With n - 1 below the line; 0 for a single value.
  double standard_deviation = 0.0;
};

template <class Range, class Projection = std::identity>
Spread spread_of(const Range& items, Projection value = {}) {
  const auto count = double(items.size());
  Spread spread;
  for (const auto& item : items) spread.mean += std::invoke(value, item);
  spread.mean /= count;
  double squares = 0.0;
  for (const auto& item : items) squares += std::pow(std::invoke(value, item) - spread.mean, 2);
  if (count > 1.0) spread.standard_deviation = std::sqrt(squares / (count - 1.0));
  return spread;
}

}  // namespace crep_gpu
