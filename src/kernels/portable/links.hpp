// The rows of one level of the search, and sums over its groups.
#pragma once

#include <memory>

#include "kernels/grouping.hpp"
#include "kernels/portable/pieces.hpp"
#include "kernels/portable/sharing.hpp"

namespace crep_gpu::kernels::portable {

/// Undirected rows, whose entries are in no order.
struct Links : CutRows {
  /// Calls `body(node, link)` for some entries.
  template <class Body>
  CREP_HOST_DEVICE void visit(const Piece piece, const Body& body) const {
    if (links != nullptr) {
      for (const Count e : piece) body(far[e], links[e]);
    } else if (marks != nullptr) {
      for (const Count e : piece) body(far[e], 1 + marks[e] * kMark);
    } else {
      for (const Count e : piece) body(far[e], Link{1});
    }
  }

  CREP_HOST_DEVICE Link link(Count e) const {
    return links != nullptr ? links[e] : marks != nullptr ? 1 + marks[e] * kMark : 1;
  }

  /// Null if each entry is one pair.
  const Link* links = nullptr;
  /// Of such entries; null if they have none.
  const std::uint8_t* marks = nullptr;
};

template <class Device>
struct LinkArrays {
  Array<Device, Count> offsets;
  Array<Device, std::uint32_t> far;
  Array<Device, Link> links;
  Array<Device, std::uint8_t> marks;
};

/// Rows, and what keeps their arrays alive.
struct SharedLinks {
  Links view;
  std::shared_ptr<const void> owner;
  /// Null for the graph's own rows, whose shard outlives them.
  std::shared_ptr<const Shard> shard{};
};

template <class Device>
SharedLinks share_links(const Device& device, LinkArrays<Device> arrays, bool vast,
                        const std::shared_ptr<const Shard>& shard = {}, Count longest = kNowhere) {
  const Rows rows{arrays.offsets.size() - 1, arrays.far.size(), arrays.offsets.data(),
                  arrays.far.data(), Owned::of(shard.get())};
  const Link* const links = arrays.links.size() > 0 ? arrays.links.data() : nullptr;
  const std::uint8_t* const marks = arrays.marks.size() > 0 ? arrays.marks.data() : nullptr;
  auto owner = std::make_shared<std::pair<LinkArrays<Device>, Array<Device, Cut>>>(
      std::move(arrays), cuts_of(device, rows, std::min<Count>(longest, rows.nodes)));
  return {{{rows, owner->second.data(), owner->second.size(), vast}, links, marks}, owner, shard};
}

/// `to[i] = names[from[i]]`. Null stands for each one's own number.
template <class Device>
void rename(const Device& device, std::size_t count, const GroupId* from, const GroupId* names,
            GroupId* to) {
  device.each(count, 1, [=] CREP_PORTABLE(std::size_t i) {
    const GroupId old = from != nullptr ? from[i] : GroupId(i);
    to[i] = names != nullptr ? names[old] : old;
  });
}

/// Adds a set's numbers to a group's, or with a `sign` of -1 takes them away. `ends` are those that
/// the pairs between the two have inside the group.
CREP_HOST_DEVICE void add_to(Sums& group, const Sums& set, Link ends, int sign = 1) {
  const auto add = [&]<class T>(T& total, T value) {
    if (value != 0) accumulate(total, T(sign * value));
  };
  add(group.ends, set.ends + pairs_of(ends));
  add(group.heavy_ends, set.heavy_ends + marks_of(ends));
  add(group.degree, set.degree);
  add(group.nodes, set.nodes);
}

/// Each node's link with its own group.
template <class Device>
Array<Device, Link> links_inside(const Device& device, const Links rows, const GroupId* group) {
  auto result = device.template zeros<Link>(rows.nodes);
  Link* const inside = result.data();
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    const GroupId own = group[i];
    Link sum = 0;
    rows.visit(piece, [&](std::uint32_t j, Link link) { sum += link * Link{group[j] == own}; });
    accumulate(inside[i], sum);
  });
  all_gather(device, rows.own, inside);
  return result;
}

/// The sums of `count` groups, from the nodes' own and their links with their groups.
template <class Device>
Array<Device, Sums> sum_groups(const Device& device, std::size_t nodes, const Sums* own,
                               const Link* inside, const GroupId* group, std::size_t count) {
  auto result = device.template zeros<Sums>(count);
  Sums* const sums = result.data();
  // A GPU's thread adds up its own nodes first, or one large group would take an atomic for each.
  const std::size_t threads = Device::kNarrow ? std::min(nodes, device.workers()) : nodes;
  device.scatter(threads, [=] CREP_PORTABLE(std::size_t first) {
    Sums some;
    for (std::size_t i = first; i < nodes; i += threads) {
      some = joined(some, own[i], 0);
      some.ends += pairs_of(inside[i]);
      some.heavy_ends += marks_of(inside[i]);
      const GroupId k = group[i];
      if (i + threads < nodes && group[i + threads] == k) continue;
      add_to(sums[k], some, 0);
      sums[k].scope = some.scope;
      some = {};
    }
  });
  return result;
}

/// The entries that lie inside the groups that are `wanted`.
template <class Device>
LinkArrays<Device> rows_inside(const Device& device, const Links rows, const GroupId* group,
                               const std::uint8_t* wanted) {
  LinkArrays<Device> result;
  result.offsets = device.template zeros<Count>(rows.nodes + 1);
  Count* const offsets = result.offsets.data();
  const auto kept = [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    const GroupId own = group[i];
    Count count = 0;
    if (wanted[own] == 0) return count;
    for (const Count e : piece) count += group[rows.far[e]] == own ? 1 : 0;
    return count;
  };
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    accumulate(offsets[i], kept(i, piece));
  });
  device.scan(result.offsets);

  result.far = device.template zeros<std::uint32_t>(total_of(device, result.offsets));
  result.links = device.template zeros<Link>(rows.links != nullptr ? result.far.size() : 0);
  result.marks = device.template zeros<std::uint8_t>(rows.marks != nullptr ? result.far.size() : 0);
  auto filled = device.template zeros<Count>(Device::kNarrow ? rows.nodes : 0);
  Count* const taken = filled.data();
  std::uint32_t* const far = result.far.data();
  Link* const links = result.links.data();
  std::uint8_t* const marks = result.marks.data();
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    const GroupId own = group[i];
    const Count count = Device::kNarrow ? kept(i, piece) : offsets[i + 1] - offsets[i];
    Count at = offsets[i] + (Device::kNarrow ? accumulate(taken[i], count) : 0);
    // An entry that is not kept is written over, so that no branch depends on it.
    for (Count e = piece.first, last = at + count; at < last; e += piece.step) {
      far[at] = rows.far[e];
      if (rows.links != nullptr) links[at] = rows.links[e];
      if (rows.marks != nullptr) marks[at] = rows.marks[e];
      at += group[rows.far[e]] == own ? 1 : 0;
    }
  });
  return result;
}

}  // namespace crep_gpu::kernels::portable
