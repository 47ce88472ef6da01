// Reads LGL: a node after `#`, and then a line for each of its neighbours, perhaps with a weight.
#include <set>

#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/words_by_line.hpp"

namespace crep_gpu::host {

ParsedGraph parse_lgl(const Document& document, const ReadOptions& options) {
  LabelledEdges graph;
  std::optional<NodeId> source;
  for (WordsByLine lines(document); lines.next();) {
    const auto& words = lines.words;
    if (words.empty()) continue;
    if (words.size() > 2) lines.fail("has more than a node and a weight");
    if (words[0] == "#") {
      if (words.size() < 2) lines.fail("names no node");
      source = graph.declare(words[1]);
    } else if (source) {
      graph.edges.add(*source, graph.labels.token(words[0]), lines.weight(1, options));
    } else {
      lines.fail("comes before the first node, such as \"# name\"");
    }
  }
  return std::move(graph).finish(true, {"it was read as LGL"});
}

/// An edge list may have comments of one word too. But those are not its nodes, and its rows are
/// neither single words, nor a name and a number.
bool is_lgl(const Glimpse& file) {
  if (!file.head.starts_with('#') || file.is_told_table()) return false;
  const Document top = file.top();
  std::set<std::string_view> headings, neighbours, own;
  bool single = false;
  for (WordsByLine lines(top); lines.next();) {
    const auto& words = lines.words;
    if (words.empty()) continue;
    if (words.size() > 2 || (words[0] == "#" ? words.size() < 2 : headings.empty())) return false;
    if (words[0] == "#") {
      headings.insert(words[1]);
      own = {words[1]};
      continue;
    }
    if (!own.insert(words[0]).second || (words.size() == 2 && !parse_number(words[1])) ||
        words[0].find_first_of(",;|") != std::string_view::npos)
      return false;
    neighbours.insert(words[0]);
    single = single || words.size() == 1;
  }
  return !headings.empty() &&
         (file.is_named(".lgl") ||
          (headings.size() > 1 && (single || std::ranges::any_of(headings, [&](auto heading) {
                                     return neighbours.contains(heading);
                                   }))));
}

}  // namespace crep_gpu::host
