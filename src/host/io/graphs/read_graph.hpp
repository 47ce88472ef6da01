#pragma once

#include <string>

#include "crep_gpu/io.hpp"
#include "host/io/bytes/bytes.hpp"
#include "host/io/graphs/readers.hpp"

namespace crep_gpu::host {

/// The rows of an edge list, in order, whatever their weights.
ParsedGraph read_rows(const std::filesystem::path& path, ReadOptions options);

/// `read_graph`, for a file that is in memory already.
Graph parse_graph(Bytes bytes, const std::string& name, ReadOptions options, ReadReport& report);

/// An edge list, as TableParts reads it: into a shard for each rank of a communicator, or else
/// whole.
Graph read_in_parts(const std::shared_ptr<kernels::Communicator>& communicator,
                    const std::filesystem::path& path, ReadOptions options, ReadReport& report);

/// What follows any parser: directions, repeats, filters and transforms.
Graph finish_graph(ParsedGraph parsed, const Document& file, const ReadOptions& options,
                   ReadReport& report,
                   const std::shared_ptr<kernels::Communicator>& communicator = {});

/// Throws OptionError unless the options on layers and times can go together.
void check_parts(const ReadOptions& options);

}  // namespace crep_gpu::host
