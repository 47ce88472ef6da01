// The ranks among which one graph is cut, as a back end sees them. docs/clusters.md has the scheme.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/arithmetic.hpp"

namespace crep_gpu::kernels {

/// What an exchange carries, as the public Traffic counts it.
enum class Tag : char { kEdges, kMoves, kLinks, kNodes, kSums };
inline constexpr std::size_t kTags = 5;

/// It has room for the byte that a communicator adds, which would otherwise cost a copy.
inline std::string blank_part(std::size_t size) {
  std::string part(size + 1, '\0');
  part.pop_back();
  return part;
}

template <class T>
std::string bytes_of(std::span<const T> values) {
  std::string part = blank_part(values.size_bytes());
  if (!part.empty()) std::memcpy(part.data(), values.data(), part.size());
  return part;
}

template <class T>
void append_values(std::vector<T>& values, std::string_view bytes) {
  const std::size_t count = bytes.size() / sizeof(T);
  values.resize(values.size() + count);
  if (count > 0)
    std::memcpy(values.data() + values.size() - count, bytes.data(), count * sizeof(T));
}

/// Every rank makes the same calls in the same order, from one thread at a time. If a rank has
/// failed, the others' next call throws its error.
class Communicator {
 public:
  virtual ~Communicator() = default;

  virtual std::size_t rank() const = 0;
  virtual std::size_t size() const = 0;
  /// Among the ranks on this machine.
  virtual int local_rank() const = 0;
  /// Whether the ranks are in a collective call, outside which there is no exchange.
  virtual bool is_working() const = 0;
  /// Sends each rank its part, or all of them the only part, and returns what each has sent here.
  virtual std::vector<std::string> exchange(std::vector<std::string> parts, Tag tag) = 0;

  std::vector<std::string> gather_parts(std::string own, Tag tag = Tag::kSums) {
    std::vector<std::string> one;
    one.push_back(std::move(own));
    return exchange(std::move(one), tag);
  }

  std::string from_first(std::string own) {
    return std::move(gather_parts(rank() == 0 ? std::move(own) : std::string())[0]);
  }

  /// The values of all ranks, in their order.
  template <class T>
  std::vector<T> gather(const std::vector<T>& own, Tag tag = Tag::kSums) {
    std::vector<T> all;
    for (const std::string& part : gather_parts(bytes_of(std::span(own)), tag))
      append_values(all, part);
    return all;
  }

  /// Each value's sum over the ranks. Each rank adds up one stretch, so that none receives more
  /// than twice the values.
  template <class T>
  std::vector<T> add(const std::vector<T>& own, Tag tag = Tag::kSums) {
    const auto start = [&](std::size_t r) { return own.size() * r / size(); };
    std::vector<std::string> parts(size());
    for (std::size_t r = 0; r < size(); ++r)
      parts[r] = bytes_of(std::span(own).subspan(start(r), start(r + 1) - start(r)));
    std::vector<T> sums(start(rank() + 1) - start(rank())), terms;
    for (const std::string& part : exchange(std::move(parts), tag)) {
      expect_size(part, sums.size() * sizeof(T));
      terms.clear();
      append_values(terms, part);
      for (std::size_t n = 0; n < sums.size(); ++n) sums[n] += terms[n];
    }
    return gather(sums, tag);
  }

  template <class T>
  T sum(T own) {
    T total{};
    for (const T term : gather(std::vector{own})) total += term;
    return total;
  }
  template <class T>
  T least(T own) {
    return std::ranges::min(gather(std::vector{own}));
  }
  bool all(bool own) { return least(char(own)) != 0; }

  static void expect_size(std::string_view part, std::size_t size) {
    if (part.size() != size) throw std::runtime_error(kOutOfStep);
  }
  static constexpr const char* kOutOfStep =
      "the ranks have fallen out of step; give them all the same version, calls and options";
};

/// How the rows of a graph, or of a level of its search, are dealt out.
struct Shard {
  /// A rank's rows begin at a multiple of this, so that the nodes of one run have one owner.
  static constexpr std::size_t kRun = 8;

  /// Gives each rank about the same cost, where a row has `entries(row)`.
  template <class Entries>
  void balance(std::size_t rows, const Entries& entries) {
    constexpr std::uint64_t kRowCost = 4;
    std::uint64_t total = 0, done = 0;
    for (std::size_t i = 0; i < rows; ++i) total += kRowCost + entries(i);
    starts.assign(communicator->size() + 1, std::uint32_t(rows));
    for (std::size_t i = 0, next = 0; i < rows; done += kRowCost + entries(i++)) {
      while (i % kRun == 0 && next < communicator->size() &&
             done >= total / communicator->size() * next)
        starts[next++] = std::uint32_t(i);
    }
  }

  std::uint32_t first() const { return starts[communicator->rank()]; }
  std::uint32_t last() const { return starts[communicator->rank() + 1]; }

  /// Completes a table with `width` bytes for each `run` of rows, of which each rank has its own.
  /// `read(begin, end, bytes)` takes entries out of it, and `write` puts them in. They travel in
  /// pieces that stay in the cache.
  template <class Read, class Write>
  void share(std::size_t width, std::size_t run, Tag tag, const Read& read,
             const Write& write) const {
    const std::size_t step = divide_up(std::size_t{1} << 18, width);
    for (std::size_t done = 0, more = 1; more > 0; done += step) {
      const auto part_of = [&](std::size_t r) {
        const std::size_t end = divide_up(starts[r + 1], run);
        const std::size_t begin = std::min(end, divide_up(starts[r], run) + done);
        more += begin + step < end ? 1 : 0;
        return std::pair(begin, std::min(end, begin + step));
      };
      more = 0;
      const auto [from, to] = part_of(communicator->rank());
      std::string own = blank_part((to - from) * width);
      if (from < to) read(from, to, own.data());
      const std::vector<std::string> parts = communicator->gather_parts(std::move(own), tag);
      for (std::size_t r = 0; r < parts.size(); ++r) {
        const auto [begin, end] = part_of(r);
        Communicator::expect_size(parts[r], (end - begin) * width);
        if (r != communicator->rank() && begin < end) write(begin, end, parts[r].data());
      }
    }
  }

  std::shared_ptr<Communicator> communicator;
  /// Rank r owns the rows from `starts[r]` up to `starts[r + 1]`. It may own none.
  std::vector<std::uint32_t> starts{};
  /// Of the whole graph, whatever the level.
  std::size_t nodes = 0, edges = 0;
};

/// The rows that this rank answers for: all of them, unless the graph is a shard.
struct Owned {
  static Owned of(const Shard* shard) {
    return shard != nullptr ? Owned{shard->first(), shard->last(), shard} : Owned{};
  }

  CREP_HOST_DEVICE bool has(std::size_t row) const { return row >= first && row < last; }
  /// The sum over the ranks.
  template <class T>
  T sum(T own) const {
    return shard != nullptr ? shard->communicator->sum(own) : own;
  }
  template <class T>
  std::vector<T> add(std::vector<T> own) const {
    return shard != nullptr ? shard->communicator->add(own) : std::move(own);
  }

  std::uint32_t first = 0, last = UINT32_MAX;
  /// Only the host reads it.
  const Shard* shard = nullptr;
};

}  // namespace crep_gpu::kernels
