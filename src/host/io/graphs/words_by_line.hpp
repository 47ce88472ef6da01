// For the formats that are a few words on each line.
#pragma once

#include <fmt/format.h>

#include <string_view>
#include <vector>

#include "host/graph/label_table.hpp"
#include "host/io/graphs/readers.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {

/// Quotes mean nothing here.
class WordsByLine {
 public:
  explicit WordsByLine(const Document& document, std::string_view gaps = " \t")
      : document_(document), rest_(document.text), gaps_(gaps) {}

  /// Moves to the next line, which may be blank. Returns false at the end.
  bool next() {
    if (rest_.empty()) return false;
    line = take_line(rest_);
    if (line.size() > kMaxLineBytes) fail("is longer than the limit of 16 MiB");
    words.clear();
    for (std::size_t begin = 0, end = 0; begin < line.size(); begin = end + 1) {
      end = std::min(line.find_first_of(gaps_, begin), line.size());
      if (const std::string_view word = trim(line.substr(begin, end - begin)); !word.empty())
        words.push_back(word);
    }
    return true;
  }

  [[noreturn]] void fail(std::string_view cause) const {
    document_.fail(line.data(), fmt::format("the line {} {}; correct it, or name another --format",
                                            excerpt(line), cause));
  }

  /// The position of the node that a word numbers, from 1 to `nodes`.
  NodeId node(std::size_t word, std::size_t nodes) const {
    const std::size_t number = parse_count(words[word]).value_or(0);
    if (number < 1 || number > nodes)
      fail(fmt::format("has {} where a node from 1 to {} belongs", excerpt(words[word]), nodes));
    return NodeId(number - 1);
  }

  /// 1 if the line has no such word, or the options ignore weights.
  double weight(std::size_t word, const ReadOptions& options) const {
    return word < words.size() && !ignores_weights(options)
               ? read_weight(document_, line.data(), words[word])
               : 1.0;
  }

  std::string_view line;
  std::vector<std::string_view> words;

 private:
  const Document& document_;
  std::string_view rest_, gaps_;
};

/// Edges between labels.
struct LabelledEdges {
  /// An edge of no weight keeps a node that has no other.
  NodeId declare(std::string_view label) {
    const NodeId node = labels.token(label);
    edges.add(node, node, 0.0);
    return node;
  }

  ParsedGraph finish(bool undirected, std::vector<std::string> notes) && {
    Labels resolved = resolve_labels({&edges, 1}, {&labels, 1});
    ParsedGraph graph{std::move(resolved), {}, undirected, std::move(notes)};
    graph.chunks.push_back(std::move(edges));
    return graph;
  }

  LabelTable labels;
  EdgeChunk edges;
};

}  // namespace crep_gpu::host
