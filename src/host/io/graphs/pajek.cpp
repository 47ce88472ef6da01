// Reads Pajek's .net: numbered vertices, then sections of arcs, edges, lists or a matrix.
// Infomap's link lists are the same, with further sections, and need not declare their vertices.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/named_graph.hpp"
#include "host/io/graphs/relations.hpp"
#include "host/io/tables/records.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

using Words = std::vector<std::string>;

constexpr std::size_t kNoRelation = -1;

class PajekParser {
 public:
  PajekParser(const Document& document, const ReadOptions& options)
      : document_(document),
        weighted_(!ignores_weights(options)),
        graph_(document, options),
        relations_(options) {}

  ParsedGraph parse() && {
    for (std::string_view rest = document_.text; !rest.empty();) {
      line_ = trim(take_line(rest));
      if (line_.empty() || is_comment_mark(line_[0])) continue;
      if (line_.size() > kMaxLineBytes) fail("is longer than the limit of 16 MiB");
      Words words = split_loosely(line_, kWhitespace);
      if (std::ranges::all_of(words, &std::string::empty)) continue;
      line_[0] == '*' ? begin_section(words) : read_line(std::move(words));
    }
    end_section();
    if (between_layers_ > 0)
      graph_.add_note(fmt::format(
          "{} links join a node to itself in another layer, and are no edges", between_layers_));
    for (std::string& note : relations_.notes(document_)) graph_.add_note(std::move(note));
    graph_.layer_by(relations_);
    return std::move(graph_).finish();
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    document_.fail(line_.data(), fmt::format("the line {} {}; correct it", excerpt(line_), cause));
  }

  void end_section() {
    if (section_ == "*matrix") check_complete(document_, cells_, matrix_cells(), "matrix entries");
    if (section_ != "*vertices" || any_ids_) return;
    // Infomap may count from 0, and leave gaps. It then lists every vertex.
    any_ids_ =
        !listed_.empty() && (listed_.begin()->first == 0 || listed_.rbegin()->first > count_);
    if (any_ids_ && listed_.size() != count_ && listed_.begin()->first > 0)
      document_.fail(
          line_.data(),
          fmt::format("it lists the vertex {}, where one from 1 to {} belongs; correct it",
                      listed_.rbegin()->first, count_));
    for (std::size_t n = 1; !any_ids_ && n <= count_; ++n) {
      graph_.mention(line_.data(), std::to_string(n));
    }
    for (auto& [n, label] : listed_)
      graph_.mention(line_.data(), std::to_string(n), std::move(label));
  }

  void begin_section(const Words& words) {
    end_section();
    const std::string previous = std::exchange(section_, lower_case(words[0]));
    cells_ = 0;
    relation_ = kNoRelation;
    // A project file follows its network with partitions and vectors, each with its own *Vertices.
    if (section_ == "*partition" || section_ == "*vector" || section_ == "*permutation" ||
        (section_ == "*vertices" && previous == "other")) {
      section_ = "other";
    } else if (section_ == "*vertices") {
      const auto count = words.size() > 1 ? parse_count(words[1]) : std::nullopt;
      if (count_ > 0) fail("starts a second network, and a file may hold only one");
      if (!count && words.size() > 1) fail("does not give the number of vertices");
      any_ids_ = !count;
      if (!count) return;
      check_declared_nodes(document_, line_.data(), *count);
      count_ = *count;
      const std::size_t first_kind = words.size() > 2 ? parse_count(words[2]).value_or(0) : 0;
      rows_ = first_kind > 0 && first_kind < *count ? first_kind : 0;
      graph_.sources = rows_;
    } else if (listed(" *matrix *arcs *edges *arcslist *edgeslist *links *bipartite ", section_)) {
      begin_relation(words);
    } else if (!listed(" *network *states *intra *inter *multilayer *multiplex ", section_)) {
      fail("is not a section of a Pajek or Infomap network");
    }
  }

  /// As in `*Arcs :2 "dislikes"`. Matrices without a number take the next one.
  void begin_relation(const Words& words) {
    relation_ = section_ == "*matrix" ? ++matrices_ : 1;
    if (words.size() < 2 || !words[1].starts_with(':')) return;
    const std::size_t last = words[1] == ":" && words.size() > 2 ? 2 : 1;
    const auto number = parse_count(std::string_view(words[last]).substr(2 - last));
    if (!number) fail("does not give the number of its relation");
    relation_ = *number;
    if (words.size() > last + 1) relations_.name(relation_, words[last + 1]);
  }

  /// A two-mode matrix has a row for each vertex of the first kind, and a column for each other.
  std::size_t matrix_columns() const { return count_ - rows_; }
  std::size_t matrix_cells() const { return (rows_ > 0 ? rows_ : count_) * matrix_columns(); }

  std::size_t vertex(std::string_view word) {
    const std::size_t number = parse_count(word).value_or(0);
    if (any_ids_ && section_ != "*matrix") {
      if (!is_count(word))
        fail(fmt::format("has {} where a vertex's number belongs", excerpt(word)));
      graph_.mention(line_.data(), std::to_string(number));
    } else if (number < 1 || number > count_)
      fail(fmt::format("has {} where a vertex from 1 to {} belongs", excerpt(word), count_));
    return number;
  }

  void add(std::size_t source, std::size_t target, double weight) {
    graph_.add_edge(line_.data(), std::to_string(source), std::to_string(target),
                    section_.starts_with("*edges"), weight);
  }

  /// In a network of states, a link runs between their vertices.
  std::size_t end_of_link(const std::string& word) {
    if (states_.empty()) return vertex(word);
    const auto found = states_.find(word);
    if (found == states_.end()) fail(fmt::format("has {} where a state belongs", excerpt(word)));
    return found->second;
  }

  /// Takes Infomap's layers out of a line, and gives the first as its relation.
  std::size_t take_layers(Words& words) const {
    const bool both = section_.starts_with("*multi");
    const auto layer = parse_count(words[0]);
    if (!layer || words.size() < (both ? 4 : 3)) fail("does not give its layer and both its ends");
    if (both) words.erase(words.begin() + 2);
    words.erase(words.begin());
    return *layer;
  }

  void read_vertex(const Words& words) {
    const auto number = parse_count(words[0]);
    if (!number) fail(fmt::format("has {} where a vertex's number belongs", excerpt(words[0])));
    const std::string label = words.size() > 1 ? words[1] : "";
    any_ids_ ? graph_.mention(line_.data(), std::to_string(*number), label)
             : void(listed_[*number] = label);
  }

  void read_line(Words words) {
    if (section_ == "other") return;
    const bool layered = listed(" *intra *multilayer *multiplex ", section_);
    if (section_ == "*inter" || (section_.starts_with("*multi") && words.size() > 3 &&
                                 words[1] == words[3] && words[0] != words[2])) {
      ++between_layers_;
      return;
    }
    std::size_t relation = layered ? take_layers(words) : relation_;
    // A line may name its own, as in `2: 1 3`.
    if (words.size() > 1 && words[0].ends_with(':') && section_ != "*vertices") {
      const auto number = parse_count(std::string_view(words[0]).substr(0, words[0].size() - 1));
      if (!number) fail("does not give the number of its relation");
      relation = *number;
      words.erase(words.begin());
    }
    if (relation != kNoRelation && !relations_.wants(relation, graph_.edges())) {
      cells_ += words.size();
      return;
    }
    if (section_ == "*vertices") {
      read_vertex(words);
    } else if (section_ == "*states") {
      if (words.size() < 2) fail("has a state but no vertex");
      states_[words[0]] = vertex(words[1]);
    } else if (section_ == "*matrix") {
      for (const std::string& word : words) {
        if (cells_ >= matrix_cells()) fail("has more entries than the matrix holds");
        const double weight = read_entry(document_, line_.data(), word, weighted_);
        if (weight != 0.0)
          add(cells_ / matrix_columns() + 1, rows_ + cells_ % matrix_columns() + 1, weight);
        ++cells_;
      }
    } else if (section_.ends_with("list")) {
      for (std::size_t w = 1; w < words.size(); ++w) add(vertex(words[0]), vertex(words[w]), 1.0);
    } else if (layered || listed(" *arcs *edges *links *bipartite ", section_)) {
      if (words.size() < 2) fail("has a source but no target");
      // In place of a weight there may be a time span in brackets, or a keyword and its value.
      const bool has_weight =
          weighted_ && words.size() > 2 && !words[2].starts_with('[') &&
          (words.size() == 3 || words[2].find_first_of("0123456789") != std::string::npos);
      const std::size_t source = end_of_link(words[0]);
      add(source, end_of_link(words[1]),
          has_weight ? read_weight(document_, line_.data(), words[2]) : 1.0);
    } else {
      fail("comes before *Vertices");
    }
  }

  const Document& document_;
  bool weighted_;
  NamedGraph graph_;
  Relations relations_;
  std::size_t relation_ = kNoRelation;
  std::size_t matrices_ = 0;
  /// The vertices of the first kind, in a two-mode network.
  std::size_t rows_ = 0;
  std::string_view line_;
  std::string section_;
  /// The vertices that are declared, and the labels of those that have a line.
  std::size_t count_ = 0;
  std::map<std::size_t, std::string> listed_;
  /// No count has been declared, so naming a vertex declares it.
  bool any_ids_ = true;
  std::map<std::string, std::size_t> states_;
  std::size_t cells_ = 0, between_layers_ = 0;
};

}  // namespace

ParsedGraph parse_pajek(const Document& document, const ReadOptions& options) {
  return PajekParser(document, options).parse();
}

bool is_pajek(const Glimpse& file) {
  const std::string_view first = file.content.substr(0, file.content.find_first_of(" \t\r\n"));
  return first.starts_with("*vertices") || first.starts_with("*network") ||
         listed(" *links *arcs *edges *states *intra *multilayer *multiplex *bipartite ", first);
}

}  // namespace crep_gpu::host
