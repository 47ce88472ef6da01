// The table of graph formats. Detection, `--format`, help and errors all draw on it.
#pragma once

#include <string_view>

#include "crep_gpu/io.hpp"
#include "host/io/graphs/readers.hpp"
#include "host/io/graphs/writers.hpp"

namespace crep_gpu::host {

/// The top of a text file, by which its format is told.
struct Glimpse {
  static constexpr std::size_t kBytes = std::size_t{1} << 16;

  const Document& document;
  const ReadOptions& options;
  /// The first kBytes, in lower case.
  std::string_view head;
  /// The same, from the first line that is not blank or a comment.
  std::string_view content;

  /// `head` without a last line that it cuts short.
  Document top() const {
    return {{}, head.size() < kBytes ? head : head.substr(0, head.find_last_of("\r\n") + 1)};
  }
  /// Whether the file's name has this extension, before any of compression.
  bool is_named(std::string_view extension) const;
  /// Whether the options speak of a table's columns or header.
  bool is_told_table() const;
};

/// What options can choose in a format: `--relation`, `--weight`, or that and the ends.
enum class Choices { kNone, kRelation, kWeight, kColumns };

/// Our edge lists name each isolated node in a comment that starts like this.
inline constexpr std::string_view kIsolatedMark = "# isolated node: ";

struct Format {
  GraphFormat id;
  std::string_view name;
  /// In lower case, with spaces between.
  std::string_view extensions;
  /// Null for a format that is a zip: its parser gets the file's bytes, not decoded text.
  bool (*recognises)(const Glimpse&);
  ParsedGraph (*parse)(const Document&, const ReadOptions&);
  Choices choices = Choices::kNone;
  /// Null if it is only read.
  void (*write)(const GraphToWrite&, TextWriter&) = nullptr;
  bool holds_memberships = false;

  bool is_zip() const { return recognises == nullptr; }
};

/// `id` is not kAuto.
const Format& format_of(GraphFormat id);
/// Throws InputError if it is not one of ours, or could be two.
const Format& detect_format(const Document& text, const ReadOptions& options);
/// The same among the formats that are tables.
const Format& detect_table_format(const Document& text, const ReadOptions& options);
/// The format of a file that is not text, or null. Throws InputError, with the way to convert it,
/// if it is a kind of table that is not read.
const Format* detect_binary_format(const Document& bytes, const ReadOptions& options);
/// The format that the options ask for, or else the extension. Throws OptionError if it cannot be
/// written as asked.
const Format& format_to_write(const std::filesystem::path& path, std::string_view extension,
                              const WriteOptions& options);

// Each format's file defines its functions.

ParsedGraph parse_edge_list(const Document& document, const ReadOptions& options);
/// The rows of a table of pairs, in order and as typed.
ParsedGraph parse_pairs(const Document& document, const ReadOptions& options);
void write_edge_list(const GraphToWrite& what, TextWriter& file);

bool is_matrix_market(const Glimpse& file);
ParsedGraph parse_matrix_market(const Document& document, const ReadOptions& options);
void write_matrix_market(const GraphToWrite& what, TextWriter& file);

bool is_gml(const Glimpse& file);
ParsedGraph parse_gml(const Document& document, const ReadOptions& options);

bool is_graphml(const Glimpse& file);
ParsedGraph parse_graphml(const Document& document, const ReadOptions& options);
void write_graphml(const GraphToWrite& what, TextWriter& file);

bool is_pajek(const Glimpse& file);
ParsedGraph parse_pajek(const Document& document, const ReadOptions& options);

bool is_dl(const Glimpse& file);
ParsedGraph parse_dl(const Document& document, const ReadOptions& options);

bool is_gexf(const Glimpse& file);
ParsedGraph parse_gexf(const Document& document, const ReadOptions& options);
void write_gexf(const GraphToWrite& what, TextWriter& file);

bool is_json(const Glimpse& file);
ParsedGraph parse_json(const Document& document, const ReadOptions& options);

bool is_dot(const Glimpse& file);
ParsedGraph parse_dot(const Document& document, const ReadOptions& options);

bool is_ncol(const Glimpse& file);
ParsedGraph parse_ncol(const Document& document, const ReadOptions& given);

bool is_metis(const Glimpse& file);
ParsedGraph parse_metis(const Document& document, const ReadOptions& options);

bool is_dimacs(const Glimpse& file);
ParsedGraph parse_dimacs(const Document& document, const ReadOptions& options);

bool is_lgl(const Glimpse& file);
ParsedGraph parse_lgl(const Document& document, const ReadOptions& options);

/// Throws InputError if it could as well be an adjacency list.
bool is_sif(const Glimpse& file);
ParsedGraph parse_sif(const Document& document, const ReadOptions& given);

ParsedGraph parse_xlsx(const Document& document, const ReadOptions& options);

// These two throw InputError if the table could as well be an edge list.

bool is_adjacency_list(const Glimpse& file);
ParsedGraph parse_adjacency_list(const Document& document, const ReadOptions& options);

bool is_adjacency_table(const Glimpse& file);
ParsedGraph parse_adjacency(const Document& document, const ReadOptions& options);

ParsedGraph parse_sparse_npz(const Document& document, const ReadOptions& options);

}  // namespace crep_gpu::host
