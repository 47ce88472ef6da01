// The plain options of a fit, declared once for `resolve`, the program and Python. It is no part of
// the API that later versions keep.
#pragma once

#include "crep_gpu/fit.hpp"

namespace crep_gpu::detail {

/// Calls `visit(keyword, flag, help, given, option)` for each, with its members of FitRequest and
/// FitOptions. An enumeration has its parser after those. A flag that begins with `--no-` clears
/// its option, and an empty one is not on the command line.
template <class Visit>
void visit_fit_options(const Visit& visit) {
#define CREP_OPTION(name, flag, help, ...) \
  visit(#name, flag, help, &FitRequest::name, &FitOptions::name __VA_OPT__(, ) __VA_ARGS__)

  CREP_OPTION(model, "--model", "crep-nc (default), crep, crep0, mt or bpmf", parse_model_kind);
  CREP_OPTION(likelihood, "--likelihood",
              "pseudo (default; the paper's), joint, or presence for unweighted graphs",
              parse_likelihood);
  CREP_OPTION(restarts, "--restarts", "Independent starts");
  CREP_OPTION(seed, "--seed", "The seed of every random choice");
  CREP_OPTION(tied, "--tied", "Give each node one set of shares, for both directions");
  CREP_OPTION(assortative, "--assortative", "Keep the affinity matrix diagonal");
  CREP_OPTION(max_iterations, "--max-iter", "Most iterations; 0 only evaluates the start");
  CREP_OPTION(tolerance, "--tol", "Stop at this relative change in L per iteration; 0 never does");
  CREP_OPTION(prior, "--prior", "A pseudo-count for each node in each community");
  CREP_OPTION(average, "--average", "Keep the mean of all restarts, not the best");
  CREP_OPTION(missing, "--missing",
              "For --preset links: the share of the true edges that the graph lacks");
  CREP_OPTION(momentum, "--no-momentum", "Take plain EM steps");
  CREP_OPTION(precision, "--precision", "f32 (default) or f64", parse_precision);
  CREP_OPTION(batch, "--batch", "The most restarts at once; 0 chooses, and fewer take less memory");
  CREP_OPTION(init, "", "", parse_init);
  CREP_OPTION(prior_per_node, "", "");
  CREP_OPTION(binary, "", "");
#undef CREP_OPTION
}

}  // namespace crep_gpu::detail
