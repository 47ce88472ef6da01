#include "host/graph/label_table.hpp"

#include <algorithm>
#include <atomic>
#include <functional>
#include <optional>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "crep_gpu/error.hpp"
#include "host/graph/plain_integer.hpp"

namespace crep_gpu::host {
namespace {

constexpr NodeId kNamed = LabelTable::kNamed;

template <class Body>
void for_tokens(EdgeChunk& chunk, const Body& body) {
  for (NodeId& token : chunk.sources) body(token);
  for (NodeId& token : chunk.targets) body(token);
}

template <class T>
void sort_unique(std::vector<T>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

/// Every integer label, ascending, and a fast way from a label to its rank.
class IntegerRanks {
 public:
  IntegerRanks(std::span<EdgeChunk> chunks, std::vector<std::int64_t> named)
      : values_(std::move(named)) {
    std::vector<NodeId> largest(chunks.size() + 1);
    parallel_for(chunks.size(), [&](std::size_t c) {
      NodeId top = 0;
      for_tokens(chunks[c], [&](NodeId token) { top = std::max(top, token < kNamed ? token : 0); });
      largest[c] = top;
    });
    const std::size_t range = std::size_t{std::ranges::max(largest)} + 1;
    std::size_t edges = 0;
    for (const EdgeChunk& chunk : chunks) edges += chunk.sources.size();
    // Ids are labels, not sizes: a table over their range is used only if the edges outweigh it.
    if (range <= 4 * edges + 1024) {
      collect_dense(chunks, range);
    } else {
      collect_sparse(chunks);
    }
    if (!std::ranges::is_sorted(values_)) parallel_sort(values_);
    values_.erase(std::unique(values_.begin(), values_.end()), values_.end());
    for (std::size_t rank = 0; rank < values_.size(); ++rank) {
      if (std::uint64_t(values_[rank]) < table_.size()) table_[values_[rank]] = NodeId(rank);
    }
    if (!values_.empty() && values_.back() - std::int64_t(values_.size() - 1) == values_.front()) {
      first_of_run_ = values_.front();
    }
  }

  NodeId rank(std::int64_t value) const {
    if (first_of_run_) return NodeId(value - *first_of_run_);
    if (std::uint64_t(value) < table_.size()) return table_[value];
    return NodeId(std::ranges::lower_bound(values_, value) - values_.begin());
  }

  std::vector<std::int64_t>& values() { return values_; }

 private:
  void collect_dense(std::span<EdgeChunk> chunks, std::size_t range) {
    std::vector<std::atomic<std::uint64_t>> seen(range / 64 + 1);
    parallel_for(chunks.size(), [&](std::size_t c) {
      for_tokens(chunks[c], [&](NodeId token) {
        if (token >= kNamed) return;
        const std::uint64_t bit = std::uint64_t{1} << token % 64;
        if ((seen[token / 64].load(std::memory_order_relaxed) & bit) == 0) seen[token / 64] |= bit;
      });
    });
    for (std::size_t id = 0; id < range; ++id) {
      if ((seen[id / 64] >> id % 64 & 1) != 0) values_.push_back(std::int64_t(id));
    }
    table_ = Buffer<NodeId>(range);
  }

  void collect_sparse(std::span<EdgeChunk> chunks) {
    std::vector<std::vector<NodeId>> distinct(chunks.size());
    parallel_for(chunks.size(), [&](std::size_t c) {
      for_tokens(chunks[c], [&](NodeId token) {
        if (token < kNamed) distinct[c].push_back(token);
      });
      sort_unique(distinct[c]);
      distinct[c].shrink_to_fit();
    });
    for (const auto& ids : distinct) values_.insert(values_.end(), ids.begin(), ids.end());
  }

  std::vector<std::int64_t> values_;
  Buffer<NodeId> table_;
  /// Set if the labels are consecutive.
  std::optional<std::int64_t> first_of_run_;
};

}  // namespace

std::size_t LabelTable::slot_of(std::string_view label) const {
  std::size_t slot = std::hash<std::string_view>()(label) & (slots_.size() - 1);
  while (slots_[slot] != 0 && name(slots_[slot] - kNamed) != label)
    slot = (slot + 1) & (slots_.size() - 1);
  return slot;
}

NodeId LabelTable::intern(std::string_view label) {
  if (2 * names() >= slots_.size()) {
    if (names() >= kMaxNodes) throw InputError("there are more nodes than the limit of 2^31 - 1");
    slots_.assign(std::max<std::size_t>(64, 4 * slots_.size()), 0);
    for (NodeId index = 0; index < names(); ++index) slots_[slot_of(name(index))] = index + kNamed;
  }
  NodeId& slot = slots_[slot_of(label)];
  if (slot == 0) {
    slot = NodeId(names()) + kNamed;
    ends_.push_back(text_.append(label).size());
  }
  return slot;
}

Labels resolve_labels(std::span<EdgeChunk> chunks, std::span<const LabelTable> tables) {
  LabelTable all;
  std::vector<std::vector<NodeId>> to_all(tables.size());
  for (std::size_t c = 0; c < tables.size(); ++c) {
    for (std::size_t n = 0; n < tables[c].names(); ++n)
      to_all[c].push_back(all.intern(tables[c].name(n)) - kNamed);
  }
  std::vector<std::int64_t> named_integers;
  std::vector<NodeId> texts;
  for (NodeId n = 0; n < all.names(); ++n) {
    if (const auto value = plain_integer(all.name(n))) {
      named_integers.push_back(*value);
    } else {
      texts.push_back(n);
    }
  }
  IntegerRanks integers(chunks, std::move(named_integers));
  std::sort(texts.begin(), texts.end(),
            [&](NodeId a, NodeId b) { return all.name(a) < all.name(b); });

  std::vector<NodeId> positions(all.names());
  for (NodeId n = 0; n < all.names(); ++n) {
    if (const auto value = plain_integer(all.name(n))) positions[n] = integers.rank(*value);
  }
  for (std::size_t t = 0; t < texts.size(); ++t)
    positions[texts[t]] = NodeId(integers.values().size() + t);
  parallel_for(chunks.size(), [&](std::size_t c) {
    for_tokens(chunks[c], [&](NodeId& token) {
      token = token < kNamed ? integers.rank(token) : positions[to_all[c][token - kNamed]];
    });
  });

  if (texts.empty()) return Labels(std::move(integers.values()));
  std::vector<std::string> names;
  for (const std::int64_t value : integers.values()) names.push_back(std::to_string(value));
  for (const NodeId n : texts) names.emplace_back(all.name(n));
  return Labels(std::move(names));
}

}  // namespace crep_gpu::host

crep_gpu::Labels crep_gpu::Labels::sorted(std::span<const std::string> names) {
  host::LabelTable table;
  for (const std::string& name : names) table.intern(name);
  host::EdgeChunk no_edges;
  return host::resolve_labels({&no_edges, 1}, {&table, 1});
}
