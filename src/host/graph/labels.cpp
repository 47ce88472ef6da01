#include "crep_gpu/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "crep_gpu/error.hpp"
#include "host/graph/plain_integer.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

/// Values, and a way to search them.
template <class T>
struct Column {
  std::vector<T> values;
  /// The positions in ascending order of value; empty if the values ascend already.
  std::vector<NodeId> order;

  NodeId position(std::size_t rank) const { return order.empty() ? NodeId(rank) : order[rank]; }

  /// Sources come before the targets of the same value.
  void assign(std::vector<T> source, std::span<const NodeSide> sides) {
    if (!sides.empty() && sides.size() != source.size())
      throw InputError("the labels and the sides differ in number; give each node a side");
    const auto side = [&](NodeId i) { return sides.empty() ? NodeSide::kSource : sides[i]; };
    if (source.size() > kMaxNodes) {
      throw InputError(
          fmt::format("{} nodes are too many; the limit is {}", source.size(), kMaxNodes));
    }
    values = std::move(source);
    if (!sides.empty() || !std::is_sorted(values.begin(), values.end())) {
      order.resize(values.size());
      std::iota(order.begin(), order.end(), 0);
      std::sort(order.begin(), order.end(), [&](NodeId a, NodeId b) {
        return values[a] != values[b] ? values[a] < values[b] : side(a) < side(b);
      });
    }
    for (std::size_t rank = 1; rank < values.size(); ++rank) {
      const T& value = values[position(rank)];
      if (value != values[position(rank - 1)] || side(position(rank)) != side(position(rank - 1)))
        continue;
      throw InputError(fmt::format("two nodes are both labelled {}; give each its own label",
                                   host::excerpt(fmt::format("{}", value))));
    }
  }

  template <class Key>
  std::optional<NodeId> find(const Key& key, std::optional<NodeSide> side) const {
    std::size_t low = 0;
    for (std::size_t high = values.size(); low < high;) {
      const std::size_t middle = (low + high) / 2;
      if (values[position(middle)] < key) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    const auto has_key = [&](std::size_t rank) {
      return rank < values.size() && values[position(rank)] == key;
    };
    if (!has_key(low)) return std::nullopt;
    if (!has_key(low + 1)) return position(low);
    if (side) return position(low + std::size_t(*side));
    throw InputError(
        fmt::format("{} labels both a source and a target; give the nodes distinct labels or, in a "
                    "table of nodes or of known groups, add a column named side",
                    host::excerpt(fmt::format("{}", key))));
  }

  std::vector<T> select(std::span<const NodeId> nodes) const {
    std::vector<T> chosen;
    chosen.reserve(nodes.size());
    for (const NodeId node : nodes) chosen.push_back(values.at(node));
    return chosen;
  }
};

}  // namespace

/// At most one of the columns is in use.
struct Labels::Data {
  Column<std::int64_t> integers;
  Column<std::string> names;
  std::vector<NodeSide> sides;
};

Labels::Labels() : data_(std::make_shared<Data>()) {}

Labels::Labels(std::vector<std::int64_t> integers, std::vector<NodeSide> sides) {
  auto data = std::make_shared<Data>();
  data->integers.assign(std::move(integers), sides);
  data->sides = std::move(sides);
  data_ = std::move(data);
}

Labels::Labels(std::vector<std::string> names, std::vector<NodeSide> sides) {
  std::vector<std::int64_t> integers;
  for (const std::string& name : names) {
    if (!host::is_utf8(name) || name.find('\0') != std::string::npos) {
      throw InputError(
          fmt::format("the label {} is not text; use UTF-8 without NULs", host::excerpt(name)));
    }
    if (const auto value = host::plain_integer(name)) integers.push_back(*value);
  }
  auto data = std::make_shared<Data>();
  if (integers.size() == names.size()) {
    data->integers.assign(std::move(integers), sides);
  } else {
    data->names.assign(std::move(names), sides);
  }
  data->sides = std::move(sides);
  data_ = std::move(data);
}

Labels Labels::sequence(std::size_t count, std::int64_t first) {
  if (count > kMaxNodes) {
    throw InputError(fmt::format("{} nodes are too many; the limit is {}", count, kMaxNodes));
  }
  std::vector<std::int64_t> integers(count);
  std::iota(integers.begin(), integers.end(), first);
  return Labels(std::move(integers));
}

std::size_t Labels::size() const {
  return data_->integers.values.size() + data_->names.values.size();
}

std::string Labels::operator[](std::size_t node) const {
  return all_integers() ? std::to_string(data_->integers.values.at(node))
                        : data_->names.values.at(node);
}

std::optional<NodeId> Labels::find(std::string_view label, std::optional<NodeSide> side) const {
  if (!all_integers()) return data_->names.find(label, side);
  const auto value = host::plain_integer(label);
  return value ? data_->integers.find(*value, side) : std::nullopt;
}

NodeId Labels::at(std::string_view label, std::optional<NodeSide> side) const {
  if (const auto node = find(label, side)) return *node;
  throw InputError(
      fmt::format("no node is labelled {}; check its spelling, and that no filter removed it",
                  host::excerpt(label)));
}

std::span<const NodeSide> Labels::sides() const { return data_->sides; }

bool Labels::all_integers() const { return data_->names.values.empty(); }

std::span<const std::int64_t> Labels::integers() const { return data_->integers.values; }

Labels Labels::select(std::span<const NodeId> nodes) const {
  std::vector<NodeSide> own;
  for (const NodeId node : nodes.first(is_two_mode() ? nodes.size() : 0))
    own.push_back(data_->sides.at(node));
  return all_integers() ? Labels(data_->integers.select(nodes), own)
                        : Labels(data_->names.select(nodes), own);
}

bool Labels::operator==(const Labels& other) const {
  return data_ == other.data_ ||
         (data_->integers.values == other.data_->integers.values &&
          data_->names.values == other.data_->names.values && data_->sides == other.data_->sides);
}

}  // namespace crep_gpu
