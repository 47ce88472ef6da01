// Reads Cytoscape's SIF: a node, a kind of tie, and the targets of such ties.
#include <map>
#include <set>
#include <tuple>

#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/relations.hpp"
#include "host/io/graphs/words_by_line.hpp"

namespace crep_gpu::host {
namespace {

/// Where there is any tab, labels may hold spaces.
WordsByLine sif_lines(const Document& document) {
  return WordsByLine(document, document.text.find('\t') != std::string_view::npos ? "\t" : " ");
}

}  // namespace

ParsedGraph parse_sif(const Document& document, const ReadOptions& given) {
  ReadOptions options = given;
  if (options.relation.empty()) options.relation = "all";
  Relations relations(options);
  std::map<std::string_view, std::size_t> kinds;
  std::set<std::tuple<NodeId, std::size_t, NodeId>> ties;
  LabelledEdges graph;
  for (WordsByLine lines = sif_lines(document); lines.next();) {
    const auto& words = lines.words;
    if (words.empty() || lines.line.starts_with("# ")) continue;
    if (words.size() == 2) lines.fail("has a kind of tie but no target");
    const NodeId source = graph.declare(words[0]);
    if (words.size() == 1) continue;
    const auto [kind, is_new] = kinds.try_emplace(words[1], kinds.size() + 1);
    if (is_new) relations.name(kind->second, std::string(words[1]));
    const double weight = relations.wants(kind->second, graph.edges.sources.size()) ? 1.0 : 0.0;
    for (std::size_t w = 2; w < words.size(); ++w) {
      const NodeId target = graph.labels.token(words[w]);
      if (ties.emplace(source, kind->second, target).second)
        graph.edges.add(source, target, weight);
    }
  }
  std::vector<std::string> notes = relations.notes(document);
  notes.emplace_back(
      "it was read as SIF, and each tie as it is written; use --undirected if they run both ways");
  ParsedGraph parsed = std::move(graph).finish(false, std::move(notes));
  parsed.layers = relations.layers(parsed.chunks[0]);
  return parsed;
}

bool is_sif(const Glimpse& file) {
  if (file.is_told_table()) return false;
  const Document top = file.top();
  std::set<std::string_view> kinds, nodes;
  std::set<std::size_t> widths;
  std::size_t rows = 0;
  for (WordsByLine lines = sif_lines(top); lines.next();) {
    const auto& words = lines.words;
    if (words.size() == 2) return false;
    for (std::size_t w = 0; w < words.size(); ++w) {
      if (w > 0 && (parse_number(words[w]) || words[w][0] == '{') && !file.is_named(".sif"))
        return false;
      (w == 1 ? kinds : nodes).insert(words[w]);
    }
    if (words.size() > 2) widths.insert(words.size());
    rows += words.size() > 2 ? 1 : 0;
  }
  if (file.is_named(".sif")) return rows > 0 || top.text.empty();
  if (widths.size() > 1 && rows > 3 && 2 * kinds.size() <= rows && kinds.size() < 10 &&
      file.head.find_first_of(",;\"") == std::string_view::npos &&
      std::ranges::none_of(kinds, [&](auto kind) { return nodes.contains(kind); }))
    file.document.fail(
        "its second column has a few words that are no nodes elsewhere; use --format sif if they "
        "are kinds of tie, or else --format adjlist or --format edgelist");
  return false;
}

}  // namespace crep_gpu::host
