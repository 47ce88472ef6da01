// Turns the rows of an edge list into edges, as its layout says.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/graph/label_table.hpp"
#include "host/graph/shard.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/layout.hpp"
#include "host/io/tables/records.hpp"
#include "host/io/tables/target_lists.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {

/// Rows that deserve a note.
struct RowCounts {
  std::size_t rows = 0, undirected = 0, missing_end = 0, false_ties = 0;
  /// Of the weights that `--binary` leaves unread.
  std::size_t negative = 0, zero = 0, missing_weight = 0;

  RowCounts& operator+=(const RowCounts& more) {
    for (const auto field :
         {&RowCounts::rows, &RowCounts::undirected, &RowCounts::missing_end, &RowCounts::false_ties,
          &RowCounts::negative, &RowCounts::zero, &RowCounts::missing_weight})
      this->*field += more.*field;
    return *this;
  }
};

/// What one part of the file holds.
struct RowSink {
  EdgeChunk& edges;
  LabelTable& labels;
  /// Nodes that are named in rows which are no edges.
  EdgeChunk& loose;
  LabelTable& loose_labels;
  LabelTable& layers;
  std::vector<double>& times;
  TimeReader& clock;
  RowCounts counts{};

  void declare(std::string_view label) {
    const NodeId node = loose_labels.token(label);
    loose.add(node, node);
  }
};

enum class RowLabels {
  kAsTyped,   ///< none may be missing
  kWithGaps,  ///< some may be
};

class RowParser {
  using Fields = std::vector<std::string_view>;

 public:
  RowParser(const Document& document, const TableHead& head, const Layout& layout,
            const ReadOptions& options, RowLabels labels)
      : document_(document),
        head_(head),
        layout_(layout),
        comments_(options.comments),
        labels_(labels),
        mirror_(!options.undirected && !head.declared.undirected),
        optional_weight_(options.format == GraphFormat::kNcol || head.has_short_rows),
        needed_(
            std::max({layout.source, layout.target, layout.layer.value_or(0),
                      layout.time.value_or(0), optional_weight_ ? 0 : layout.weight.value_or(0)}) +
            1),
        // A stray delimiter would shift the columns unseen, unless what they hold is checked.
        ragged_(layout.weight_key || optional_weight_ ||
                ((layout.weight || layout.integer_labels) && head.width > needed_) ||
                ((layout.integer_labels ||
                  (head.width == 3 && head.delimiter == kWhitespace &&
                   is_number(head.rows.empty() ? "" : head.rows[0].cell(2)))) &&
                 ignores_weights(options))),
        header_may_repeat_(!std::ranges::all_of(head.names, is_number)) {}

  void parse(std::string_view text, RowSink& sink) const {
    EdgeChunk& edges = sink.edges;
    RecordReader reader(document_, text, head_.delimiter);
    const bool try_integers = layout_.integer_labels && !layout_.weight_key &&
                              head_.width >= needed_ && !sink.clock.has_format();
    std::vector<NodeId> integers(head_.width);
    while (reader.seek()) {
      if (try_integers && reader.read_integers(integers)) {
        // Such an integer is its own token.
        edges.add(integers[layout_.source], integers[layout_.target]);
        if (layout_.weight) edges.weights.push_back(integers[*layout_.weight]);
        if (layout_.layer) edges.layers.push_back(integers[*layout_.layer]);
        if (layout_.time) sink.times.push_back(sink.clock.number(integers[*layout_.time]));
        if (layout_.unread && integers[*layout_.unread] == 0) ++sink.counts.zero;
        ++sink.counts.rows;
        continue;
      }
      const char* const row = reader.rest().data();
      if (*row == '#' && layout_.weight && reader.rest().starts_with(kIsolatedMark)) {
        sink.declare(reader.read().back());
        continue;
      }
      if (is_comment_mark(*row) && is_comment(reader.rest())) {
        reader.skip_line();
        continue;
      }
      const Fields& fields = reader.read();
      const bool usual = fields.size() == head_.width && fields.size() >= needed_ &&
                         !fields[layout_.source].empty() && !fields[layout_.target].empty();
      if ((usual || accept_unusual(row, fields)) && !repeats_header(fields))
        add_row(row, fields, sink);
    }
    if (std::ranges::all_of(edges.weights, [](double weight) { return weight == 1.0; }))
      edges.weights.clear();
    edges.sources.shrink_to_fit();
    edges.targets.shrink_to_fit();
    edges.weights.shrink_to_fit();
  }

  /// `row` is its place in the document, or null.
  void add_row(const char* row, const Fields& fields, RowSink& sink) const {
    ++sink.counts.rows;
    const std::string_view source = fields[layout_.source];
    const std::string_view target = fields[layout_.target];
    const bool no_source = is_gap(source, target);
    const bool no_target = is_gap(target, source);
    if (no_source || no_target || (layout_.unread && !note_unread(fields, sink.counts))) {
      sink.counts.missing_end += no_source || no_target ? 1 : 0;
      // A spreadsheet's last line.
      const bool total = target.empty() && layout_.weight &&
                         (lower_case(source) == "total" || lower_case(source) == "grand total");
      if (!no_source && !total) sink.declare(source);
      if (!no_target) for_each_target(target, [&](std::string_view one) { sink.declare(one); });
      return;
    }
    const double value = !layout_.weight      ? 1.0
                         : layout_.weight_key ? keyed_weight(row, *layout_.weight_key)
                                              : weight(row, fields, *layout_.weight);
    const bool both_ways =
        layout_.type && *layout_.type < fields.size() && says_undirected(fields[*layout_.type]);
    sink.counts.undirected += both_ways ? 1 : 0;
    const NodeId layer =
        layout_.layer ? sink.layers.token(layer_in(row, fields[*layout_.layer])) : 0;
    const double time = layout_.time ? time_in(row, fields[*layout_.time], sink.clock) : 0.0;
    const auto add = [&](NodeId from, NodeId to) {
      if (layout_.time) sink.times.push_back(time);
      if (layout_.layer) sink.edges.layers.push_back(layer);
      layout_.weight ? sink.edges.add(from, to, value) : sink.edges.add(from, to);
    };
    const NodeId i = sink.labels.token(source);
    bool any = false;
    for_each_target(target, [&](std::string_view one) {
      const NodeId j = sink.labels.token(one);
      add(i, j);
      if (both_ways && mirror_ && i != j) add(j, i);
      any = true;
    });
    if (!any) sink.declare(source);
  }

 private:
  template <class Visit>
  void for_each_target(std::string_view cell, const Visit& visit) const {
    if (layout_.split == '\0') return visit(cell);
    for (const std::string_view one : split_targets(cell, layout_.split)) visit(one);
  }

  std::string_view layer_in(const char* row, std::string_view cell) const {
    if (!cell.empty() && !is_null_mark(cell)) return cell;
    document_.fail(row,
                   fmt::format("the kind of tie in {} is missing; fill it in, or remove the row",
                               describe_column(head_, layout_.layer.value_or(0))));
  }

  double time_in(const char* row, std::string_view cell, TimeReader& clock) const {
    if (const auto time = clock.read(cell)) return *time;
    document_.fail(
        row, fmt::format("the time {} in {} {}", excerpt(cell),
                         describe_column(head_, layout_.time.value_or(0)), clock.fault(cell)));
  }

  bool is_quoted(std::string_view cell) const {
    const std::string_view text = document_.text;
    // A cell whose quotes were doubled has been copied out of the text.
    return cell.find('"') != std::string_view::npos ||
           (!text.empty() && cell.data() != text.data() && cell.data()[-1] == '"');
  }

  /// Whether an end is missing. Quotes make a label of anything, and R puts all its labels in them.
  bool is_gap(std::string_view cell, std::string_view other_end) const {
    if (cell.empty()) return true;
    // Few labels get past this line, which is every row's.
    const char c = cell[0];
    if (!layout_.integer_labels && c != 'N' && c != '#' && c != '\\' && c != '<') return false;
    if (labels_ == RowLabels::kAsTyped || !is_missing(cell) || is_quoted(cell)) return false;
    return layout_.integer_labels || is_null_mark(cell) ||
           (cell == "NA" && head_.quotes_names &&
            (other_end == cell || other_end.empty() || is_quoted(other_end)));
  }

  /// Counts what `--binary` hides. Returns whether the row is a tie.
  bool note_unread(const Fields& fields, RowCounts& counts) const {
    const std::size_t column = layout_.unread.value_or(0);
    const std::string_view cell = column < fields.size() ? fields[column] : std::string_view();
    if (layout_.logical && parse_logical(cell) == false) {
      ++counts.false_ties;
      return false;
    }
    if (is_missing(cell)) {
      ++counts.missing_weight;
    } else if (cell[0] == '-' || cell[0] == '0') {
      const double value = parse_decimal(cell).value_or(1.0);
      counts.negative += value < 0.0 ? 1 : 0;
      counts.zero += value == 0.0 ? 1 : 0;
    }
    return true;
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
    if (starts_encoded(line)) return false;
    if (layout_.integer_labels || line.size() < 2 || is_blank(line[1]) || is_comment_mark(line[1]))
      return true;
    const auto cells = split_loosely(line, head_.delimiter);
    if (cells.size() != head_.width || cells.size() < needed_ || cells[layout_.target].empty() ||
        (layout_.weight && !layout_.weight_key && !layout_.logical &&
         !parse_decimal(cells[*layout_.weight]))) {
      return true;
    }
    // Such as %22 for a quote.
    const bool encoded = line.size() > 2 && line[0] == '%' && line[1] >= '2' && line[1] <= '7' &&
                         (is_digit(line[2]) || (line[2] >= 'A' && line[2] <= 'F'));
    if (encoded || layout_.marked_labels || is_comment_mark(cells[layout_.target][0]) ||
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
    return header_may_repeat_ && fields[layout_.source] == head_.names[layout_.source] &&
           std::ranges::equal(fields, head_.names);
  }

  /// An adjacency list has one row for a node, and no times in it.
  bool may_list_targets() const {
    std::set<std::string_view> firsts;
    return std::ranges::all_of(head_.rows, [&](const SampleRow& row) {
      return firsts.insert(row.cell(0)).second && !looks_like_date(row.cells.back()) &&
             looks_like_time(row.cells.back()) == looks_like_time(row.cell(0));
    });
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
           : head_.width == 3 && !layout_.layer && !layout_.time
               ? "complete it, or use --weight none, or --format ncol if a missing weight is 1"
               : "complete it, or remove it");
    }
    if (labels_ == RowLabels::kAsTyped &&
        (fields[layout_.source].empty() || fields[layout_.target].empty())) {
      fail("lacks its source or its target", "fill it in, or remove the row");
    }
    if (optional_weight_ && count > head_.width)
      fail("has more than a source, a target and a weight", "quote labels that hold spaces");
    const bool shorter = present < head_.width && head_.delimiter == kWhitespace;
    if ((count > head_.width || shorter) && !ragged_) {
      // A number among words, or a fraction, is no target.
      const bool weighs =
          count == 3 && is_number(fields[2]) && (!is_number(fields[1]) || !is_count(fields[2]));
      fail(fmt::format("has {} fields where the first has {}", count, head_.width),
           fmt::format(
               "give every row the same columns and quote labels that hold the delimiter{}",
               weighs && head_.width <= 3 ? ", or use --format ncol if a missing weight is 1"
               : may_list_targets() ? ", or use --format adjlist if a row lists a node's targets"
                                    : ""));
    }
    return true;
  }

  double weight(const char* row, const Fields& fields, std::size_t column) const {
    if (optional_weight_ && column >= before_remark(fields, head_.delimiter)) return 1.0;
    const std::string_view cell = fields[column];
    if (const auto tie = layout_.logical ? parse_logical(cell) : std::nullopt) return double(*tie);
    const auto value = layout_.numbers.parse(cell);
    const char* const fault = document_.weight_fault(value);
    const bool doubtful = layout_.numbers.is_doubtful(cell);
    if (fault == nullptr && !doubtful) return value.value_or(0.0);
    document_.fail(
        row,
        fmt::format("weight {} in {} {}", excerpt(cell), describe_column(head_, column),
                    doubtful ? std::string(NumberStyle::kDoubt)
                             : fmt::format("{}, or pick another column with --weight", fault)));
  }

  /// The value of a key in a row such as `a b {'weight': 2.5}`, or 1 if it has none.
  double keyed_weight(const char* row, std::string_view wanted) const {
    const std::string_view text = line_at(row);
    if (!trim(text).ends_with('}'))
      document_.fail(
          row, fmt::format("the row {} does not end in a dictionary; complete it", excerpt(text)));
    double weight = 1.0;
    visit_dictionary(text, [&](std::string_view key, std::string_view value) {
      if (key == wanted) weight = read_weight(document_, row, value);
      return key == wanted;
    });
    return weight;
  }

  const Document& document_;
  const TableHead& head_;
  const Layout& layout_;
  Comments comments_;
  RowLabels labels_;
  bool mirror_;
  bool optional_weight_;
  std::size_t needed_;
  bool ragged_;
  bool header_may_repeat_;
};

/// Gives some of a table's rows to a parser.
using RowSource = std::function<void(std::size_t part, const RowParser&, RowSink&)>;

RowSource rows_of(const std::vector<std::string_view>& parts);

/// Takes rows that come in so many parts. Errors point into the document.
using TakeRows = std::function<void(const Document&, std::size_t parts, const RowSource&)>;
/// Gives all of this rank's rows, each time that it is called.
using RowFeed = std::function<void(const TakeRows&)>;

/// The edges of this rank's rows on the labels of all ranks, and the notes on how they were read.
ParsedGraph read_edge_rows(const Document& document, const TableHead& head, const Layout& layout,
                           const ReadOptions& options, const RowFeed& feed,
                           kernels::Communicator& communicator = alone());

/// One row of names is what is left of a matrix that was cut short.
void refuse_lone_header(const Document& document, const TableHead& head,
                        const ReadOptions& options);

}  // namespace crep_gpu::host
