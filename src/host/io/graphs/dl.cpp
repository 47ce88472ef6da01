// Reads UCINET's DL: a header of keywords, then matrices, edge lists or node lists.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include <utility>
#include "crep_gpu/error.hpp"
#include "host/graph/label_table.hpp"
#include "host/graph/sides.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/relations.hpp"
#include "host/io/tables/cells.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

/// The nodes of the rows, or of the columns.
struct DlMode {
  std::size_t size = 0;
  /// Where its nodes start among all.
  std::size_t first = 0;
  bool embedded = false;
  std::vector<std::string> labels{};
  /// In lower case, as DL's embedded labels ignore it.
  LabelTable known{};
};

class DlParser {
 public:
  /// With `two_kinds`, a square matrix is two-mode whatever its labels are.
  DlParser(const Document& document, const ReadOptions& options, bool two_kinds)
      : document_(document),
        rest_(document.text),
        weighted_(!ignores_weights(options)),
        two_kinds_(two_kinds),
        relations_(options) {}

  ParsedGraph parse() && {
    read_header();
    layout_.ends_with("list") ? read_lists() : read_matrices();
    std::vector<std::string> names = all_labels(rows_, "r");
    graph_.labels = checked_labels(document_, std::move(names));
    if (two_mode_)
      graph_.labels =
          side_by_side(graph_.labels, checked_labels(document_, all_labels(columns_, "c")));
    graph_.undirected = layout_.ends_with("half");
    std::ranges::move(relations_.notes(document_), std::back_inserter(graph_.notes));
    graph_.layers = relations_.layers(edges_);
    graph_.chunks.push_back(std::move(edges_));
    return std::move(graph_);
  }

 private:
  [[noreturn]] void fail(std::string_view message) const { document_.fail(where_, message); }

  /// The next word of `text`, or nothing at its end. A colon ends a word of the header.
  std::optional<std::string_view> take(std::string_view& text, bool header = false) {
    const std::string_view gaps = header ? " \t\r\n,;=" : " \t\r\n,;";
    text.remove_prefix(std::min(text.find_first_not_of(gaps), text.size()));
    if (text.empty()) return std::nullopt;
    where_ = text.data();
    const bool quoted = text[0] == '"';
    std::size_t end = quoted ? text.find('"', 1) : std::min(text.find_first_of(gaps), text.size());
    if (end == std::string_view::npos) fail("a quoted label never ends; close it");
    if (end > kMaxLineBytes)
      fail("a word is longer than the limit of 16 MiB; check that this is a network");
    if (const std::size_t colon = text.substr(0, end).find(':');
        header && !quoted && colon != std::string_view::npos)
      end = colon + 1;
    const std::string_view word = quoted ? text.substr(1, end - 1) : text.substr(0, end);
    text.remove_prefix(end + (quoted ? 1 : 0));
    return word;
  }

  std::string keyword() {
    const auto word = take(rest_, true);
    if (!word) fail("the file ends before \"data:\"; fetch it again");
    std::string key = lower_case(*word);
    if (key.ends_with(':')) key.pop_back();
    return key;
  }

  std::size_t count() {
    const std::string word = keyword();
    const auto value = parse_count(word);
    if (!value) fail(fmt::format("{} stands where a count belongs; correct it", excerpt(word)));
    check_declared_nodes(document_, where_, *value);
    return *value;
  }

  void read_header() {
    std::string owner;
    for (std::string key = keyword(); key != "data"; key = keyword()) {
      if (key == "n" || key == "nr") {
        rows_.size = count();
      } else if (key == "nc") {
        columns_.size = count();
        two_mode_ = true;
      } else if (key == "nm") {
        matrices_ = count();
      } else if (key == "absent") {
        diagonal_ = false;
      } else if (listed(" row column col matrix level ", key)) {
        owner = key;
      } else if (key == "labels" || key == "label") {
        read_labels(std::exchange(owner, {}));
      } else if (!key.empty() && !listed(" dl format diagonal present ", key)) {
        set_layout(key);
      }
    }
    if (rest_.substr(0, 2) == " :") rest_.remove_prefix(2);
    if (rows_.size == 0 || (two_mode_ && columns_.size == 0))
      fail("the header does not give the number of nodes; add n=");
    // UCINET writes nr and nc for a square matrix too.
    if (two_mode_ && rows_.size == columns_.size &&
        (columns_.labels.empty() || rows_.labels == columns_.labels) && !second_mode_ &&
        !two_kinds_)
      two_mode_ = false;
    if (two_mode_ && layout_.ends_with("half"))
      fail("half a matrix cannot be two-mode; correct the format");
    columns_.first = rows_.size;
  }

  void set_layout(const std::string& key) {
    static const std::map<std::string_view, std::string_view> kLayouts{
        {"fullmatrix", "full"},     {"full", "full"},         {"fm", "full"},
        {"upperhalf", "upperhalf"}, {"uh", "upperhalf"},      {"lowerhalf", "lowerhalf"},
        {"lh", "lowerhalf"},        {"edgelist", "edgelist"}, {"el", "edgelist"},
        {"nodelist", "nodelist"},   {"nl", "nodelist"}};
    second_mode_ = key.ends_with('2');
    const auto found = kLayouts.find(
        std::string_view(key).substr(0, key.size() - (second_mode_ || key.ends_with('1') ? 1 : 0)));
    if (found == kLayouts.end())
      fail(
          fmt::format("{} is not a keyword or a format of DL that is read; save the data as "
                      "fullmatrix, edgelist1 or nodelist1",
                      excerpt(key)));
    layout_ = found->second;
  }

  /// Whether the header's next part begins here.
  bool at_keyword() {
    std::string_view ahead = rest_;
    const std::string first = lower_case(take(ahead, true).value_or("data:"));
    const bool assigns = trim(ahead).starts_with('=') || trim(ahead).starts_with(':');
    const std::string second = lower_case(take(ahead, true).value_or(""));
    return listed(" data: labels: ", first) ||
           (assigns && listed(" data labels format n nr nc nm diagonal ", first)) ||
           (listed(" row column col matrix level ", first) && second.starts_with("label")) ||
           (first == "labels" && second.starts_with("embed"));
  }

  void read_labels(const std::string& owner) {
    std::string_view ahead = rest_;
    const std::string next = lower_case(take(ahead, true).value_or(""));
    const bool of_columns = owner.starts_with("col");
    if (next == ":" || next.starts_with("embed")) rest_ = ahead;
    if (next.starts_with("embed")) {
      rows_.embedded = rows_.embedded || !of_columns;
      columns_.embedded = columns_.embedded || owner != "row";
      return;
    }
    for (std::size_t number = 1; !at_keyword(); ++number) {
      const std::string label(take(rest_).value_or(""));
      if (owner == "matrix" || owner == "level") {
        relations_.name(number, label);
        continue;
      }
      DlMode& mode = of_columns ? columns_ : rows_;
      mode.labels.push_back(label);
      mode.known.intern(lower_case(label));
    }
  }

  DlMode& targets() { return two_mode_ ? columns_ : rows_; }

  NodeId by_label(DlMode& mode, std::string_view word) {
    const std::size_t place = mode.known.intern(lower_case(word)) - LabelTable::kNamed;
    if (place >= mode.size)
      fail(fmt::format(
          "the label {} is one more than the {} that are declared; correct it, or the count",
          excerpt(word), mode.size));
    if (place == mode.labels.size()) mode.labels.emplace_back(word);
    return NodeId(mode.first + place);
  }

  NodeId node(DlMode& mode, std::string_view word, bool embedded) {
    if (embedded) return by_label(mode, word);
    const std::size_t number = parse_count(word).value_or(0);
    if (number < 1 || number > mode.size)
      fail(fmt::format(
          "{} stands where a node from 1 to {} belongs; correct it, or add \"labels embedded\"",
          excerpt(word), mode.size));
    return NodeId(mode.first + number - 1);
  }

  void read_lists() {
    std::size_t relation = 1;
    while (!rest_.empty()) {
      std::string_view line = take_line(rest_);
      const auto first = take(line);
      if (first == "!") ++relation;
      if (!first || first == "!") continue;
      const bool wanted = relations_.wants(relation, edges_.sources.size());
      const NodeId i = node(rows_, *first, rows_.embedded);
      // A source alone is a node without edges.
      while (const auto word = take(line)) {
        const NodeId j = node(targets(), *word, columns_.embedded);
        const auto value = layout_ == "edgelist" ? take(line) : std::nullopt;
        if (wanted)
          edges_.add(i, j, value ? read_entry(document_, where_, *value, weighted_) : 1.0);
        if (layout_ == "edgelist" && take(line))
          fail("the line has more than a source, a target and a weight; correct it");
      }
    }
  }

  std::string_view matrix_word() {
    auto word = take(rest_);
    while (word == "!") word = take(rest_);
    if (!word) fail("the file ends inside a matrix; fetch it again, or correct the counts");
    return *word;
  }

  void read_matrix(bool wanted) {
    DlMode& across = targets();
    std::vector<NodeId> heads;
    for (std::size_t c = 0; columns_.embedded && c < across.size; ++c)
      heads.push_back(by_label(across, matrix_word()));
    for (std::size_t r = 0; r < rows_.size; ++r) {
      const NodeId i = rows_.embedded ? by_label(rows_, matrix_word()) : NodeId(r);
      const std::size_t end = layout_ == "lowerhalf" ? r + 1 : across.size;
      for (std::size_t c = layout_ == "upperhalf" ? r : 0; c < end; ++c) {
        if (c == r && !diagonal_) continue;
        const std::string_view word = matrix_word();
        if (!wanted || word == "0") continue;
        if (is_missing(word)) {
          ++missing_;
        } else if (const double weight = read_entry(document_, where_, word, weighted_);
                   weight != 0.0) {
          edges_.add(i, heads.empty() ? NodeId(across.first + c) : heads[c], weight);
        }
      }
    }
  }

  void read_matrices() {
    for (std::size_t m = 1; m <= matrices_; ++m)
      read_matrix(relations_.wants(m, edges_.sources.size()));
    if (const auto word = take(rest_); word && *word != "!")
      fail("there is more data than the header declares; correct n or nm");
    if (missing_ > 0)
      graph_.notes.push_back(fmt::format("{} entries are missing, and are no edges", missing_));
  }

  std::vector<std::string> all_labels(DlMode& mode, std::string_view prefix) const {
    if (mode.labels.size() > mode.size)
      document_.fail(
          fmt::format("it has {} labels for {} nodes; put labels that hold spaces in quotes",
                      mode.labels.size(), mode.size));
    for (std::size_t n = mode.labels.size(); n < mode.size; ++n)
      mode.labels.push_back(fmt::format("{}{}", two_mode_ ? prefix : "", n + 1));
    return std::move(mode.labels);
  }

  const Document& document_;
  std::string_view rest_;
  const char* where_ = nullptr;
  bool weighted_;
  bool two_kinds_;
  Relations relations_;
  DlMode rows_, columns_;
  std::string_view layout_ = "full";
  std::size_t matrices_ = 1;
  std::size_t missing_ = 0;
  bool diagonal_ = true;
  bool two_mode_ = false;
  /// The format's name ends in 2.
  bool second_mode_ = false;
  EdgeChunk edges_;
  ParsedGraph graph_;
};

}  // namespace

ParsedGraph parse_dl(const Document& document, const ReadOptions& options) {
  try {
    return DlParser(document, options, false).parse();
  } catch (const InputError& as_one_mode) {
    // Only its embedded labels tell a square two-mode matrix from a one-mode one.
    try {
      return DlParser(document, options, true).parse();
    } catch (const InputError&) {
      throw as_one_mode;
    }
  }
}

bool is_dl(const Glimpse& file) {
  const std::string_view head = file.head;
  if (head.size() < 3 || !head.starts_with("dl") ||
      std::string_view(" \t\r\n,").find(head[2]) == std::string_view::npos)
    return false;
  return head.substr(0, 40).find('=') != std::string_view::npos ||
         head.find("data:") != std::string_view::npos;
}

}  // namespace crep_gpu::host
