// Reads the rows of a delimited edge list, in parallel.
#include <fmt/core.h>

#include <algorithm>
#include <atomic>

#include "crep_gpu/error.hpp"
#include "host/graph/label_table.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/io/tables/columns.hpp"
#include "host/io/tables/csv.hpp"
#include "host/io/tables/records.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

/// Our edge lists name each isolated node in a comment that starts like this.
constexpr std::string_view kIsolatedMark = "# isolated node: ";

using Fields = std::vector<std::string_view>;

class RowParser {
 public:
  RowParser(const Document& document, const TableHead& head, const Columns& columns,
            const ReadOptions& options)
      : document_(document),
        head_(head),
        columns_(columns),
        comments_(options.comments),
        mirror_(!options.undirected && !head.declared.undirected),
        needed_(std::max({columns.source, columns.target, columns.weight.value_or(0)}) + 1),
        // A stray delimiter would shift the columns unseen, unless what they hold is checked.
        ragged_(columns.attributes ||
                ((columns.weight || columns.integer_labels) && head.width > needed_) ||
                (columns.integer_labels && ignores_weights(options))),
        header_may_repeat_(!std::ranges::all_of(head.names, is_number)) {}

  /// Returns the number of rows that say they are undirected.
  std::size_t parse(std::string_view text, EdgeChunk& edges, LabelTable& labels) const {
    std::size_t undirected = 0;
    RecordReader reader(document_, text, head_.delimiter);
    const bool try_integers =
        columns_.integer_labels && !columns_.attributes && head_.width >= needed_;
    std::vector<NodeId> integers(head_.width);
    while (reader.seek()) {
      if (try_integers && reader.read_integers(integers)) {
        // Such an integer is its own token.
        edges.add(integers[columns_.source], integers[columns_.target]);
        if (columns_.weight) edges.weights.push_back(integers[*columns_.weight]);
        continue;
      }
      const char* const row = reader.rest().data();
      if (*row == '#' && columns_.weight && reader.rest().starts_with(kIsolatedMark)) {
        const NodeId node = labels.token(reader.read().back());
        edges.add(node, node, 0.0);
        continue;
      }
      if (is_comment_mark(*row) && is_comment(reader.rest())) {
        reader.skip_line();
        continue;
      }
      const Fields& fields = reader.read();
      const bool usual = fields.size() == head_.width && fields.size() >= needed_ &&
                         !fields[columns_.source].empty() && !fields[columns_.target].empty();
      if (!usual && !accept_unusual(row, fields)) continue;
      if (repeats_header(fields)) continue;
      edges.add(labels.token(fields[columns_.source]), labels.token(fields[columns_.target]));
      if (columns_.weight)
        edges.weights.push_back(columns_.attributes ? attribute_weight(row)
                                                    : weight(row, fields[*columns_.weight]));
      if (columns_.type && *columns_.type < fields.size() &&
          lower_case(fields[*columns_.type]) == "undirected") {
        ++undirected;
        if (mirror_) add_reverse_of_last(edges);
      }
    }
    if (std::ranges::all_of(edges.weights, [](double weight) { return weight == 1.0; }))
      edges.weights.clear();
    edges.sources.shrink_to_fit();
    edges.targets.shrink_to_fit();
    edges.weights.shrink_to_fit();
    return undirected;
  }

 private:
  static void add_reverse_of_last(EdgeChunk& edges) {
    if (edges.sources.back() == edges.targets.back()) return;
    edges.add(edges.targets.back(), edges.sources.back());
    if (!edges.weights.empty()) edges.weights.push_back(edges.weights.back());
  }

  std::string_view line_at(const char* row) const {
    std::string_view rest = document_.text.substr(row - document_.text.data());
    return take_line(rest);
  }

  /// Tells a comment from a row whose first label starts with `#` or `%`.
  bool is_comment(std::string_view text) const {
    if (comments_ != Comments::kAuto) return comments_ == Comments::kAll;
    const std::string_view line = take_line(text);
    if (const std::size_t end = line.find(head_.delimiter);
        end != std::string_view::npos && is_formula_error(line.substr(0, end))) {
      return false;
    }
    if (columns_.integer_labels || line.size() < 2 || is_blank(line[1]) || is_comment_mark(line[1]))
      return true;
    const auto cells = split_loosely(line, head_.delimiter);
    if (cells.size() != head_.width || cells.size() < needed_ || cells[columns_.target].empty() ||
        (columns_.weight && !columns_.attributes && !parse_decimal(cells[*columns_.weight]))) {
      return true;
    }
    if (columns_.marked_labels || is_comment_mark(cells[columns_.target][0]) ||
        (!head_.names.empty() && head_.delimiter != kWhitespace)) {
      return false;
    }
    document_.fail(line.data(), fmt::format("{} may be a comment or an edge; use --comments all to "
                                            "skip such lines, or --comments none to read them",
                                            excerpt(line)));
  }

  /// Joined files repeat their header. But below a header of numbers, such as pandas' `0,1`, the
  /// same row is an edge.
  bool repeats_header(const Fields& fields) const {
    return header_may_repeat_ && fields[columns_.source] == head_.names[columns_.source] &&
           std::ranges::equal(fields, head_.names);
  }

  /// Whether a row of another shape is an edge (true) or blank (false). Throws if it is neither.
  bool accept_unusual(const char* row, const Fields& fields) const {
    std::size_t count = before_remark(fields, head_.delimiter);
    const std::size_t present = count;
    while (count > 0 && fields[count - 1].empty()) --count;
    if (count == 0) return false;
    const auto fail = [&](std::string_view cause, std::string_view way_out) {
      document_.fail(row, fmt::format("the row {} {}; {}", excerpt(line_at(row)), cause, way_out));
    };
    if (present < needed_) {
      fail(fmt::format("has {} of the {} fields needed", present, needed_),
           present < 2 ? "give each row a source and a target"
                       : "complete it, or use --weight none");
    }
    if (fields[columns_.source].empty() || fields[columns_.target].empty()) {
      fail("lacks its source or its target", "fill it in, or remove the row");
    }
    const bool shorter = present < head_.width && head_.delimiter == kWhitespace;
    if ((count > head_.width || shorter) && !ragged_) {
      fail(fmt::format("has {} fields where the first has {}", count, head_.width),
           "give every row the same columns, and quote labels that hold the delimiter");
    }
    return true;
  }

  double weight(const char* row, std::string_view cell) const {
    auto value = parse_number(cell);
    const char* fault = nullptr;
    if (columns_.decimal_comma ? looks_grouped(cell, '.')
                               : !value && head_.delimiter != ';' && looks_grouped(cell, ',')) {
      fault = "may have a thousands separator or a decimal mark";
    } else {
      if (!value) value = parse_decimal(cell);
      fault = weight_fault(value);
    }
    if (fault == nullptr) return *value;
    document_.fail(
        row,
        fmt::format(
            "weight {} in {} {}; correct it, pick another column with --weight, or use --binary",
            excerpt(cell), describe_column(head_, *columns_.weight), fault));
  }

  /// The value of `weight` in a row such as `a b {'weight': 2.5}`, or 1 if there is none.
  double attribute_weight(const char* row) const {
    constexpr std::string_view kKey = "'weight':";
    std::string_view text = line_at(row);
    const std::size_t at = text.find(kKey);
    if (!trim(text).ends_with('}'))
      document_.fail(
          row, fmt::format("the row {} does not end in a dictionary; complete it", excerpt(text)));
    if (at == std::string_view::npos) return 1.0;
    text.remove_prefix(at + kKey.size());
    text = trim(text.substr(0, text.find_first_of(",}")));
    // NumPy scalars print as np.float64(2.5).
    if (text.starts_with("np.") && text.ends_with(')'))
      text = text.substr(0, text.size() - 1).substr(text.find('(') + 1);
    return read_weight(document_, row, text);
  }

  const Document& document_;
  const TableHead& head_;
  const Columns& columns_;
  Comments comments_;
  bool mirror_;
  std::size_t needed_;
  bool ragged_;
  bool header_may_repeat_;
};

/// Names the nodes 1 to `count` in the last chunk, if every label is among them.
void declare_numbered_nodes(std::vector<EdgeChunk>& chunks, std::size_t count) {
  const auto within = [&](NodeId token) { return token >= 1 && token <= count; };
  for (const EdgeChunk& chunk : chunks) {
    if (!std::ranges::all_of(chunk.sources, within) || !std::ranges::all_of(chunk.targets, within))
      return;
  }
  for (NodeId node = 1; node <= count; ++node) chunks.back().add(node, node);
}

/// A data frame with a gap in one column saves that column's ids as floats.
void note_float_twins(ParsedGraph& graph) {
  for (std::size_t i = 0; !graph.labels.all_integers() && i < graph.labels.size(); ++i) {
    const std::string label = graph.labels[i];
    const std::string whole = label.substr(0, label.size() - 2);
    if (!label.ends_with(".0") || !parse_count(whole) || !graph.labels.find(whole)) continue;
    graph.notes.push_back(
        fmt::format("\"{}\" and \"{}\" are two nodes; if they are one, save the ids as integers",
                    whole, label));
    return;
  }
}

}  // namespace

ParsedGraph parse_edge_list(const Document& document, const ReadOptions& options) {
  const TableHead head = read_table_head(document, options);
  const Columns columns = choose_columns(document, head, options);
  const RowParser parser(document, head, columns, options);
  const std::vector<std::string_view> parts = cut_records(head.body, head.delimiter);

  // The last chunk holds no edges, only the declared nodes.
  ParsedGraph graph{{}, std::vector<EdgeChunk>(parts.size() + 1), head.declared.undirected, {}};
  std::vector<LabelTable> tables(graph.chunks.size());
  std::atomic<std::size_t> undirected = 0;
  parse_parts(parts.size(), [&](std::size_t p) {
    undirected += parser.parse(parts[p], graph.chunks[p], tables[p]);
  });

  std::size_t rows = 0;
  for (const EdgeChunk& chunk : graph.chunks) rows += chunk.sources.size();
  check_complete(document, rows, head.declared.rows.value_or(0), "edges");
  if (head.declared.nodes) {
    check_declared_nodes(document, document.text.data(), *head.declared.nodes);
    declare_numbered_nodes(graph.chunks, *head.declared.nodes);
  }
  graph.labels = resolve_labels(graph.chunks, tables);
  graph.chunks.pop_back();

  if (undirected > 0)
    graph.notes.push_back(
        fmt::format("{} rows are of type Undirected, and were read both ways", undirected.load()));
  if (head.title)
    graph.notes.push_back(fmt::format("{} was taken for a title", excerpt(*head.title)));
  if (head.names.empty() && !columns.integer_labels && options.header == Header::kAuto) {
    graph.notes.emplace_back(
        "the first row was read as an edge; use --header yes if it names the columns");
  }
  note_float_twins(graph);
  graph.notes.push_back(columns.description);
  graph.column_names = head.names;
  return graph;
}

void write_edge_list(const GraphToWrite& what, TextWriter& file) {
  const Graph& graph = what.graph;
  const char delimiter = what.extension == ".csv" ? ',' : what.extension == ".tsv" ? '\t' : ' ';
  const Labels& labels = graph.labels();
  if (labels.find(""))
    throw OutputError("an edge list cannot hold an empty label; write GraphML or Matrix Market");
  const auto label = [&, integers = labels.integers()](std::string& text, std::size_t node,
                                                       char after) {
    if (!integers.empty()) return append(text, integers[node], after);
    text.append(in_quotes(labels[node])) += after;
  };
  // Spreadsheets and data frames know no comments, so their files get a plain header.
  const bool table = delimiter != ' ';
  file.write(fmt::format("{0}source{1}target{1}weight\n", table ? "" : "# ", delimiter));
  const auto row = [&](std::string& text, NodeId i, NodeId j, double weight) {
    label(text, i, delimiter);
    label(text, j, delimiter);
    append(text, weight, '\n');
  };
  write_edges(file, graph, row);

  std::vector<bool> receives(graph.nodes());
  for (const NodeId j : graph.targets()) receives[j] = true;
  file.write_each(graph.nodes(), [&](std::string& text, std::size_t i) {
    if (receives[i] || graph.offsets()[i] != graph.offsets()[i + 1]) return;
    // A comment must stay on its line.
    const bool as_row = table || std::ranges::any_of(labels[i], is_line_end);
    as_row ? row(text, NodeId(i), NodeId(i), 0.0) : label(text += kIsolatedMark, i, '\n');
  });
}

}  // namespace crep_gpu::host
