// Reads METIS: the counts of nodes and edges, and then a line with each node's neighbours.
#include <bit>
#include "crep_gpu/error.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/words_by_line.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {
namespace {

class MetisLines : public WordsByLine {
 public:
  explicit MetisLines(const Document& document) : WordsByLine(document) {
    while (next_row() && words.empty()) {
    }
    const std::size_t flags = words.size() > 2 ? parse_count(words[2]).value_or(2) : 0;
    if (words.size() < 2 || words.size() > 4 || !std::ranges::all_of(words, is_count) ||
        flags > 111 || flags % 10 > 1 || flags / 10 % 10 > 1)
      fail("is not METIS's counts of nodes and edges");
    nodes = parse_count(words[0]).value_or(0);
    edges = parse_count(words[1]).value_or(0);
    check_declared_nodes(document, line.data(), nodes);
    const std::size_t node_weights = words.size() > 3 ? parse_count(words[3]).value_or(1) : 1;
    first = flags / 100 + flags / 10 % 10 * std::clamp<std::size_t>(node_weights, 1, kMaxLineBytes);
    step = 1 + flags % 10;
  }

  /// A blank line is a node without neighbours.
  bool next_row() {
    while (next()) {
      if (words.empty() || words[0][0] != '%') return true;
    }
    return false;
  }

  std::size_t nodes = 0, edges = 0;
  /// The word of a line's first neighbour, and the words from one to the next.
  std::size_t first = 0, step = 1;
};

/// What is listed alike at both ends of an edge adds up to 0.
std::uint64_t signed_hash(std::uint64_t value, NodeId i, NodeId j) {
  const std::uint64_t hash = kernels::hash_pair(value, std::min(i, j), std::max(i, j));
  return i == j ? 0 : i < j ? hash : -hash;
}

/// Calls `visit(lines, source, target, word)` for each entry, and checks that they are as declared.
template <class Visit>
std::size_t visit_entries(const Document& document, const Visit& visit) {
  MetisLines lines(document);
  std::size_t entries = 0;
  std::uint64_t balance = 0;
  for (std::size_t i = 0; lines.next_row(); ++i) {
    const std::size_t size = lines.words.size();
    if (size == 0) continue;
    if (i >= lines.nodes) lines.fail(fmt::format("is one more than the {} nodes", lines.nodes));
    if (size < lines.first || (size - lines.first) % lines.step != 0) lines.fail("lacks a weight");
    for (std::size_t word = lines.first; word < size; word += lines.step) {
      const NodeId j = lines.node(word, lines.nodes);
      if (++entries / 2 > lines.edges)
        lines.fail(fmt::format("has more than the {} edges that are declared", lines.edges));
      balance += signed_hash(0, NodeId(i), j);
      // A self-loop is listed once.
      entries += i == j ? 1 : 0;
      visit(lines, NodeId(i), j, word);
    }
  }
  check_complete(document, entries / 2, lines.edges, "edges");
  if (balance != 0)
    document.fail("METIS lists each edge at both its ends, and this file does not; correct it");
  return lines.nodes;
}

}  // namespace

ParsedGraph parse_metis(const Document& document, const ReadOptions& options) {
  ParsedGraph graph{{}, std::vector<EdgeChunk>(1), true, {"it was read as METIS"}};
  std::uint64_t balance = 0;
  const std::size_t nodes =
      visit_entries(document, [&](const MetisLines& lines, NodeId i, NodeId j, std::size_t word) {
        const double weight = lines.step > 1 ? lines.weight(word + 1, options) : 1.0;
        balance += signed_hash(std::bit_cast<std::uint64_t>(weight), i, j);
        if (i <= j) graph.chunks[0].add(i, j, weight);
      });
  if (balance != 0)
    document.fail("an edge has another weight at each of its ends; correct that, or use --binary");
  graph.labels = Labels::sequence(nodes, 1);
  return graph;
}

/// Its counts and its symmetry are no accident, and another file fails them within a few lines.
bool is_metis(const Glimpse& file) {
  if (file.is_told_table() || file.content.empty() || !is_digit(file.content[0])) return false;
  try {
    MetisLines lines(file.document);
    if (lines.edges == 0) return false;
    // Under its own name, a damaged file is still one, if its rows are unlike an edge list's.
    const std::size_t width = lines.words.size();
    while ((file.is_named(".graph") || file.is_named(".metis")) && lines.next_row()) {
      if (lines.words.size() != width && lines.words.size() > 3) return true;
    }
    visit_entries(file.document, [](auto&&...) {});
    return true;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace crep_gpu::host
