// `find_communities`, from top to bottom.
#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "crep_gpu/communities.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/version.hpp"
#include "host/blocks/leaves.hpp"
#include "host/blocks/resolution.hpp"
#include "host/communities/choose_groups.hpp"
#include "host/communities/diagonal_fit.hpp"
#include "host/communities/features.hpp"
#include "host/communities/find.hpp"
#include "host/communities/fit_model.hpp"
#include "host/communities/in_time.hpp"
#include "host/communities/reported_groups.hpp"
#include "host/model/forms.hpp"
#include "host/runtime/fallback.hpp"
#include "host/runtime/notes.hpp"
#include "host/runtime/words.hpp"
#include "host/shards/run.hpp"

namespace crep_gpu {
namespace {

/// Empty if `fit` cannot take so many communities.
std::string flags_of(const Model& model, const CommunityResult& result, bool binary) {
  if (model.communities() > std::size_t{kMaxCommunities} || are_signed(model.layers)) return {};
  return fmt::format(
      "-K {} --likelihood {} --tied{} --init {}{}", model.communities(),
      to_string(model.likelihood),
      model.assortative ? fmt::format(" --assortative --node-prior {}", host::kMixingPrior) : "",
      result.flows ? "random" : "multilevel", binary ? " --binary" : "");
}

/// Counts the components, and says what the user should know about the groups.
void note_groups(host::Problem& problem, const host::Partition& groups, CommunityResult& result) {
  const CommunityOptions& options = problem.options;
  result.flows = groups.objective.structure == host::Structure::kFlows;
  result.savings = groups.described.savings;
  result.modularity = host::modularity(groups, problem.grouping->counts(false).pairs);
  if (!problem.is_log() && problem.answer == nullptr &&
      problem.leaves.objective.structure == host::Structure::kDenseInside)
    result.leaves = host::leaves_of(problem.leaves, result.flows);
  result.components = host::occupied(problem.grouping->components(false)->scopes());
  // A signed graph's search sees only its friendly ties.
  if (result.components > 1 && !problem.is_signed()) {
    result.notes.push_back(
        fmt::format("the graph has {} connected components{}; --giant keeps the largest alone",
                    result.components,
                    options.communities > 0 || result.flows || !options.fixed.empty()
                        ? ""
                        : ", and no community spans two"));
  }
  if (options.communities == 0 && !options.resolution && groups.count() == result.components &&
      result.levels.size() == 1 && !result.flows && !problem.constraints.is_on() &&
      !problem.monitor.cancelled()) {
    result.notes.push_back(fmt::format(
        "no groups describe {} better than its degrees alone; -K asks for some all the same",
        groups.count() == 1 ? "the graph" : "any component"));
  }
}

/// Fills in what follows from the finished model.
void sum_up(host::Problem& problem, CommunityResult& result) {
  const CommunityOptions& options = problem.options;
  result.mixed =
      std::ranges::any_of(result.communities, [](const Community& c) { return c.overlap > 0.0; });
  result.flags = flags_of(result.model, result, options.binary);
  result.model.settings =
      fmt::format(R"({{"version": "{}", "command": "communities", "seed": {}, "flags": "{}"}})",
                  version(), options.seed, result.flags);
  result.device = problem.backend->name();
  result.model.unfinished = result.cancelled = problem.monitor.cancelled();
}

}  // namespace

void host::solve(Problem& problem, const Stopwatch& clock, CommunityResult& result) {
  Hierarchy hierarchy = choose_groups(problem);
  std::optional<Tracked> tracked;
  if (problem.is_log()) tracked = follow_in_time(problem, hierarchy);
  result.search_seconds = clock.seconds();
  complete_levels(problem, hierarchy);
  if (problem.options.level) result.search_seconds = clock.seconds();

  const Partition groups = reported_groups(problem, std::move(hierarchy), result);
  note_groups(problem, groups, result);
  fit_model(problem, groups, tracked ? &*tracked : nullptr, result);
  sum_up(problem, result);
  result.fit_seconds = clock.seconds() - result.search_seconds;
  std::ranges::move(take_notes(), std::back_inserter(result.notes));
}

host::Identity host::check_search(const Graph& graph, const CommunityOptions& options) {
  validate(options);
  if (graph.edges() == 0) throw InputError("the graph has no edges, so it has no communities");
  refuse_clashes(options, &graph);
  return settings_of(options, options.likelihood);
}

double gpu_bytes_for_communities(std::size_t nodes, std::size_t edges) {
  // The peak comes while the first coarse level is sorted, beside the graph and its own level.
  return 48.0 * double(edges) + 130.0 * double(nodes);
}

void validate(const CommunityOptions& options) {
  host::require_option(options.communities >= 0, "-K", options.communities, "1 or more");
  host::validate_constraints(options);
  host::check_form(options);
  host::refuse_clashes(options);
  validate(FitOptions{.communities = 1,
                      .device = options.device,
                      .threads = options.threads,
                      .checkpoint_seconds = options.checkpoint_seconds});
}

Cut CommunityResult::cut(const Graph& graph, CommunityOptions options) const {
  if (options.communities == 0 && !options.resolution)
    throw OptionError("a cut needs a resolution or a number of communities; give one of them");
  if (!options.fixed.empty() || options.min_size > 1 || options.max_size > 0)
    throw OptionError(
        "a cut knows no fixed members or sizes; give its `leaves` to find_communities");
  options.leaves = leaves;
  options.checkpoint.clear();
  host::check_search(graph, options);
  return host::entered_with_fallback(options, [&](const CommunityOptions& own) {
    std::vector<std::string> unsaid;
    host::Problem problem(graph, own, unsaid);
    const host::Partition groups = host::cut_groups(problem);
    return Cut{groups.count(),
               {groups.groups.host().begin(), groups.groups.host().end()},
               host::modularity(groups, problem.grouping->counts(false).pairs)};
  });
}

CommunityResult find_communities(const Graph& graph, const CommunityOptions& options) {
  return host::on_shards(
      graph, options, [&] { return host::check_search(graph, options); },
      [](const Graph& part, const CommunityOptions& own) {
        const Stopwatch clock;
        CommunityResult result;
        host::Problem problem(part, own, result.notes);
        host::solve(problem, clock, result);
        return result;
      });
}

}  // namespace crep_gpu
