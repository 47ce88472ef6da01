#pragma once

#include "crep_gpu/attributes.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

/// `read_node_table`, for text that is in memory.
NodeTable parse_node_table(const Document& document, const Labels& labels,
                           std::span<const std::string> columns, const std::string& key);

}  // namespace crep_gpu::host
