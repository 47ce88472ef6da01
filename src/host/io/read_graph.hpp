#pragma once

#include <string>

#include "crep_gpu/io.hpp"
#include "host/io/bytes.hpp"

namespace crep_gpu::host {

/// `read_graph`, for a file that is in memory already.
Graph parse_graph(Bytes bytes, const std::string& name, const ReadOptions& options,
                  ReadReport& report);

}  // namespace crep_gpu::host
