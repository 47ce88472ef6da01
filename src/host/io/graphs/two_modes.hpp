// Whether a file's sources and targets are two kinds of node.
#pragma once

#include "host/io/graphs/readers.hpp"

namespace crep_gpu::host {

/// Each node's side, if no node both sends and receives. Unless it is `told` that there are two,
/// each side must have a node with several edges, and the edges must be more than a few.
std::vector<NodeSide> evident_sides(std::span<const EdgeChunk> chunks, std::size_t nodes,
                                    bool told);

/// Gives the graph's labels their sides, if the options, the file or its edges say that it has two.
/// Throws InputError if only its header does. A rank that does not have it `whole` only checks
/// that.
void find_sides(ParsedGraph& graph, const Document& file, const ReadOptions& options,
                ReadReport& report, bool whole);

}  // namespace crep_gpu::host
