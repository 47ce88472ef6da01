#include "host/io/tables/table_head.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include <map>
#include <set>
#include "crep_gpu/error.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/io/tables/records.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

using Rows = std::span<const SampleRow>;
using Cells = std::vector<std::string>;

/// A header is looked for this far down.
constexpr std::size_t kMaxTitleRows = 10;

std::string_view without_marks(std::string_view comment) {
  return trim(comment.substr(std::min(comment.find_first_not_of("#%"), comment.size())));
}

Declarations read_declarations(const std::vector<std::string_view>& comments) {
  Declarations declared;
  for (const std::string_view& comment : comments) {
    const std::string text = lower_case(without_marks(comment).substr(0, 200));
    const Cells words = split_loosely(text, kWhitespace);
    if (words.empty()) continue;
    if (comment[0] == '%' && &comment == comments.data() && words.size() == 2) {
      declared.two_mode = words[0] == "bip";
      declared.undirected = words[0] == "sym";
      declared.konect = declared.undirected || declared.two_mode || words[0] == "asym";
    } else if (declared.konect && words.size() == 3 && parse_count(words[0]) &&
               (declared.two_mode || words[1] == words[2])) {
      declared.rows = parse_count(words[0]);
      if (!declared.two_mode) declared.nodes = parse_count(words[1]);
    } else if (words.size() == 4 && words[0] == "nodes:" && words[2] == "edges:") {
      declared.rows = parse_count(words[3]);
    } else if (text.starts_with("undirected graph")) {
      declared.undirected = true;
    }
  }
  return declared;
}

bool occurs_in(Rows rows, std::string_view cell) {
  return std::ranges::any_of(rows, [&](const SampleRow& row) {
    return std::ranges::find(row.cells, cell) != row.cells.end();
  });
}

/// Whether these cells name both ends of an edge, by custom or as the options do.
bool names_both_ends(const Cells& cells, const ReadOptions& options) {
  const auto has = [&](NameHint role, const std::string& chosen) {
    return std::ranges::any_of(cells, [&](const std::string& cell) {
      return role_of(cell) == role ||
             (!chosen.empty() && !parse_count(chosen) && lower_case(cell) == lower_case(chosen));
    });
  };
  return has(NameHint::kSource, options.source) && has(NameHint::kTarget, options.target);
}

/// Whether the names of the ends come back as labels, as in a flow network from `source` to
/// `target`.
bool names_recur(const Cells& cells, Rows below) {
  return std::ranges::any_of(below, [&](const SampleRow& row) {
    return row.cells != cells &&
           (occurs_in({&row, 1}, cells[0]) || occurs_in({&row, 1}, cells[1])) &&
           !cells[0].empty() && (cells.size() == 2 || is_number(cells[2]));
  });
}

/// Two names such as `node1` and `node2`, when no label below is built the same way.
bool is_numbered_pair(std::string_view a, std::string_view b, Rows below) {
  const bool numbered = (a.ends_with('1') && b.ends_with('2')) ||
                        (lower_case(a).ends_with("_a") && lower_case(b).ends_with("_b"));
  const std::string_view stem = a.substr(0, a.size() - 1);
  if (!numbered || stem.empty() || is_number(stem) || stem != b.substr(0, b.size() - 1) ||
      below.size() < 2)
    return false;
  return std::ranges::none_of(below, [&](const SampleRow& row) {
    return row.cell(0).starts_with(stem) || row.cell(1).starts_with(stem);
  });
}

template <class Test>
bool nearly_all(Rows rows, std::size_t column, const Test& test) {
  const auto passed = std::ranges::count_if(
      rows, [&](const SampleRow& row) { return bool(test(row.cell(column))); });
  return !rows.empty() && 10 * std::size_t(passed) >= 9 * rows.size();
}

bool numeric_column(Rows rows, std::size_t column) { return nearly_all(rows, column, is_number); }

/// Whether words, none of which comes back, head a table of words. They do if two of them pair up,
/// or two columns draw on few labels, as then a row of new ones is unlikely.
bool heads_words(const Cells& cells, Rows below) {
  constexpr std::size_t kMostColumns = 100;
  if (cells.size() > kMostColumns || cells.size() != below[0].cells.size()) return false;
  std::map<std::string_view, std::size_t> uses;
  for (const SampleRow& row : below) {
    for (const std::string& cell : row.cells) ++uses[cell];
  }
  std::size_t closed = 0;
  bool paired = false;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    if (uses.contains(cells[c])) return false;
    closed +=
        nearly_all(below, c, [&](std::string_view cell) { return !cell.empty() && uses[cell] > 1; })
            ? 1
            : 0;
    for (std::size_t d = 0; d < cells.size(); ++d)
      paired = paired || pairing_of(cells[c], cells[d]) == Pairing::kForward;
  }
  return cells.size() > 2 ? paired || (closed >= 2 && below.size() >= 4)
                          : closed == 2 && below.size() >= 20;
}

/// Whether a row with unfamiliar names differs in kind from the rows below it.
bool stands_out(const Cells& cells, Rows below) {
  if (cells.size() < 2 || below.empty()) return false;
  // pandas and R leave the name of their index column empty.
  if (cells[0].empty()) return cells.size() > 2 && !below[0].cell(0).empty();
  if (std::ranges::any_of(cells, is_number) || occurs_in(below, cells[0]) ||
      occurs_in(below, cells[1]))
    return false;
  if (is_numbered_pair(cells[0], cells[1], below)) return true;
  // Such as `u` and `v` above longer labels.
  if (listed(" uv ij st ", lower_case(cells[0] + cells[1])) && cells[0].size() == 1 &&
      nearly_all(below, 0, [](std::string_view cell) { return cell.size() > 1; }))
    return true;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const auto differs = [&](const auto& test) {
      return !test(cells[c]) && !is_missing(cells[c]) && nearly_all(below, c, test);
    };
    // Such as `user12`, which is built like the labels around it.
    const auto is_built_alike = [&](std::string_view cell) {
      return !numbered_stem(cell).empty() && numbered_stem(cell) == numbered_stem(below[0].cell(c));
    };
    if (differs(is_number) || differs(looks_like_date) ||
        (below.size() >= 3 && differs(is_built_alike) && numbered_stem(cells[0]).empty() &&
         numbered_stem(cells[1]).empty() && (c < 2 || below.size() >= 10)) ||
        (c >= 2 && below.size() > 1 && differs(parse_logical)))
      return true;
    const NameHint role = role_of(cells[c]);
    if (c >= 2 && role != NameHint::kUnknown && role != NameHint::kOther &&
        is_number(below[0].cell(c)))
      return true;
  }
  return heads_words(cells, below);
}

/// Whether this row heads a table in which each row names a node.
bool heads_keys(const Cells& cells, Rows below, const TableKind& kind) {
  if (!kind.has_key || cells.size() < 2) return false;
  if (cells[0].empty() || (names_a_key(cells[0]) && !occurs_in(below, cells[0]) &&
                           (!kind.nodes || !kind.nodes->contains(cells[0]))))
    return true;
  return kind.nodes != nullptr && !is_number(cells[0]) &&
         std::ranges::none_of(cells,
                              [&](const std::string& cell) { return kind.nodes->contains(cell); });
}

/// Whether a row below a header names no node, and has words only above numbers.
bool gives_units(const Cells& cells, Rows below) {
  const auto is_void = [](const std::string& cell) {
    return is_missing(cell) || cell[0] == '(' || cell[0] == '[';
  };
  bool any = false;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const bool is_unit = !is_missing(cells[c]) && !is_number(cells[c]) && numeric_column(below, c);
    if (!is_void(cells[c]) && (!is_unit || c == 0)) return false;
    any = any || is_unit;
  }
  return any;
}

/// The place among the rows of the header, if there is one.
std::optional<std::size_t> find_header(Rows rows, const ReadOptions& options,
                                       const TableKind& kind) {
  const std::size_t reach = std::min(rows.size(), kMaxTitleRows);
  for (std::size_t r = 0; r < reach; ++r) {
    const Cells& cells = rows[r].cells;
    if (cells.size() >= 2 && names_both_ends(cells, options) &&
        !names_recur(cells, rows.subspan(r + 1)))
      return r;
    if (rows[r].filled() >= 2 && std::ranges::all_of(cells, is_number)) break;
  }
  // Otherwise it is the first row that is as wide as the data, if that stands out.
  for (std::size_t r = 0; r < reach; ++r) {
    const Cells& cells = rows[r].cells;
    if (r + 2 < rows.size() && gives_units(rows[r + 1].cells, rows.subspan(r + 2)) &&
        !is_number(cells[0]) && rows[r].filled() + 1 >= rows.back().cells.size())
      return r;
    if (cells.size() == rows.back().cells.size() && heads_keys(cells, rows.subspan(r + 1), kind) &&
        (rows[r].filled() > 1 || cells[0].empty()))
      return r + 2 < rows.size() && names_a_key(rows[r + 1].cell(0)) &&
                     heads_keys(rows[r + 1].cells, rows.subspan(r + 2), kind)
                 ? r + 1
                 : r;
    if (rows[r].filled() < 2) continue;
    const std::size_t width = rows.back().cells.size();
    // A title split into words is seldom as wide as the data. Only R's quoted header is narrower.
    const bool misfit = rows[r].filled() > width || (cells.size() < width && *rows[r].begin != '"');
    if (misfit && options.header != Header::kYes && !is_number(cells[0])) continue;
    if (options.header == Header::kYes || stands_out(cells, rows.subspan(r + 1)) ||
        heads_keys(cells, rows.subspan(r + 1), kind)) {
      // A title as wide as the data may stand above the header.
      return r + 2 < rows.size() && stands_out(rows[r + 1].cells, rows.subspan(r + 2)) ? r + 1 : r;
    }
    break;
  }
  return std::nullopt;
}

/// The rows of words above rows of numbers, in a file without a header.
std::size_t count_titles(Rows rows) {
  std::size_t titles = 0;
  while (titles < std::min(rows.size(), kMaxTitleRows) && !is_number(rows[titles].cell(0)) &&
         (rows[titles].cells.size() != rows.back().cells.size() ||
          (rows[titles].filled() == 1 && !rows[titles].cell(0).empty()))) {
    ++titles;
  }
  const Rows data = rows.subspan(titles);
  return numeric_column(data, 0) && numeric_column(data, 1) ? titles : 0;
}

/// Takes the header from behind a comment mark, where SNAP, NumPy and Netzschleuder put it.
void find_commented_header(TableHead& head, const std::vector<std::string_view>& comments,
                           const ReadOptions& options, const TableKind& kind) {
  if (head.rows.empty()) return;
  for (auto comment = comments.rbegin(); comment != comments.rend(); ++comment) {
    for (const char delimiter : {head.delimiter, ',', kWhitespace}) {
      Cells cells = split_loosely(without_marks(*comment), delimiter);
      if (cells.size() != head.width || cells.size() < 2) continue;
      const NameHint last = role_of(cells.back());
      const bool names_third = cells.size() == 3 && comment == comments.rbegin() &&
                               (last == NameHint::kTime || last == NameHint::kWeight);
      // Between spaces, any sentence of the right length would pass for names.
      const bool is_like_header =
          comment == comments.rbegin() && delimiter == head.delimiter &&
          (delimiter != kWhitespace
               ? stands_out(cells, head.rows) || (kind.has_key && names_a_key(cells[0]))
           : kind.has_key ? names_a_key(cells[0])
                          : is_numbered_pair(cells[0], cells[1], head.rows));
      if (!names_both_ends(cells, options) && !names_third && !is_like_header) continue;
      head.names = std::move(cells);
      head.body.remove_prefix(comment->data() + comment->size() - head.body.data());
      return;
    }
  }
}

/// Numbered nodes may have a weight, and then a time, in some rows only. One short row is damage,
/// unless a comment says so, as Infomap's `# source target [weight]` does.
void allow_short_rows(TableHead& head, const std::vector<std::string_view>& comments) {
  std::map<std::size_t, std::size_t> widths;
  std::set<std::string_view> sources;
  for (const SampleRow& row : head.rows) {
    if (!is_count(row.cell(0)) || !is_count(row.cell(1)) || row.cells.size() > 4 ||
        (row.cells.size() == 4 && !looks_like_time(row.cells[3])))
      return;
    ++widths[row.cells.size()];
    sources.insert(row.cell(0));
  }
  const bool is_told = std::ranges::any_of(comments, [](std::string_view line) {
    return line.find("[weight]") != std::string_view::npos;
  });
  head.has_short_rows =
      head.delimiter == kWhitespace && !widths.empty() &&
      (is_told || (widths.size() == 2 && widths[2] > 1 && sources.size() < head.rows.size()));
  if (head.has_short_rows) head.width = std::max<std::size_t>(widths.rbegin()->first, 3);
}

std::vector<SampleRow> rows_across(const TableHead& head) {
  constexpr std::size_t kPlaces = 32;
  constexpr std::size_t kRowsEach = 100;
  const std::string_view rest = head.body.substr(head.rows.back().end - head.body.data());
  const std::size_t step = rest.size() / kPlaces;
  std::vector<SampleRow> rows;
  for (std::size_t place = 0; place < kPlaces; ++place) {
    std::string_view text = rest.substr(place * step, std::min<std::size_t>(step, 1 << 16));
    take_line(text);
    for (std::size_t r = 0; r < kRowsEach && !text.empty(); ++r) {
      Cells cells = split_loosely(take_line(text), head.delimiter);
      if (cells.size() == head.width && !text.empty())
        rows.push_back({nullptr, nullptr, std::move(cells)});
    }
  }
  return rows;
}

}  // namespace

std::size_t find_column(const Document& document, const TableHead& head, std::string_view flag,
                        const std::string& choice) {
  if (const auto number = parse_count(choice); number && *number >= 1 && *number <= head.width)
    return *number - 1;
  auto found = std::ranges::find(head.names, choice);
  if (found == head.names.end())
    found = std::ranges::find(head.names, lower_case(choice), lower_case);
  if (found != head.names.end()) return found - head.names.begin();
  document.fail(fmt::format("{} {} is not a column; use {}a number from 1 to {}", flag,
                            excerpt(choice),
                            head.names.empty() ? "" : some_of(head.names) + ", or ", head.width));
}

std::string some_of(const std::vector<std::string>& names) {
  std::string list;
  for (std::size_t n = 0; n < std::min<std::size_t>(names.size(), 12); ++n)
    list.append(n == 0 ? "" : ", ").append(excerpt(names[n]));
  return list;
}

std::string describe_column(const TableHead& head, std::size_t column) {
  if (column >= head.names.size()) return fmt::format("column {}", column + 1);
  return fmt::format("column {} ({})", column + 1, excerpt(head.names[column]));
}

std::vector<SampleRow> sample_rows(const Document& document, std::string_view text, char delimiter,
                                   std::vector<std::string_view>* comments) {
  constexpr std::size_t kCells = 1'000'000;
  std::vector<SampleRow> rows;
  RecordReader reader(document, text, delimiter);
  for (std::size_t cells = 0; rows.size() < kSampledRows && cells < kCells && reader.seek();) {
    const char* const begin = reader.rest().data();
    if (comments != nullptr && is_comment_mark(*begin) && !starts_encoded(reader.rest())) {
      const std::string_view line = reader.skip_line();
      if (rows.empty() && comments->size() < kSampledRows) comments->push_back(line);
      continue;
    }
    const auto& fields = reader.read();
    SampleRow row{
        begin, reader.rest().data(),
        Cells(fields.begin(), fields.begin() + std::ptrdiff_t(before_remark(fields, delimiter)))};
    cells += row.cells.size();
    if (row.filled() > 0) rows.push_back(std::move(row));
  }
  return rows;
}

char delimiter_of(const Document& document, const ReadOptions& options) {
  return options.delimiter != '\0' ? options.delimiter : detect_delimiter(document.text);
}

bool names_a_key(std::string_view name) {
  const std::vector<std::string> words = name_words(name);
  return !words.empty() && (words.back() == "id" ||
                            (words.size() == 1 &&
                             listed(" node nodes nodeid name label vertex index key ", words[0])));
}

TableHead read_table_head(const Document& document, const ReadOptions& options,
                          const TableKind& kind) {
  TableHead head;
  head.delimiter = delimiter_of(document, options);
  head.body = document.text;
  std::vector<std::string_view> comments;
  head.rows = sample_rows(document, document.text, head.delimiter,
                          options.comments == Comments::kNone ? nullptr : &comments);
  head.declared = read_declarations(comments);

  head.width = head.rows.empty() ? 2 : head.rows[0].cells.size();
  if (!kind.has_key) allow_short_rows(head, comments);
  if (options.header != Header::kNo) find_commented_header(head, comments, options, kind);
  // A comment may only describe the header below it, which then has no number in it.
  const bool settled = !head.names.empty() && std::ranges::any_of(head.rows[0].cells, is_number);
  const auto header = options.header == Header::kNo || settled
                          ? std::nullopt
                          : find_header(head.rows, options, kind);
  const std::size_t titles = header ? *header : settled ? 0 : count_titles(head.rows);
  if (titles > 0) head.title.emplace(head.rows[0].begin, head.rows[0].end);
  if (const std::size_t above = titles + (header ? 1 : 0); above > 0) {
    if (header) head.names = head.rows[*header].cells;
    head.quotes_names = header && *head.rows[*header].begin == '"';
    head.body.remove_prefix(head.rows[above - 1].end - head.body.data());
    head.rows.erase(head.rows.begin(), head.rows.begin() + std::ptrdiff_t(above));
  }

  if (!head.names.empty() && head.rows.size() > 1 &&
      gives_units(head.rows[0].cells, Rows(head.rows).subspan(1))) {
    head.units.emplace(head.rows[0].begin, head.rows[0].end);
    head.body.remove_prefix(head.rows[0].end - head.body.data());
    head.rows.erase(head.rows.begin());
  }
  // R's write.table gives its column of row names no cell in the header.
  const auto one_longer = [&](const SampleRow& row) {
    return row.cells.size() == head.names.size() + 1 && !row.cells.back().empty();
  };
  if (header && !head.rows.empty() && std::ranges::all_of(head.rows, one_longer) &&
      (*head.rows[0].begin == '"' ||
       (head.rows[0].cells[0] == "1" && names_both_ends(head.names, options))) &&
      std::ranges::adjacent_find(head.rows, {}, [](const SampleRow& row) { return row.cell(0); }) ==
          head.rows.end()) {
    head.names.insert(head.names.begin(), std::string());
  }
  head.width = !head.names.empty()                        ? head.names.size()
               : head.rows.empty() || head.has_short_rows ? head.width
                                                          : head.rows[0].cells.size();
  if (head.rows.size() > kSampledRows / 2 && head.width > 2) head.further = rows_across(head);
  return head;
}

}  // namespace crep_gpu::host
