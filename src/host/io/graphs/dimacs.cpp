// Reads the DIMACS challenges' graphs: a problem line, then arcs (`a`) or undirected edges (`e`).
#include <tuple>

#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/words_by_line.hpp"

namespace crep_gpu::host {
namespace {

/// Passes the comments, and returns whether a line such as `p sp 4 5` follows.
bool find_problem(WordsByLine& lines) {
  while (lines.next()) {
    const auto& words = lines.words;
    if (!words.empty() && words[0][0] != 'c')
      return words.size() == 4 && words[0] == "p" && !is_count(words[1]) && is_count(words[2]) &&
             is_count(words[3]);
  }
  return false;
}

}  // namespace

ParsedGraph parse_dimacs(const Document& document, const ReadOptions& options) {
  WordsByLine lines(document);
  if (!find_problem(lines)) lines.fail("is not DIMACS's problem line, such as \"p sp 4 5\"");
  const std::size_t nodes = parse_count(lines.words[2]).value_or(0);
  const std::size_t declared = parse_count(lines.words[3]).value_or(0);
  // An arc of a least-cost flow has a lower bound before its capacity.
  const std::size_t weight = lines.words[1] == "min" ? 4 : 3;
  check_declared_nodes(document, lines.line.data(), nodes);
  ParsedGraph graph{
      Labels::sequence(nodes, 1), std::vector<EdgeChunk>(1), false, {"it was read as DIMACS"}};
  EdgeChunk& edges = graph.chunks[0];
  std::vector<std::tuple<NodeId, NodeId, double>> pairs;
  while (lines.next()) {
    const auto& words = lines.words;
    if (words.empty() || words[0][0] == 'c' || listed(" n v d x ", words[0])) continue;
    if (!listed(" a e ", words[0]) || words.size() < 3) lines.fail("is not an arc or an edge");
    const NodeId i = lines.node(1, nodes);
    const NodeId j = lines.node(2, nodes);
    if (words[0] == "a") {
      edges.add(i, j, lines.weight(weight, options));
    } else {
      pairs.emplace_back(std::min(i, j), std::max(i, j), lines.weight(3, options));
    }
  }
  check_complete(document, edges.sources.size() + pairs.size(), declared, "edges");
  // Some files list an edge from both its ends.
  std::ranges::sort(pairs);
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  const auto ends = [](const auto& pair) {
    return std::pair(std::get<0>(pair), std::get<1>(pair));
  };
  if (std::ranges::adjacent_find(pairs, {}, ends) != pairs.end())
    document.fail("an edge is listed with two weights; correct that, or use --binary");
  graph.undirected = edges.sources.empty();
  for (const auto& [i, j, value] : pairs) {
    edges.add(i, j, value);
    if (!graph.undirected && !options.undirected && i != j) edges.add(j, i, value);
  }
  return graph;
}

bool is_dimacs(const Glimpse& file) {
  const Document top = file.top();
  WordsByLine lines(top);
  if (file.is_told_table() || !find_problem(lines)) return false;
  return listed(" sp max min edge edges col asn mat ", lines.words[1]) || file.is_named(".gr") ||
         file.is_named(".dimacs");
}

}  // namespace crep_gpu::host
