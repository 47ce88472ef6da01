// The top of a delimited file: its comments, title and header, and a sample of its rows.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "crep_gpu/io.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

struct SampleRow {
  const char* begin = nullptr;
  const char* end = nullptr;
  std::vector<std::string> cells;

  /// Empty beyond the last cell.
  std::string_view cell(std::size_t column) const {
    return column < cells.size() ? std::string_view(cells[column]) : std::string_view();
  }

  /// The number of cells that are not empty.
  std::size_t filled() const { return cells.size() - std::ranges::count(cells, std::string()); }
};

/// What comments in the style of SNAP and KONECT declare.
struct Declarations {
  bool konect = false;
  bool undirected = false;
  bool two_mode = false;
  std::optional<std::size_t> rows;
  /// The nodes are 1 to this.
  std::optional<std::size_t> nodes;
};

struct TableHead {
  char delimiter = ' ';
  Declarations declared{};
  /// The header's cells, lined up with the rows'; empty if there is no header.
  std::vector<std::string> names{};
  /// The header is in quotes, as R writes it.
  bool quotes_names = false;
  /// The first rows below the header.
  std::vector<SampleRow> rows{};
  /// Rows from all over a long table, as its top alone misleads if it is sorted.
  std::vector<SampleRow> further{};
  /// The number of cells in a row.
  std::size_t width = 0;
  /// All the text below the header.
  std::string_view body{};
  /// A line above the data that was passed over, if any.
  std::optional<std::string> title{};
  /// Likewise for one below the header.
  std::optional<std::string> units{};
  /// Many rows stop after their ends, as in Infomap's link lists.
  bool has_short_rows = false;
};

/// Up to a thousand rows from the top of `text`, without blank rows. If `comments` is not null,
/// lines that start with `#` or `%` are left out, and those above the first row go there.
std::vector<SampleRow> sample_rows(const Document& document, std::string_view text, char delimiter,
                                   std::vector<std::string_view>* comments);

/// The column that an option names, or numbers from 1. Throws InputError if there is none.
std::size_t find_column(const Document& document, const TableHead& head, std::string_view flag,
                        const std::string& choice);

/// The first few names, each in quotes.
std::string some_of(const std::vector<std::string>& names);

/// Such as `column 3 ("count")`.
std::string describe_column(const TableHead& head, std::size_t column);

/// The options', or the one that the text shows.
char delimiter_of(const Document& document, const ReadOptions& options);

/// What is known of a table that is no network.
struct TableKind {
  /// Each row names a node.
  bool has_key = false;
  /// The nodes, if they are known.
  const Labels* nodes = nullptr;
};

/// Whether a column's name says that it holds the nodes.
bool names_a_key(std::string_view name);

TableHead read_table_head(const Document& document, const ReadOptions& options,
                          const TableKind& kind = {});

}  // namespace crep_gpu::host
