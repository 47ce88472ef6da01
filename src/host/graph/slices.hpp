// From a log's times to its slices, which are kept as a graph's layers are.
#pragma once

#include "host/graph/layers.hpp"
#include "host/graph/time_reader.hpp"

namespace crep_gpu::host {

/// More would leave too few edges in each to tell anything.
inline constexpr std::size_t kMostSlices = 10'000;

/// Throws OptionError unless this is a value for `--slices`, or empty.
void check_slicing(const std::string& slices);

/// The times of some chunks' edges.
struct EdgeTimes {
  std::vector<std::vector<double>> values;
  /// What read them.
  TimeReader reader{};
};

/// Cuts the edges into slices, and says how. It sets the chunks' `slices`.
LayerData slice_log(const Labels& labels, std::span<EdgeChunk> chunks, EdgeTimes times,
                    std::span<const std::string> layers, const std::string& slices, bool undirected,
                    std::vector<std::string>& notes);

/// When the slice of this name begins. Throws InputError if the name is no time.
double start_of(const std::string& name);

/// Whether the slices' names are dates, so that the events' times are seconds.
bool has_dates(const Graph& log);

}  // namespace crep_gpu::host
