// What the formats' parsers share.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "crep_gpu/io.hpp"
#include "host/graph/label_table.hpp"
#include "host/graph/slices.hpp"
#include "host/io/bytes/document.hpp"
#include "host/io/tables/weights.hpp"

namespace crep_gpu::host {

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
  /// The header of an edge list.
  std::vector<std::string> column_names{};
  std::optional<TableLayout> table{};
  /// The file says that each edge runs from its target to its source.
  bool transposed = false;
  /// The names that the chunks' `layers` are places in; empty if they have none.
  std::vector<std::string> layers{};
  /// With `--time`.
  EdgeTimes times{};
  /// It declares that sources and targets are numbered apart. Labels with sides need no such mark.
  bool has_two_modes = false;
};

/// The weight that `cell` holds. Throws an InputError that points at `where` if it holds none.
double read_weight(const Document& document, const char* where, std::string_view cell);

/// An entry of a matrix. If it is not `weighted`, anything but zero is 1.
double read_entry(const Document& document, const char* where, std::string_view cell,
                  bool weighted);

/// Labels from a file's names. An error, such as a repeat, names the file.
Labels checked_labels(const Document& document, std::vector<std::string> names,
                      std::vector<NodeSide> sides = {});

/// Throws InputError if a file declares more nodes than its size makes credible, or than fit.
void check_declared_nodes(const Document& document, const char* where, std::size_t nodes);

/// Throws InputError if a file has fewer entries than it declares.
void check_complete(const Document& document, std::size_t found, std::size_t declared,
                    std::string_view what);

/// Replaces the tokens in each chunk's `layers`, made by the table of the same index, with places
/// among the names that it returns.
std::vector<std::string> resolve_layers(std::span<EdgeChunk> chunks,
                                        std::span<const LabelTable> tables);

/// As TimeReader::settle. An error names the file.
std::optional<DateOrder> settle_dates(const Document& document, const TimeReader& reader);

/// Of a matrix that is not square, whose rows and columns are both numbered from `first`. Its
/// targets are positions among its columns.
void number_two_modes(ParsedGraph& graph, std::size_t rows, std::size_t columns,
                      std::int64_t first);

/// Runs `parse(part)` for each part in parallel. Of several errors, the earliest is thrown.
void parse_parts(std::size_t parts, const std::function<void(std::size_t)>& parse);

}  // namespace crep_gpu::host
