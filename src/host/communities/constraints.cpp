#include "host/communities/constraints.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "crep_gpu/error.hpp"
#include "host/blocks/tuning.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

void find_fixed(Constraints& constraints, const Labels& labels,
                const std::vector<NodeValue>& members, std::vector<std::string>& notes) {
  std::map<std::string, GroupId> numbers;
  std::map<NodeId, GroupId> memberships;
  std::vector<std::string_view> absent;
  for (const auto& [label, name] : members) {
    const std::optional<NodeId> node = labels.find(label);
    if (!node) {
      absent.push_back(label);
      continue;
    }
    const auto [named, is_new] = numbers.try_emplace(name, GroupId(numbers.size()));
    if (is_new) constraints.names.push_back(name);
    if (const GroupId membership = memberships.try_emplace(*node, named->second).first->second;
        membership != named->second) {
      throw InputError(fmt::format("--fixed puts the node {} in both {} and {}; keep one",
                                   excerpt(label), excerpt(constraints.names[membership]),
                                   excerpt(name)));
    }
  }
  if (!absent.empty()) {
    notes.push_back(
        fmt::format("the graph lacks {} of the {} fixed nodes, such as {}; they were left out",
                    absent.size(), members.size(), excerpt(absent[0])));
  }
  constraints.fixed.count = GroupId(numbers.size());
  for (const auto& [node, membership] : memberships) {
    constraints.fixed.nodes.push_back(node);
    constraints.fixed.names.push_back(membership);
  }
}

/// Each component is a pool, unless groups may span them.
Clustering pools_of(Clustering components, const FixedNodes& fixed, std::size_t least, bool pooled,
                    std::vector<std::string>& notes) {
  std::vector<std::size_t> sizes(components.count);
  for (const GroupId k : components.groups) {
    if (k != kNoGroup) ++sizes[k];
  }
  for (const std::uint32_t i : fixed.nodes) {
    if (components.groups[i] != kNoGroup) sizes[components.groups[i]] = SIZE_MAX;
  }
  std::size_t left_out = 0;
  for (GroupId& pool : components.groups) {
    if (pool == kNoGroup) continue;
    left_out += sizes[pool] < least ? 1 : 0;
    pool = sizes[pool] < least ? kNoGroup : pooled ? 0 : pool;
  }
  for (const std::uint32_t i : fixed.nodes) components.groups[i] = 0;
  if (left_out > 0) {
    notes.push_back(fmt::format(
        "{} nodes lie in components of fewer than --min-size {} nodes, and so have no community",
        left_out, least));
  }
  return by_size(std::move(components));
}

void require_feasible(const SizeBounds& bounds, const Constraints& constraints,
                      std::size_t wanted) {
  if (bounds.pools.count == 0)
    throw OptionError(fmt::format("--min-size is {}, but no component has so many nodes; lower it",
                                  bounds.least));
  std::vector<std::size_t> members(constraints.names.size());
  for (const GroupId name : constraints.fixed.names) ++members[name];
  std::size_t needed = 0;
  for (std::size_t k = 0; k < members.size(); ++k) {
    needed += std::max(members[k], bounds.least);
    if (members[k] <= bounds.most) continue;
    throw OptionError(fmt::format("--max-size is {}, but {} nodes are fixed in {}; raise it",
                                  bounds.most, members[k], excerpt(constraints.names[k])));
  }
  std::vector<std::size_t> sizes(bounds.pools.count);
  for (const GroupId pool : bounds.pools.groups) {
    if (pool != kNoGroup) ++sizes[pool];
  }
  for (const std::size_t nodes : sizes) {
    const std::size_t count =
        wanted > 0 ? wanted : std::max(divide_up(nodes, bounds.most), members.size());
    if (needed + (count - members.size()) * bounds.least <= nodes && nodes <= count * bounds.most)
      continue;
    throw OptionError(
        fmt::format("{}{} nodes cannot be divided into {}communities of {} nodes each{}; widen "
                    "--min-size or --max-size",
                    sizes.size() > 1 ? "a component of " : "", nodes,
                    wanted > 0 ? fmt::format("{} ", wanted) : "",
                    bounds.most < INT32_MAX ? fmt::format("{} to {}", bounds.least, bounds.most)
                                            : fmt::format("at least {}", bounds.least),
                    members.empty() ? "" : ", with the fixed ones"));
  }
}

/// Whether more than a few of its edges leave communities that send less to themselves than their
/// sizes alone suggest.
bool has_flows(const Model& model) {
  const ModelReader reader(model);
  const std::vector<double> sent = reader.exposures(kernels::kOut);
  const std::vector<double> received = reader.exposures(kernels::kIn);
  const double mass = reader.mass();
  double avoiding = 0.0;
  for (std::uint32_t k = 0; k < sent.size(); ++k) {
    if (reader.view().w.at(k, k) < sent[k] * received[k] / mass)
      avoiding += reader.sums(kernels::kOut)[k] * sent[k];
  }
  return sent.size() > 1 && avoiding > tuning::kFew * mass;
}

/// The model's levels, if one of them still has its main communities, and otherwise those alone.
/// `places` has each node's position in the model.
EarlierLevels levels_of(const Model& model, std::span<const NodeId> places) {
  std::vector<CommunityLevel> levels = model.levels;
  const CommunityLevel own{model.distinct_communities(), 0.0, hard_communities(model), true};
  // Nodes that `extend` has added are at no level.
  auto reported = std::ranges::find_if(levels, [&](const CommunityLevel& level) {
    return level.groups.size() <= own.groups.size() &&
           std::equal(level.groups.begin(), level.groups.end(), own.groups.begin());
  });
  if (reported == levels.end() ||
      std::ranges::count(levels, true, &CommunityLevel::searched) != 1) {
    levels = {own};
    reported = levels.begin();
  }
  reported->groups = own.groups;
  reported->communities = own.communities;
  EarlierLevels result{
      .searched =
          std::size_t(std::ranges::find(levels, true, &CommunityLevel::searched) - levels.begin()),
      .chosen = std::size_t(reported - levels.begin())};
  for (const CommunityLevel& level : levels) {
    Clustering& placed = result.levels.emplace_back(Clustering{{}, GroupId(level.communities)});
    for (const NodeId i : places)
      placed.groups.push_back(i < level.groups.size() ? GroupId(level.groups[i]) : kNoGroup);
  }
  return result;
}

}  // namespace

Constraints::Constraints(const Graph& graph, kernels::Grouping& grouping,
                         const CommunityOptions& options, std::vector<std::string>& notes) {
  find_fixed(*this, graph.labels(), options.fixed, notes);
  const auto wanted = std::size_t(options.communities);
  if (wanted > 0 && names.size() > wanted)
    throw OptionError(
        fmt::format("-K is {}, but --fixed names {} communities; raise it", wanted, names.size()));
  if (options.min_size > 1 || options.max_size > 0 || (wanted > 0 && !names.empty())) {
    const std::size_t least = std::max<std::size_t>(options.min_size, 1);
    bounds = {least,
              options.max_size > 0 ? std::min<std::size_t>(options.max_size, INT32_MAX) : INT32_MAX,
              pools_of(partition_of(*grouping.components(false), {}).clustering(), fixed, least,
                       wanted > 0 || !names.empty(), notes)};
    require_feasible(*bounds, *this, wanted);
  }
  if (!options.init) return;
  const std::vector<NodeId> places = match_labels(graph.labels(), options.init->labels);
  if (std::size_t(std::ranges::count(places, kAbsent)) == graph.nodes())
    throw InputError(
        "the model given to --init shares no label with the graph; give a model of this graph");
  earlier = levels_of(*options.init, places);
  earlier_has_flows = has_flows(*options.init);
}

void validate_constraints(const CommunityOptions& options) {
  require_option(options.max_memberships >= 0, "--max-memberships", options.max_memberships,
                 "1 or more");
  if (options.max_size > 0 && options.min_size > options.max_size) {
    throw OptionError(fmt::format("--min-size is {}, which is above --max-size {}; swap them",
                                  options.min_size, options.max_size));
  }
  const double resolution = options.resolution.value_or(1.0);
  require_option(resolution > 0.0 && std::isfinite(resolution), "--resolution", resolution,
                 "a number above 0, such as 1");
  if (options.init) validate(*options.init);
}

Identity constraints_identity(const CommunityOptions& options) {
  Identity identity;
  const auto add = [&](const char* name, auto value) {
    if (value > 0) identity.emplace_back(name, fmt::format("{}", value));
  };
  add("resolution", options.resolution.value_or(0.0));
  add("min_size", options.min_size);
  add("max_size", options.max_size);
  if (!options.fixed.empty()) {
    Fingerprint print;
    for (const auto& [node, name] : options.fixed) print.add(node).add("\t").add(name).add("\n");
    identity.emplace_back("fixed", print.text());
  }
  if (options.init) {
    Fingerprint print;
    for (std::size_t i = 0; i < options.init->nodes(); ++i)
      print.add(options.init->labels[i]).add("\n");
    identity.emplace_back("init", print.add(hard_communities(*options.init)).text());
  }
  if (options.nodes) {
    Fingerprint print;
    for (const std::string& node : options.nodes->nodes) print.add(node).add("\n");
    for (const NodeAttribute& attribute : options.nodes->attributes) {
      for (const std::string& value : attribute.values) print.add(value).add("\n");
    }
    identity.emplace_back("nodes", print.text());
  }
  if (options.assortative && options.level)
    identity.emplace_back("level", std::to_string(*options.level));
  return identity;
}

}  // namespace crep_gpu::host
