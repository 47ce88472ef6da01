// One parser for each format. read_graph picks among them.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "crep_gpu/io.hpp"
#include "host/graph/builder.hpp"
#include "host/io/document.hpp"

namespace crep_gpu::host {

/// Our edge lists name each isolated node in a comment that starts like this.
inline constexpr std::string_view kIsolatedMark = "# isolated node: ";

/// A file's nodes and edges, before repeats are added up. It holds nothing of the file's text.
struct ParsedGraph {
  Labels labels;
  std::vector<EdgeChunk> chunks;
  /// The file declares that each edge runs both ways.
  bool undirected = false;
  std::vector<std::string> notes;
  /// The parser has already added the reverse of each undirected edge, unless the options ask for
  /// all.
  bool mirrored = false;
};

ParsedGraph parse_edge_list(const Document& document, const ReadOptions& options);
ParsedGraph parse_matrix_market(const Document& document, const ReadOptions& options);

ParsedGraph parse_gml(const Document& document, const ReadOptions& options);
ParsedGraph parse_graphml(const Document& document, const ReadOptions& options);
ParsedGraph parse_pajek(const Document& document, const ReadOptions& options);
ParsedGraph parse_adjacency(const Document& document, const ReadOptions& options);
/// The document's text is the file's bytes.
ParsedGraph parse_sparse_npz(const Document& document, const ReadOptions& options);

/// Tells a matrix from an edge list. Throws InputError if the table could be either.
bool is_adjacency_table(const Document& document, const ReadOptions& options);

/// Whether the options leave the file's weights unread.
inline bool ignores_weights(const ReadOptions& options) {
  return options.weight == "none" || (options.binary && options.weight.empty());
}

/// The weight that `cell` holds. Throws an InputError that points at `where` if it holds none.
double read_weight(const Document& document, const char* where, std::string_view cell);

/// An entry of a matrix. If it is not `weighted`, anything but zero is 1.
double read_entry(const Document& document, const char* where, std::string_view cell,
                  bool weighted);

/// Labels from a file's names. An error, such as a repeat, names the file.
Labels checked_labels(const Document& document, std::vector<std::string> names);

/// Throws InputError if a file declares more nodes than its size makes credible, or than fit.
void check_declared_nodes(const Document& document, const char* where, std::size_t nodes);

/// Throws InputError if a file has fewer entries than it declares.
void check_complete(const Document& document, std::size_t found, std::size_t declared,
                    std::string_view what);

/// Runs `parse(part)` for each part in parallel. Of several errors, the earliest is thrown.
void parse_parts(std::size_t parts, const std::function<void(std::size_t)>& parse);

}  // namespace crep_gpu::host
