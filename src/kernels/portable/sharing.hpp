// How the ranks of a communicator complete one another's arrays. Each has an entry for every node,
// and the rows of its own nodes only; the other rows are empty. Without a shard, nothing here does
// anything.
#pragma once

#include "kernels/portable/graph.hpp"

namespace crep_gpu::kernels::portable {

/// Completes an array that has `width` values for each `run` of rows.
template <class Device, class T>
void all_gather(const Device& device, const Owned own, T* values, std::size_t width = 1,
                std::size_t run = 1) {
  if (own.shard == nullptr) return;
  const std::size_t size = width * sizeof(T);
  own.shard->share(
      size, run, Tag::kNodes,
      [&](std::size_t begin, std::size_t end, char* bytes) {
        device.copy_out(bytes, values + begin * width, (end - begin) * size);
      },
      [&](std::size_t begin, std::size_t end, const char* bytes) {
        device.copy_in(values + begin * width, bytes, (end - begin) * size);
      });
}

/// Replaces each value by its sum over the ranks.
template <class Device, class T>
void all_reduce(const Device& device, const Owned own, T* values, std::size_t count) {
  if (own.shard == nullptr) return;
  device.copy_in(values, own.add(device.download(values, count)).data(), count * sizeof(T));
}

/// A flag is 1 if its node is in the frontier, and 0 if it may become so. Those that a rank has
/// raised for other ranks' nodes go to their owners, as a bit for each node.
template <class Device>
void wake_at_owners(const Device& device, const Rows rows, std::uint8_t* flags) {
  const Shard* const shard = rows.own.shard;
  if (shard == nullptr) return;
  constexpr std::size_t kRun = Shard::kRun;
  auto packed = device.template zeros<std::uint8_t>(divide_up(rows.nodes, kRun));
  std::uint8_t* const bits = packed.data();
  device.each(packed.size(), kRun, [=] CREP_PORTABLE(std::size_t run) {
    if (rows.own.has(run * kRun)) return;
    std::uint8_t* const own = flags + run * kRun;
    const std::size_t count = rows.nodes - run * kRun < kRun ? rows.nodes - run * kRun : kRun;
    unsigned raised = 0;
    for (std::size_t n = 0; n < count; ++n) raised |= (own[n] & 1U) << n;
    bits[run] = std::uint8_t(raised);
    for (; raised != 0; raised &= raised - 1) own[lowest_bit(raised)] = 0;
  });
  const auto start = [&](std::size_t r) { return divide_up(shard->starts[r], kRun); };
  std::vector<std::string> parts(shard->communicator->size());
  const std::vector<std::uint8_t> all = device.download(bits, packed.size());
  for (std::size_t r = 0; r < parts.size(); ++r)
    parts[r] = bytes_of(std::span(all).subspan(start(r), start(r + 1) - start(r)));
  const std::size_t first = start(shard->communicator->rank());
  std::string joined = parts[shard->communicator->rank()];
  for (const std::string& part : shard->communicator->exchange(std::move(parts), Tag::kMoves)) {
    Communicator::expect_size(part, joined.size());
    for (std::size_t n = 0; n < part.size(); ++n) joined[n] = char(joined[n] | part[n]);
  }
  device.copy_in(bits + first, joined.data(), joined.size());
  device.each(joined.size(), 2, [=] CREP_PORTABLE(std::size_t n) {
    for (unsigned raised = bits[first + n]; raised != 0; raised &= raised - 1) {
      std::uint8_t& flag = flags[(first + n) * kRun + lowest_bit(raised)];
      if (flag == 0) flag = 1;
    }
  });
}

/// The offsets that the rows would have if one rank had them all.
template <class Device>
Array<Device, Count> whole_offsets(const Device& device, const Rows rows) {
  auto lengths = device.template zeros<std::uint32_t>(rows.nodes);
  std::uint32_t* const length = lengths.data();
  device.each(rows.nodes, 1,
              [=] CREP_PORTABLE(std::size_t i) { length[i] = std::uint32_t(rows.degree(i)); });
  all_gather(device, rows.own, length);
  return places(device, rows.nodes, 1, [=] CREP_PORTABLE(std::size_t i) { return length[i]; });
}

/// The rows of all ranks together, as far as a rank knows them: their lengths.
struct WholeRows : Rows {
  /// Where the whole's entry e lies among this rank's, or kNowhere.
  CREP_HOST_DEVICE Count here(Count e) const {
    const Count end = own.last < nodes ? offsets[own.last] : entries;
    return e >= offsets[own.first] && e < end ? e - offsets[own.first] : kNowhere;
  }
};

/// The entries of a shard's graph that lie in its own rows, from the first up to the second.
template <class Device>
std::pair<Count, Count> own_entries(const Device& device, const Rows rows) {
  if (rows.own.shard == nullptr) return {0, rows.entries};
  return {device.download(rows.offsets + rows.own.first, 1)[0],
          device.download(rows.offsets + rows.own.last, 1)[0]};
}

}  // namespace crep_gpu::kernels::portable
