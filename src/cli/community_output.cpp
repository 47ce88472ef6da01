#include "cli/community_output.hpp"

#include <algorithm>
#include <cmath>

#include "cli/console.hpp"
#include "cli/layer_output.hpp"
#include "cli/rows.hpp"
#include "cli/time_output.hpp"

namespace crep_gpu::cli {
namespace {

/// The numbers of the communities that have members, from the largest down.
std::vector<std::size_t> occupied(const CommunityResult& result) {
  std::vector<std::size_t> numbers;
  for (std::size_t k = 0; k < result.communities.size(); ++k) {
    if (result.communities[k].size > 0 || !(result.changes || result.model.timeline))
      numbers.push_back(k);
  }
  std::ranges::stable_sort(numbers, std::greater(),
                           [&](std::size_t k) { return result.communities[k].size; });
  return numbers;
}

Json changes_json(const CommunityChanges& changes, const Labels& labels) {
  const auto events = [](const std::vector<CommunityChanges::Event>& list, const char* others) {
    std::vector<Json> rows;
    rows.reserve(list.size());
    for (const auto& event : list)
      rows.push_back(Json().set("community", event.community).set(others, event.others));
    return rows;
  };
  std::vector<Json> moved;
  for (const auto& [node, from, to] : changes.moved)
    moved.push_back(Json().set("node", labels[node]).set("from", from).set("to", to));
  return Json()
      .set("moved", moved)
      .set("split", events(changes.split, "into"))
      .set("merged", events(changes.merged, "from"))
      .set("appeared", changes.appeared)
      .set("vanished", changes.vanished)
      .set("new_nodes", changes.new_nodes)
      .set("gone_nodes", changes.gone_nodes);
}

void print_changes(const CommunityChanges& changes) {
  static constexpr std::size_t kShown = 8;
  const auto some = [](const auto& items, const auto& text) {
    std::string line;
    for (std::size_t n = 0; n < std::min(items.size(), kShown); ++n)
      line += (n > 0 ? ", " : "") + text(items[n]);
    return items.size() > kShown ? fmt::format("{} and {} more", line, items.size() - kShown)
                                 : line;
  };
  const auto numbers = [&](const std::vector<int>& list) {
    return some(list, [](int k) { return std::to_string(k); });
  };
  const auto events = [&](const std::vector<CommunityChanges::Event>& list, const char* verb) {
    return some(list, [&](const auto& event) {
      return fmt::format("{} ({} {})", event.community, verb, numbers(event.others));
    });
  };
  print_line("nodes changed", "{} moved, {} new, {} gone", changes.moved.size(), changes.new_nodes,
             changes.gone_nodes);
  if (!changes.split.empty()) print_line("split", "{}", events(changes.split, "gave off"));
  if (!changes.merged.empty()) print_line("merged", "{}", events(changes.merged, "took in"));
  if (!changes.appeared.empty()) print_line("appeared", "{}", numbers(changes.appeared));
  if (!changes.vanished.empty()) print_line("vanished", "{}", numbers(changes.vanished));
}

std::string leaders_text(std::span<const NodeId> leaders, const Labels& labels) {
  constexpr std::size_t kShown = 3;
  std::string text;
  for (const NodeId i : leaders.first(std::min(kShown, leaders.size())))
    text += (text.empty() ? "" : ", ") + labels[i];
  return text;
}

/// After an update, some numbers have no member.
std::size_t occupied(const CommunityLevel& level) {
  std::vector<bool> is_used(level.communities);
  for (const int k : level.groups) {
    if (k >= 0) is_used[k] = true;
  }
  return std::ranges::count(is_used, true);
}

bool has_eta(const CommunityResult& result) {
  return !result.undirected && !result.model.labels.is_two_mode();
}

void print_table(const CommunityResult& result, std::size_t rows) {
  const Labels& labels = result.model.labels;
  const std::vector<std::size_t> numbers = occupied(result);
  const auto if_directed = [&](const std::string& cell) {
    return has_eta(result) ? fmt::format("{:>13}", cell) : "";
  };
  const auto if_sided = [&](auto sources, auto targets) {
    return labels.is_two_mode() ? fmt::format("{:>9}{:>9}", sources, targets) : "";
  };
  fmt::print("\n{:>9}{:>10}{}{:>10}{}{:>9}  {}\n", "community", "size",
             if_sided("sources", "targets"), "internal", if_directed("reciprocity"), "overlap",
             "leading members");
  for (const std::size_t k : std::span(numbers).first(std::min(rows, numbers.size()))) {
    const Community& c = result.communities[k];
    std::string leaders = c.name.empty() ? "" : c.name + ": ";
    const std::vector<CommunitySide> sides =
        c.sides.empty() ? std::vector<CommunitySide>(2) : c.sides;
    leaders += c.sides.empty() ? leaders_text(c.leaders, labels)
                               : leaders_text(sides[0].leaders, labels) + " | " +
                                     leaders_text(sides[1].leaders, labels);
    if (!c.marks.empty()) leaders += "; " + marks_text(c);
    fmt::print("{:>9}{:>10}{}{:>9.0f}%{}{:>8.0f}%  {}\n", k, c.size,
               if_sided(sides[0].size, sides[1].size), 100 * c.internal_share,
               if_directed(fmt::format("{:.0f}%", 100 * c.reciprocity)), 100 * c.overlap,
               terminal_safe(leaders));
  }
  if (numbers.size() > rows) {
    fmt::print("and {} smaller ones, of {} to {} nodes; --rows or --json lists them\n",
               numbers.size() - rows, result.communities[numbers.back()].size,
               result.communities[numbers[rows]].size);
  }
}

}  // namespace

Json community_json(std::size_t number, const Community& c, const Model& model) {
  const auto named = [&](std::span<const NodeId> nodes) {
    std::vector<std::string> names;
    for (const NodeId node : nodes) names.push_back(model.labels[node]);
    return names;
  };
  Json row = Json()
                 .set("community", number)
                 .set("size", c.size)
                 .set("internal_share", c.internal_share)
                 .set("reciprocity", c.reciprocity)
                 .set("overlap", c.overlap)
                 .set("leaders", named(c.leaders))
                 .set("eta", c.eta)
                 .set("eta_error", c.eta_error);
  if (!c.sides.empty()) {
    row.set("sources", c.sides[0].size).set("source_leaders", named(c.sides[0].leaders));
    row.set("targets", c.sides[1].size).set("target_leaders", named(c.sides[1].leaders));
  }
  if (!model.names.empty()) row.set("name", c.name);
  if (!model.attributes.empty()) row.set("marks", marks_json(c));
  return row;
}

Json to_json(const Graph& graph, const CommunityResult& result, const Json& seconds) {
  const Model& model = result.model;
  std::vector<std::size_t> numbers = occupied(result);
  std::ranges::sort(numbers);
  std::vector<Json> communities, levels;
  communities.reserve(numbers.size());
  for (const std::size_t k : numbers)
    communities.push_back(community_json(k, result.communities[k], model));
  levels.reserve(result.levels.size());
  for (const CommunityLevel& level : result.levels)
    levels.push_back(Json().set("k", occupied(level)).set("savings", level.savings));
  Json all = Json()
                 .set("k", numbers.size())
                 .set("eta", has_eta(result) ? model.eta : NAN)
                 .set("eta_se", model.eta_error)
                 .set("nodes", graph.nodes())
                 .set("edges", graph.edges())
                 .set("likelihood", to_string(model.likelihood))
                 .set("log_likelihood", model.log_pseudo_likelihood)
                 .set("tied", model.tied)
                 .set("assortative", model.assortative)
                 .set("flows", result.flows)
                 .set("mixed", result.mixed)
                 .set("savings", result.savings)
                 .set("flags", result.flags)
                 .set("communities", communities)
                 .set("device", result.device)
                 .set("seconds", seconds)
                 .set("notes", result.notes)
                 .set("components", result.components)
                 .set("levels", levels)
                 .set("level", result.level)
                 .set("eta_error", model.eta_error)
                 .set("nodes_differ", !model.eta_odds.empty());
  if (result.changes) all.set("changes", changes_json(*result.changes, model.labels));
  add_traffic(all, result.shards, result.traffic);
  add_layers(all, model);
  add_timeline(all, model.timeline);
  all.set("undirected", result.undirected).set("unfinished", result.cancelled);
  all.set("modularity", result.modularity).set("bipartite", model.labels.is_two_mode());
  if (are_signed(model.layers))
    all.set("rivalries", rows_of(result.rivalries, [](const Rivalry& x) {
              return Json()
                  .set("one", x.one)
                  .set("other", x.other)
                  .set("hostile", x.hostile)
                  .set("friendly", x.friendly);
            }));
  return all;
}

void print_summary(const Graph& graph, const CommunityResult& result, double read_seconds,
                   std::size_t rows) {
  const std::size_t count = occupied(result).size();
  print_line(
      "graph", "{} nodes, {} edges{}", graph.nodes(), graph.edges(),
      result.undirected ? fmt::format(", which are {} undirected pairs", graph.edges() / 2) : "");
  print_line("communities", "{}{}", count,
             count == 1     ? ""
             : result.flows ? ", told by where their edges go"
                            : ", dense inside");
  if (result.levels.size() > 1) {
    std::string counts;
    for (const CommunityLevel& level : result.levels)
      counts += fmt::format("{}{}", counts.empty() ? "" : ", ", occupied(level));
    print_line("levels", "{} communities; this is level {}, and --level picks another", counts,
               result.level);
  }
  if (!result.flows) print_line("modularity", "{:.3f}", result.modularity);
  print_line("memberships", "{}",
             result.mixed ? "some nodes are in several communities" : "one community a node");
  if (result.changes) print_changes(*result.changes);
  if (has_eta(result)) print_eta(result.model);
  if (result.model.layers.size() > 1 && has_eta(result))
    print_line("", "that is of all layers together; each has its own below");
  if (result.model.timeline)
    print_line("", "{}the table below has each node's last community",
               has_eta(result) ? "that is at any time; " : "");
  print_memory(result.model.timeline);
  if (!result.model.eta_odds.empty())
    print_line("", "it differs from node to node; crep reciprocity tells who answers");
  if (!result.flags.empty()) print_line("as flags of fit", "{}", result.flags);
  print_line("seconds", "{:.2f} to read, {:.2f} to search, {:.2f} to fit on {}", read_seconds,
             result.search_seconds, result.fit_seconds, result.device);
  print_traffic(result.shards, result.traffic);
  print_layers(result.model, !has_eta(result), rows);
  print_timeline(result.model.timeline, rows);
  print_table(result, rows);
  print_rows("  hostile  friendly  communities at odds", result.rivalries, rows,
             [](const Rivalry& x) {
               return fmt::format("{:>9}{:>10}  {} and {}", x.hostile, x.friendly, x.one, x.other);
             });
}

}  // namespace crep_gpu::cli
