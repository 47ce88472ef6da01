// A model's matrices where a device's code can read them.
#pragma once

#include "kernels/model.hpp"
#include "kernels/portable/loops.hpp"

namespace crep_gpu::kernels::portable {

template <class Device>
struct PlacedTable {
  PlacedTable(const Device& device, const Table& table)
      : values(device.input(std::span(table.values, table.entries))),
        offsets(device.input(std::span(table.offsets, table.is_sparse() ? table.rows + 1 : 0))),
        indices(device.input(std::span(table.indices, table.is_sparse() ? table.entries : 0))),
        view{table.rows,
             table.columns,
             table.entries,
             values.data(),
             table.is_sparse() ? offsets.data() : nullptr,
             indices.data()} {}

  Input<Device, double> values;
  Input<Device, std::uint64_t> offsets;
  Input<Device, std::uint32_t> indices;
  Table view;
};

template <class Device>
struct PlacedAffinity {
  PlacedAffinity(const Device& device, const Affinity& w)
      : stored(device, w.stored),
        out(device.input(std::span(w.background[kOut], w.has_background() ? w.stored.rows : 0))),
        in(device.input(std::span(w.background[kIn], out.size()))),
        view{stored.view, {w.has_background() ? out.data() : nullptr, in.data()}} {}

  PlacedTable<Device> stored;
  Input<Device, double> out, in;
  Affinity view;
};

/// A sparse table's columns as rows, and one more for the background. Each lists the nodes that are
/// in it, as keys that hold the column above the node.
template <class Device>
struct Members {
  Array<Device, Count> starts, keys;
};

/// `rank(i)` is a 32-bit number that is another for each node, and orders a column's members.
template <class Device, class Rank>
Members<Device> members_of(const Device& device, const Table table, const Rank rank) {
  Members<Device> result{device.template zeros<Count>(table.columns + 2),
                         device.template zeros<Count>(table.entries + table.rows)};
  Count* const unsorted = result.keys.data();
  device.each(table.rows, 4, [=] CREP_PORTABLE(std::size_t i) {
    for (std::size_t e = table.offsets[i]; e < table.offsets[i + 1]; ++e)
      unsorted[e] = Count{table.indices[e]} << 32 | rank(i);
    unsorted[table.entries + i] = Count{table.columns} << 32 | rank(i);
  });
  device.sort(result.keys, 32 + int(std::bit_width(table.columns)));
  const Count* const keys = result.keys.data();
  Count* const starts = result.starts.data();
  device.each(table.columns + 2, 32, [=] CREP_PORTABLE(std::size_t k) {
    starts[k] =
        bisect(table.entries + table.rows, [&](std::size_t e) { return keys[e] >> 32 < k; });
  });
  return result;
}

}  // namespace crep_gpu::kernels::portable
