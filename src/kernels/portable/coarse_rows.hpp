// The rows between groups, which are those of the next level. A communicator's ranks each find a
// part of every row, and send it to that row's owner.
#pragma once

#include <numeric>

#include "kernels/portable/links.hpp"

namespace crep_gpu::kernels::portable {

/// What one rank has found of some rows: their links, their far ends, and then their lengths.
template <class Device>
std::string pack_rows(const Device& device, const LinkArrays<Device>& rows,
                      std::span<const Count> offsets) {
  const std::size_t entries = offsets.back() - offsets[0];
  std::string bytes =
      blank_part(entries * (sizeof(Link) + sizeof(GroupId)) + (offsets.size() - 1) * 4);
  char* next = bytes.data() + entries * sizeof(Link);
  device.copy_out(bytes.data(), rows.links.data() + offsets[0], entries * sizeof(Link));
  device.copy_out(next, rows.far.data() + offsets[0], entries * sizeof(GroupId));
  next += entries * sizeof(GroupId);
  for (std::size_t k = 0; k + 1 < offsets.size(); ++k, next += 4) {
    const auto length = std::uint32_t(offsets[k + 1] - offsets[k]);
    std::memcpy(next, &length, 4);
  }
  return bytes;
}

/// The packed parts of some rows, one after another within each row.
struct PooledRows {
  PooledRows(std::vector<std::string> parts, std::size_t first, std::size_t last, std::size_t rows)
      : offsets(rows + 1) {
    std::vector<std::vector<std::uint32_t>> lengths(parts.size());
    for (std::size_t r = 0; r < parts.size(); ++r) {
      const std::string_view part = parts[r];
      append_values(lengths[r], part.substr(part.size() - 4 * (last - first)));
      for (std::size_t k = first; k < last; ++k) offsets[k + 1] += lengths[r][k - first];
    }
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    far.resize(offsets.back());
    links.resize(offsets.back());
    std::vector<Count> next = offsets;
    for (std::size_t r = 0; r < parts.size(); ++r) {
      const std::string part = std::move(parts[r]);
      const Count entries = std::accumulate(lengths[r].begin(), lengths[r].end(), Count{0});
      for (std::size_t k = first, e = 0; k < last; ++k) {
        const std::size_t length = lengths[r][k - first];
        if (length == 0) continue;
        std::memcpy(&links[next[k]], &part[e * sizeof(Link)], length * sizeof(Link));
        std::memcpy(&far[next[k]], &part[entries * sizeof(Link) + e * sizeof(GroupId)],
                    length * sizeof(GroupId));
        next[k] += length;
        e += length;
      }
    }
  }

  std::vector<Count> offsets;
  std::vector<GroupId> far;
  std::vector<Link> links;
};

/// A Link has 32 bits for pairs, and a move may count each twice.
inline void require_room_in_links(const std::vector<Sums>& sums) {
  for (const Sums& group : sums) {
    if (group.degree - group.ends > INT32_MAX)
      throw std::overflow_error(
          "a group has 2^31 or more pairs with other groups, which is the limit; use a part of the "
          "graph, or crep fit");
  }
}

/// Null if the level has no more entries than the graph has nodes: every rank then takes it whole.
inline std::shared_ptr<const Shard> deal_groups(const Shard& fine, const std::vector<Sums>& sums,
                                                std::size_t entries) {
  if (fine.communicator->sum(entries) <= fine.nodes) return nullptr;
  const auto shard = std::make_shared<Shard>(fine);
  shard->balance(sums.size(), [&](std::size_t k) {
    return std::min<std::size_t>(sums.size(), sums[k].degree - sums[k].ends);
  });
  return shard;
}

template <class Device>
SharedLinks rows_between(const Device& device, const Links& rows, const GroupId* group,
                         const Sums* sums, std::size_t count) {
  if (rows.vast) require_room_in_links(device.download(sums, count));
  LinkArrays<Device> found = Device::Tallies::join(device, rows, group, sums, count);
  if (rows.own.shard == nullptr) return share_links(device, std::move(found), rows.vast);
  const auto shard = deal_groups(*rows.own.shard, device.download(sums, count), found.far.size());
  const std::vector<std::uint32_t> starts =
      shard ? shard->starts : std::vector<std::uint32_t>{0, std::uint32_t(count)};
  const std::vector<Count> offsets = device.download(found.offsets.data(), count + 1);
  std::vector<std::string> parts(starts.size() - 1);
  for (std::size_t r = 0; r < parts.size(); ++r)
    parts[r] = pack_rows(device, found,
                         std::span(offsets).subspan(starts[r], starts[r + 1] - starts[r] + 1));
  found = {};
  {
    const PooledRows pooled(rows.own.shard->communicator->exchange(std::move(parts), Tag::kLinks),
                            shard ? shard->first() : 0, shard ? shard->last() : count, count);
    // Joining each group with itself alone adds up the repeats.
    const auto placed_offsets = device.input(std::span(pooled.offsets));
    const auto far = device.input(std::span(pooled.far));
    const auto links = device.input(std::span(pooled.links));
    const Rows all{count, far.size(), placed_offsets.data(), far.data()};
    const auto pieces = cuts_of(device, all, all.entries);
    auto alone = device.template zeros<GroupId>(count);
    rename(device, count, nullptr, nullptr, alone.data());
    found = Device::Tallies::join(device, {{all, pieces.data(), pieces.size()}, links.data()},
                                  alone.data(), sums, count);
  }
  return share_links(device, std::move(found), rows.vast, shard);
}

}  // namespace crep_gpu::kernels::portable
