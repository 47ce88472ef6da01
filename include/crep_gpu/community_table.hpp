// The plain options of `find_communities`, declared once for the program and Python. It is no part
// of the API that later versions keep.
#pragma once

#include "crep_gpu/communities.hpp"

namespace crep_gpu::detail {

/// Calls `visit(keyword, flag, help, option)` for each, with its member of CommunityOptions. An
/// enumeration has its parser after those. An empty flag is one that other commands share.
template <class Visit>
void visit_community_options(const Visit& visit) {
#define CREP_OPTION(name, flag, help, ...) \
  visit(#name, flag, help, &CommunityOptions::name __VA_OPT__(, ) __VA_ARGS__)
  CREP_OPTION(resolution, "--resolution", "Maximise modularity; a higher X gives more communities");
  CREP_OPTION(level, "--level", "Report this level; 0 is the finest, and -1 the coarsest");
  CREP_OPTION(max_memberships, "--max-memberships",
              "The most communities of one node; 1 gives a partition");
  CREP_OPTION(min_size, "--min-size", "The fewest nodes in a community");
  CREP_OPTION(max_size, "--max-size", "The most nodes in a community");
  CREP_OPTION(likelihood, "--likelihood", "pseudo, joint or presence (default: chosen)",
              parse_likelihood);
  CREP_OPTION(assortative, "--assortative", "Keep the affinity matrix diagonal");
  CREP_OPTION(seed, "--seed", "The seed of every random choice");
  CREP_OPTION(binary, "", "Take every weight as 1");
  CREP_OPTION(sparse, "", "Give the table a row for each membership");
  CREP_OPTION(dense, "", "Give u, v and w in full");
#undef CREP_OPTION
}

}  // namespace crep_gpu::detail
