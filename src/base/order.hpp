// Stable sorts by a number. They share one compiled sort, where each call of std::stable_sort would
// compile its own.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

namespace crep_gpu {

/// The places of the keys, from the least up. Equal keys keep their order, and NaN comes last.
std::vector<std::size_t> rising_order(std::span<const double> keys);

template <class Item, class Key>
void sort_rising(std::vector<Item>& items, const Key& key) {
  std::vector<double> keys(items.size());
  for (std::size_t n = 0; n < items.size(); ++n) keys[n] = double(std::invoke(key, items[n]));
  const std::vector<std::size_t> order = rising_order(keys);
  std::vector<Item> sorted(items.size());
  for (std::size_t n = 0; n < items.size(); ++n) sorted[n] = std::move(items[order[n]]);
  items.swap(sorted);
}

template <class Item, class Key>
void sort_falling(std::vector<Item>& items, const Key& key) {
  sort_rising(items, [&](const Item& item) { return -double(std::invoke(key, item)); });
}

}  // namespace crep_gpu
