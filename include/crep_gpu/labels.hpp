#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "crep_gpu/export.hpp"

namespace crep_gpu {

/// A node's position in a graph or a model, from 0. Users' own ids are labels, not positions.
using NodeId = std::uint32_t;

/// The most nodes that a graph may have.
inline constexpr std::size_t kMaxNodes = 0x7fffffff;

/// In a two-mode network, every edge joins a source to a target.
enum class NodeSide : std::uint8_t { kSource, kTarget };

inline std::string_view to_string(NodeSide side) {
  return side == NodeSide::kSource ? "source" : "target";
}

/// The distinct names of the nodes, by position. Immutable, and cheap to copy.
///
/// A plain integer is one that prints back as it was written, so `7` and `007` are two labels. In a
/// two-mode network each node has a side too, and a source and a target may share a name.
class CREP_GPU_API Labels {
 public:
  Labels();
  /// Throws InputError if a label repeats.
  explicit Labels(std::vector<std::int64_t> integers, std::vector<NodeSide> sides = {});
  /// Throws InputError if a label repeats, is not UTF-8 or holds a NUL.
  explicit Labels(std::vector<std::string> names, std::vector<NodeSide> sides = {});
  /// `first`, `first + 1`, and so on.
  static Labels sequence(std::size_t count, std::int64_t first = 0);
  /// The distinct ones among `names`, as the readers order them: plain integers ascending, then
  /// text by its bytes.
  static Labels sorted(std::span<const std::string> names);

  std::size_t size() const;
  std::string operator[](std::size_t node) const;
  /// Of a source and a target with this label, it takes the one on that `side`, and throws
  /// InputError if none is given.
  std::optional<NodeId> find(std::string_view label, std::optional<NodeSide> side = {}) const;
  /// As `find`, but throws an InputError that names an unknown label.
  NodeId at(std::string_view label, std::optional<NodeSide> side = {}) const;
  bool contains(std::string_view label) const { return find(label, NodeSide::kSource).has_value(); }

  /// By node; empty unless the network is two-mode.
  std::span<const NodeSide> sides() const;
  bool is_two_mode() const { return !sides().empty(); }

  /// Whether every label is a plain integer.
  bool all_integers() const;
  /// The labels as numbers; empty unless `all_integers()`.
  std::span<const std::int64_t> integers() const;

  /// The labels of `nodes`, in that order.
  Labels select(std::span<const NodeId> nodes) const;

  bool operator==(const Labels& other) const;

 private:
  struct Data;
  std::shared_ptr<const Data> data_;
};

/// A node's label, and a group or another value that it has.
struct NodeValue {
  std::string node{};
  std::string value{};
};

}  // namespace crep_gpu
