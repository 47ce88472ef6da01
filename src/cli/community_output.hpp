// What `crep communities` prints.
#pragma once

#include "cli/report.hpp"
#include "crep_gpu/communities.hpp"

namespace crep_gpu::cli {

Json community_json(std::size_t number, const Community& community, const Model& model);

/// `seconds` goes in as it is.
Json to_json(const Graph& graph, const CommunityResult& result, const Json& seconds);

/// With a table of so many communities.
void print_summary(const Graph& graph, const CommunityResult& result, double read_seconds,
                   std::size_t rows);

}  // namespace crep_gpu::cli
